"""Warn of values that can be read, but are probably not what their author meant."""

import numpy as np

from headrace.case.cascade import Plant
from headrace.case.grid import iso_time
from headrace.case.series import Series

_SHORTEST_DAY_S = 23 * 3600
_PRICE_RANGE_EUR_MWH = (-1_000, 10_000)
_GREAT_RIVER_M3S = 20_000
_TIMES_THE_TURBINES = 30


def price_doubts(prices: Series, place: object, timezone: str) -> list[str]:
    """Warnings of prices that look unpublished, or in another unit."""
    values, doubts = prices.values, []
    if not len(values):
        return []
    zeros_from = int(np.flatnonzero(values)[-1]) + 1 if values.any() else 0
    if zeros_from < len(values) and (
        prices.ends_s[-1] - prices.starts_s[zeros_from] >= _SHORTEST_DAY_S
    ):
        doubts.append(
            f"{place}: every price from {iso_time(prices.starts_s[zeros_from], timezone)} on is "
            "zero. They are probably not published yet; fetch them again or give a forecast."
        )
    low, high = _PRICE_RANGE_EUR_MWH
    if (wild := (values < low) | (values > high)).any():
        at = np.argmax(wild)
        doubts.append(
            f"{place}: the price at {iso_time(prices.starts_s[at], timezone)} is {values[at]:g} "
            "EUR/MWh, beyond any day-ahead market. Check its unit and its decimal mark."
        )
    if len(values) >= 12 and 0 < np.abs(values).max() < 1:
        doubts.append(
            f"{place}: no price reaches 1 EUR/MWh. If they are in EUR/kWh, say so in the header."
        )
    return doubts


def flow_doubts(flows: Series, place: object, timezone: str, plant: Plant | None) -> list[str]:
    """Warnings of flows that look like L/s, or are negative."""
    values, doubts = flows.values, []
    if not len(values):
        return []
    typical = float(np.median(values))
    if plant and typical > _TIMES_THE_TURBINES * plant.max_discharge_m3s:
        beyond = f"{typical / plant.max_discharge_m3s:,.0f} times what its turbines take"
    else:
        beyond = "more than any river in Europe" if typical > _GREAT_RIVER_M3S else ""
    if beyond:
        doubts.append(
            f"{place}: a typical value is {typical:,.0f} m³/s, {beyond}. "
            "If it is in L/s, end its header with [L/s]."
        )
    if plant and (values < 0).any():
        at = np.argmax(values < 0)
        doubts.append(
            f"{place}: the inflow at {iso_time(flows.starts_s[at], timezone)} is {values[at]:g} "
            "m³/s. It is read as water taken out of the river."
        )
    return doubts
