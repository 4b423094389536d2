"""What an imbalance is expected to cost, from the imbalance prices that were already known."""

import numpy as np

from headrace.case.base import Floats
from headrace.case.records import Records
from headrace.forecast.calendar import DAY_S, clock_seconds, local_day
from headrace.forecast.settings import CaseSettings

PUBLISHED_AFTER_DAYS = 2
# Single prices stray ten times as far as their mean loss, so only long spans tell that mean.
WINDOW_DAYS, LEAST_DAYS = 365, 28


def expected_costs_eur_mwh(
    records: Records, settings: CaseSettings, issue_s: int
) -> dict[str, float]:
    """Return the market's two costs per MWh: as given, or else estimated from the past year.

    An estimate is the mean loss against the day-ahead price that the penalty leaves unexplained.
    It is never below zero, so that no plan bets on an imbalance.
    """
    given = settings.surplus_cost_eur_mwh, settings.shortfall_cost_eur_mwh
    found = _estimated(records, settings, issue_s) if None in given else (0.0, 0.0)
    names = "surplus_cost_eur_mwh", "shortfall_cost_eur_mwh"
    return {
        name: estimate if own is None else own
        for name, own, estimate in zip(names, given, found, strict=True)
    }


def _estimated(records: Records, settings: CaseSettings, issue_s: int) -> tuple[float, float]:
    if records.imbalance_prices_eur_mwh is None:
        return 0.0, 0.0
    zone = records.timezone
    known_s = clock_seconds(local_day(issue_s - PUBLISHED_AFTER_DAYS * DAY_S, zone), 0, zone)
    edges_s = known_s - 3600 * np.arange(24 * WINDOW_DAYS + 1)[::-1]
    surplus, shortfall = (side.average(edges_s) for side in records.imbalance_prices_eur_mwh)
    price = records.prices_eur_mwh.average(edges_s)
    if (known := np.isfinite(price + surplus + shortfall)).sum() < 24 * LEAST_DAYS:
        return 0.0, 0.0

    def unexplained(loss: Floats, penalty: float) -> float:
        return round(max(float((loss - penalty * np.abs(price))[known].mean()), 0.0), 2)

    return (
        unexplained(price - surplus, settings.surplus_penalty),
        unexplained(shortfall - price, settings.shortfall_penalty),
    )
