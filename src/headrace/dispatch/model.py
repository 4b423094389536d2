"""X(ξ) and f as one Pyomo model.

Whatever changes from one scenario or morning to the next is a variable in a block named `given`.
Compiling moves those to the right-hand side, so a new scenario changes numbers and nothing else.
"""

from dataclasses import dataclass

import numpy as np
from pyomo.core import (
    Binary,
    Block,
    ConcreteModel,
    NonNegativeReals,
    Objective,
    Var,
    maximize,
    quicksum,
)

from headrace.case.case import Case
from headrace.case.limits import resolve
from headrace.dispatch import portfolio, river, rules
from headrace.dispatch.replay import MARKET
from headrace.dispatch.river import River, Term
from headrace.dispatch.rules import Rule, Rules
from headrace.dispatch.segments import Segments
from headrace.dispatch.swings import Swings, add_swings

# The block that holds an asset's `segment` variable, and what those segments are.
Chained = tuple[Block, Segments]


@dataclass(frozen=True, eq=False)
class Model:
    pyomo: ConcreteModel
    rules: list[Rule]
    chains: list[Chained]


def build_model(
    case: Case, *, elastic: bool = False, integer: bool = False, swings: Swings | None = None
) -> Model:
    """The dispatch of a case. `integer` adds the binaries, after everything else.

    `swings` are those of the finer case of which this one is a coarse copy.
    """
    model, cascade, grid = ConcreteModel(), case.cascade, case.grid
    water = River(model, cascade, grid, elastic)
    model.farm = Block(range(len(cascade.renewables)))
    model.storage = Block(range(len(cascade.storages)))
    model.market = Block()
    limits = Rules(model, elastic)
    chains = _add_plants(water, limits, case) + _add_portfolio(model, limits, case)
    add_imbalance(model, water, case)
    add_imbalance_band(model.market, limits, case)
    add_revenue(model, water, limits)
    if swings:
        model.revenue.expr -= add_swings(model, swings, grid)
    if integer:
        model.order = Block(range(len(chains)))
        for block, (asset, segments) in zip(model.order.values(), chains, strict=True):
            add_fill_order(block, asset.segment, segments, grid.steps)
    return Model(model, limits.added, chains)


def _add_plants(water: River, limits: Rules, case: Case) -> list[Chained]:
    worth_mw = rules.water_mw_per_m3s(case.cascade)
    for index, (plant, state) in enumerate(zip(case.cascade.plants, case.states, strict=True)):
        river.add_water_balance(water, index)
        river.add_fill_shares(water, index)
        river.add_starts(water, index)
        for quantity, bounds in resolve(plant.limits + state.limits, case.grid).items():
            rules.add_limits(limits, water, index, quantity, bounds, worth_mw)
        rules.add_volume_floors(limits, water, index, worth_mw)
    return list(zip(water.blocks, water.segments, strict=True))


def _add_portfolio(model: Block, limits: Rules, case: Case) -> list[Chained]:
    grid, chains = case.grid, []
    for block, farm in zip(model.farm.values(), case.cascade.renewables, strict=True):
        portfolio.add_farm(block, farm, grid)
    for block, storage in zip(model.storage.values(), case.cascade.storages, strict=True):
        portfolio.add_storage(block, storage, grid)
        surplus = block.energy[grid.steps - 1] - block.given.final_energy
        rule = Rule(storage.name, "energy_mwh", "final", 1.0)
        rules.add_final(limits, rule, surplus, grid, 1 / storage.charge_efficiency)
        chains.append((block, Segments.of_storage(storage)))
    return chains


def add_imbalance(model: Block, water: River, case: Case) -> None:
    """What is made and not sold is a surplus; the reverse is a shortfall (Appendix A.3)."""
    market, grid, steps = model.market, case.grid, range(case.grid.steps)
    closed = grid.delivery.start
    market.bid = Var(range(grid.periods), bounds=lambda _, p: (0, 0) if p < closed else None)
    market.surplus = Var(steps, within=NonNegativeReals)
    market.shortfall = Var(steps, within=NonNegativeReals)
    market.given = Block()
    market.given.owed = Var(steps)
    stores = list(zip(model.storage.values(), case.cascade.storages, strict=True))

    @market.Constraint(steps)
    def imbalance(market: Block, step: int) -> Term:
        power = quicksum(water.power(index, step) for index in range(len(water.blocks)))
        power += quicksum(farm.power[step] for farm in model.farm.values())
        power += quicksum(portfolio.storage_power(block, asset, step) for block, asset in stores)
        sold = market.given.owed[step] + market.bid[step // grid.steps_per_period]
        return power - sold - market.surplus[step] + market.shortfall[step] == 0


def add_imbalance_band(market: Block, limits: Rules, case: Case) -> None:
    band, grid = case.situation.market.imbalance_mw, case.grid
    if band is None:
        return
    low = np.full(grid.steps, -np.inf if band.min is None else band.min)
    high = np.full(grid.steps, np.inf if band.max is None else band.max)

    def imbalance(step: int) -> Term:
        return market.surplus[step] - market.shortfall[step]

    rule = Rule(MARKET, "imbalance_mw", "level", 1.0)
    limits.add(rule, imbalance, low, high, rules.FINAL_WEIGHT * grid.step_hours)


def add_revenue(model: Block, water: River, limits: Rules) -> None:
    """Eq. 1, less start costs and the price of broken limits, plus the worth of stored water."""
    market, given, grid = model.market, model.market.given, water.grid
    steps = range(grid.steps)
    given.price, given.surplus_price, given.shortfall_price = Var(steps), Var(steps), Var(steps)
    given.excess_price = Var()
    trade = grid.step_hours * quicksum(
        given.price[step] * market.bid[step // grid.steps_per_period]
        + given.surplus_price[step] * market.surplus[step]
        - given.shortfall_price[step] * market.shortfall[step]
        for step in steps
    )
    starts = quicksum(
        plant.start_cost_eur * block.start[step]
        for plant, block in zip(water.cascade.plants, water.blocks, strict=True)
        for step in (steps if plant.start_cost_eur else ())
    )
    stored = quicksum(
        block.given.water_value * (block.volume[grid.steps - 1] - block.given.start_volume)
        for block in water.blocks
    )
    excess = given.excess_price * quicksum(limits.excess_mwh)
    model.revenue = Objective(expr=trade - starts + stored - excess, sense=maximize)


def add_fill_order(block: Block, segment: Var, segments: Segments, steps: int) -> None:
    """A segment takes flow only if the one before is full; a jump is empty or full."""
    widths = segments.widths.tolist()
    every, parts = range(steps), range(len(widths))
    block.full = Var(every, parts, within=Binary)

    @block.Constraint(every, parts)
    def is_full(block: Block, step: int, k: int) -> Term:
        filled = widths[k] * block.full[step, k]
        return segment[step, k] == filled if segments.jumps[k] else segment[step, k] >= filled

    @block.Constraint(every, parts[1:])
    def waits(block: Block, step: int, k: int) -> Term:
        return segment[step, k] <= widths[k] * block.full[step, k - 1]
