"""The notes and warnings that go with a backtest's figures."""

from collections import Counter

import pandas as pd

from headrace.backtesting.settings import BacktestSettings
from headrace.backtesting.stretch import TRADING_HOURS
from headrace.case.records import Records
from headrace.forecast.history import REPLAYED
from headrace.forecast.prepare import MODELLED
from headrace.operation.settings import AUCTION_HOUR

SHORT_RUN_DAYS = 28
MOST_LIMITS_NAMED = 3


def notes(records: Records, settings: BacktestSettings, days: pd.DataFrame) -> tuple[str, ...]:
    """Say what is generated or assumed, and what the methods were allowed to know."""
    case = settings.case
    replayed = "linear" in settings.methods and records.history is None and settings.history_days
    said = (
        records.cascade.note,
        records.note,
        MODELLED,
        REPLAYED if replayed else None,
        f"Bids use what was known at {case.issue_hour}:00 on the day before. Operation knows the "
        f"real inflows of the hours that it runs, and tomorrow's prices from {AUCTION_HOUR}:00.",
        _imbalances(settings, days),
        _intraday(records, settings),
        "Each stretch starts with half-full reservoirs. The water left at its end is worth what "
        "the deterministic plan would earn from it on the last forecast, for every method.",
    )
    return tuple(filter(None, said))


def warnings(days: pd.DataFrame, broken: Counter[str]) -> list[str]:
    """Warn of broken limits, and of a run too short to judge."""
    found, count = [], days["day"].nunique()
    if broken:
        named = ", ".join(limit for limit, _ in broken.most_common(MOST_LIMITS_NAMED))
        affected = days.loc[days["violations"] > 0, "day"].nunique()
        found.append(
            f"On {affected} of {count} days some method could not keep every limit, most often "
            f"{named}. It broke them as little as it could, and no fine is in its revenue."
        )
    if count < SHORT_RUN_DAYS:
        found.append(
            f"Under {SHORT_RUN_DAYS} days say little of a year, and their intervals are rough. "
            "Run more, across the seasons."
        )
    return found


def _imbalances(settings: BacktestSettings, days: pd.DataFrame) -> str:
    case, real = settings.case, days.drop_duplicates("day")["real_imbalance_hours"]
    assumed = (
        f"at the day-ahead price, less {100 * case.surplus_penalty:g} % for a surplus and plus "
        f"{100 * case.shortfall_penalty:g} % for a shortfall, and any cost per MWh"
    )
    if not real.any():
        return f"Imbalances settle {assumed}. Bids move no price."
    return (
        f"Imbalances settle at the recorded imbalance prices in {real.sum():,.0f} hours of "
        f"{len(real):,} days. Plans, and any other hours, count them {assumed}. Bids move no price."
    )


def _intraday(records: Records, settings: BacktestSettings) -> str | None:
    if (depth_mw := settings.intraday_depth_mw) is None:
        return None
    if not depth_mw:
        return "No imbalance is planned for profit, and nothing is traded intraday."
    spread = settings.intraday_spread_eur_mwh
    price = f"the day-ahead price with an assumed spread of {spread:g} EUR/MWh"
    if records.intraday_prices_eur_mwh is not None:
        price = f"the recorded intraday prices or, where there are none, {price}"
    hours = " and ".join(f"{hour}:00" for hour in TRADING_HOURS)
    return (
        f"No imbalance is planned for profit. At {hours} the position is traded intraday, to an "
        f"assumed depth of {depth_mw:g} MW, at {price}."
    )
