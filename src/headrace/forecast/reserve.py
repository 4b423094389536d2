"""The reserve of a case that is prepared from records."""

import numpy as np

from headrace.case.grid import TimeGrid
from headrace.case.records import Records
from headrace.case.reserve import Reserve

DAY_S = 86_400
MOST_DAYS_BACK = 7


def expected_reserve(records: Records, grid: TimeGrid) -> Reserve:
    """Return what is sold up to the end of the delivery, and a forecast of the delivery's prices.

    The forecast is the last price before the delivery day at the same time of day. If the last
    week has none, nothing can be offered.
    """
    sold_mw, prices = np.zeros(grid.steps), np.full(grid.steps, np.nan)
    steps = grid.delivery_steps
    if records.reserve_sold_mw is not None:
        recorded_mw = records.reserve_sold_mw.average(grid.edges_s[: steps.stop + 1])
        sold_mw[: steps.stop] = np.nan_to_num(recorded_mw)
    if (recorded := records.reserve_prices_eur_mw_h) is not None:
        edges_s = grid.edges_s[steps.start : steps.stop + 1]
        for days in range(MOST_DAYS_BACK, 0, -1):
            earlier = recorded.average(edges_s - days * DAY_S)
            known = ~np.isnan(earlier) & (edges_s[1:] - days * DAY_S <= edges_s[0])
            prices[steps] = np.where(known, earlier, prices[steps])
        if np.isnan(prices[steps]).any():
            prices[:] = np.nan
    return Reserve.of(sold_mw, prices)
