"""Read the prices of reserve, and the reserve that was offered with some bids."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from headrace.case.base import Floats
from headrace.case.case import Case
from headrace.case.errors import InputError
from headrace.case.findings import Findings
from headrace.case.grid import TimeGrid, iso_time
from headrace.case.situation import ReserveSettings
from headrace.files.series.columns import named_series
from headrace.files.series.csv_output import steps_csv
from headrace.files.series.ensembles import Stepper
from headrace.files.series.ordering import Reading
from headrace.files.series.reader import Source
from headrace.files.tables.text import TABLES, find
from headrace.files.tables.units import Kind

PRICES, OFFER_FILE = "reserve_prices", "reserve.csv"
PRICE, POWER = "price_eur_mw_h", "reserve_mw"


def read_reserve_prices(folder: Path, market: ReserveSettings, stepper: Stepper) -> Floats | None:
    """Return the price in each step of a case, if it has the file; NaN outside the delivery."""
    path, grid = find(folder, PRICES, TABLES, stepper.findings), stepper.grid
    if path is None or grid is None:
        return None
    prices = np.full(grid.steps, np.nan)
    prices[grid.delivery_steps] = _delivered(path, PRICE, Kind.ANY, market, stepper)
    return prices


def reserve_price_files(case: Case) -> dict[str, str]:
    """Return the content of `reserve_prices.csv`, if the case has one."""
    if not case.reserve.on_sale(case.grid).any():
        return {}
    prices = case.reserve.price_eur_mw_h[case.grid.delivery_steps]
    return {f"{PRICES}.csv": steps_csv({PRICE: prices}, _delivery(case.grid))}


def read_offer(path: Path, grid: TimeGrid, market: ReserveSettings, findings: Findings) -> Floats:
    """Return the reserve that a file offers in each step of the delivery."""
    return _delivered(path, POWER, Kind.POWER, market, Stepper(grid, False, findings))


def load_offer(path: Path, case: Case, findings: Findings) -> Floats:
    """Return the reserve that a file offers in each delivery period, if the case allows it."""
    grid, market = case.grid, case.situation.market
    if not case.reserve.on_sale(grid).any():
        raise InputError(f"{path}: the case has no {PRICES}.csv to pay for it. Add that file.")
    offer_mw = read_offer(path, grid, market, findings)
    blocks = case.reserve.blocks(grid, market.reserve_block_hours)[grid.delivery_steps]
    whole_mw = offer_mw[np.searchsorted(blocks, blocks)].round()
    most_mw = sum(plant.reserve_max_mw for plant in case.cascade.plants)
    if (wrong := np.abs(offer_mw - whole_mw.clip(0, most_mw)) > 1e-6).any():
        when = iso_time(grid.edges_s[grid.delivery_steps][wrong.argmax()], grid.timezone)
        raise InputError(
            f"{path}: cannot offer {offer_mw[wrong.argmax()]:g} MW at {when}. Offer whole MW "
            f"from 0 to {most_mw:g}, alike in each block of {market.reserve_block_hours:g} hours."
        )
    return whole_mw[:: grid.steps_per_period]


def _delivery(grid: TimeGrid) -> TimeGrid:
    periods = len(grid.delivery)
    start_s, steps = int(grid.delivery_edges_s[0]), periods * grid.steps_per_period
    return replace(grid, start_s=start_s, steps=steps, delivery=range(periods))


def _delivered(
    path: Path, column: str, kind: Kind, market: ReserveSettings, stepper: Stepper
) -> Floats:
    """One column in each step of the delivery. A lone value holds for a block."""
    assert stepper.grid
    grid, findings = _delivery(stepper.grid), stepper.findings
    reading = Reading(grid.timezone, round(3600 * market.reserve_block_hours), grid.start_s)
    source = Source(path, reading, findings)
    known = PRICE, "break_even_eur_mw_h", "price_eur_mw", "duration_h"
    offers = named_series(source, [column], findings, tolerated=known)
    if len({offer.member for offer in offers}) > 1:
        raise InputError(f"{path}: has members, but only one series is read. Keep the reference.")
    found = replace(stepper, grid=grid).ensemble(source, offers, [column], kind)
    assert found is not None
    return found.reference[0]
