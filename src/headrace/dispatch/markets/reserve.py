"""Symmetric reserve: whole MW in blocks, which the running plants hold in every step."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from pyomo.core import Block, Var, quicksum

from headrace.case.base import HM3_PER_M3S_HOUR, Flags, Floats, Ints
from headrace.case.case import Case
from headrace.case.ensemble import Scenario
from headrace.case.limits import resolve
from headrace.case.schedule import Schedule
from headrace.dispatch.audit import Audit, agree
from headrace.dispatch.part import Model, Numbers, Part, Solved
from headrace.dispatch.river import Term, hm3_per_unit
from headrace.dispatch.rules import LIMIT_WEIGHT, OUTAGE_WEIGHT, Rule

OFFER = "reserve.offer"
ALL_PLANTS = "the cascade"
ROOM, WATER = "room for its reserve_mw", "water for its reserve_mw"


@dataclass(frozen=True, eq=False)
class Holder:
    """A plant that can hold reserve."""

    index: int
    most_mw: float
    hm3_per_mw: float
    """The water that it takes to deliver a MW for the market's stated time."""
    least_hm3: Floats
    """The volume below which there is no water to deliver it, in each step."""


@dataclass(frozen=True, eq=False)
class Reserves(Part):
    """The plants share what was sold and what is offered, each within its power and its water."""

    holders: tuple[Holder, ...]
    held: Flags
    """The steps in which there can be any."""
    open_blocks: Ints
    """The block of each step whose offer is still to be chosen, or -1."""

    @classmethod
    def of(cls, case: Case) -> Self:
        reserve, market = case.reserve, case.situation.market
        held = reserve.held(case.grid)
        able = [i for i, one in enumerate(case.cascade.plants) if one.reserve_max_mw and held.any()]
        blocks = np.full(case.grid.steps, -1)
        if case.reserve_is_open:
            blocks = reserve.blocks(case.grid, market.reserve_block_hours)
        return cls(tuple(_holder(case, index) for index in able), held, blocks)

    def declare(self, model: Model) -> None:
        if not self.held.any():
            return
        model.pyomo.reserve = block = Block()
        block.given, most_mw = Block(), [holder.most_mw for holder in self.holders]
        block.given.owed, block.given.income = Var(model.steps), Var()
        steps = np.flatnonzero(self.held).tolist()
        block.share = Var(range(len(most_mw)), steps, bounds=lambda _, at, t: (0, most_mw[at]))
        if count := int(self.open_blocks.max()) + 1:
            block.offer = Var(range(count), bounds=(0, int(sum(most_mw) + 1e-9)))
            block.given.price = Var(range(count))
            model.count(block.offer, np.maximum.accumulate(self.open_blocks).clip(0))

    def constrain(self, model: Model) -> None:
        if not self.held.any():
            return
        block, hours = model.pyomo.reserve, model.grid.step_hours

        def unoffered(step: int) -> Term:
            held = quicksum(block.share[at, step] for at in range(len(self.holders)))
            number = int(self.open_blocks[step])
            return held - block.offer[number] if number >= 0 else held

        zero = self._where_held(0)
        rule = Rule(ALL_PLANTS, "reserve_mw", "promise", zero, -zero, target=block.given.owed)
        model.rules.add(rule, unoffered, LIMIT_WEIGHT * hours)
        for at, holder in enumerate(self.holders):
            self._add_holder(model, holder, {t: block.share[at, t] for t in rule.steps})
        model.revenue_eur.append(block.given.income)
        if self.open_blocks.max() >= 0:
            model.revenue_eur += [block.given.price[at] * mw for at, mw in block.offer.items()]

    def _where_held(self, low: Floats | float) -> Floats:
        return np.where(self.held, low, -np.inf)

    def _add_holder(self, model: Model, holder: Holder, shares: dict[int, Term]) -> None:
        """Keep a plant's share within its power both ways, and its water at both ends of a step."""
        river, hours, unit = model.river, model.grid.step_hours, hm3_per_unit(model.grid)
        name, never = river.cascade.plants[holder.index].name, np.full(len(self.held), np.inf)
        for room in model.room_mw[holder.index]:
            rule = Rule(name, ROOM, "level", self._where_held(0), never)
            left_mw = {step: room(step) - share for step, share in shares.items()}
            model.rules.add(rule, left_mw.__getitem__, OUTAGE_WEIGHT * hours)
        for back in (0, 1) if holder.hm3_per_mw else ():

            def spare_mw(step: int, back: int = back) -> Term:
                kept_hm3 = unit * river.volume(holder.index, step - back) - holder.least_hm3[step]
                return kept_hm3 / holder.hm3_per_mw - shares[step]

            rule = Rule(name, WATER, "level", self._where_held(0), never)
            model.rules.add(rule, spare_mw, 2 * LIMIT_WEIGHT * hours)

    def morning_numbers(self, case: Case) -> Numbers:
        reserve, opened = case.reserve, self.open_blocks >= 0
        eur_per_mw = np.nan_to_num(reserve.price_eur_mw_h) * case.grid.step_hours
        offered_mw = np.nan_to_num(reserve.offered_mw)
        return {
            "reserve.given.owed": reserve.sold_mw + offered_mw,
            "reserve.given.income": eur_per_mw @ offered_mw,
            "reserve.given.price": np.bincount(self.open_blocks[opened], eur_per_mw[opened]),
        }

    def read(self, case: Case, scenario: Scenario, solved: Solved, schedule: Schedule) -> None:
        if not self.held.any():
            return
        offered_mw, opened = np.nan_to_num(case.reserve.offered_mw), self.open_blocks >= 0
        if opened.any():
            offered_mw[opened] = solved[OFFER].round()[self.open_blocks[opened]]
        schedule.market["reserve_mw"] = case.reserve.sold_mw + offered_mw
        schedule.plants["reserve_mw"] = shares_mw = np.zeros_like(schedule.power_mw)
        places = np.ix_(np.array([one.index for one in self.holders], dtype=int), self.held)
        shares_mw[places] = solved["reserve.share"].reshape(shares_mw[places].shape).clip(0)

    def replay(self, audit: Audit) -> None:
        if not self.held.any():
            return
        case, schedule = audit.case, audit.schedule
        owed_mw, shares_mw = schedule.market["reserve_mw"], schedule.plants["reserve_mw"]
        offered_mw = owed_mw - case.reserve.sold_mw
        blocks = case.reserve.blocks(case.grid, case.situation.market.reserve_block_hours)
        firsts = np.argmax(blocks[:, np.newaxis] == blocks, axis=0)
        agree("the reserve of a block", offered_mw[firsts].round() * (blocks >= 0), offered_mw)
        for mw in np.unique(owed_mw[owed_mw > 0]):
            held_mw = np.where(owed_mw == mw, shares_mw.sum(axis=0), np.nan)
            audit.within(ALL_PLANTS, "reserve_mw", mw, None, held_mw)
        for holder in self.holders:
            _check_holder(audit, holder, shares_mw[holder.index])
        prices = np.nan_to_num(case.reserve.price_eur_mw_h)
        audit.revenue_eur += case.grid.step_hours * float(prices @ offered_mw)


def _holder(case: Case, index: int) -> Holder:
    plant = case.cascade.plants[index]
    volumes = resolve(plant.limits + case.states[index].limits, case.grid).get("volume_hm3")
    hours = case.situation.market.reserve_delivery_minutes / 60
    return Holder(
        index,
        plant.reserve_max_mw,
        hours * HM3_PER_M3S_HOUR * plant.max_discharge_m3s / (plant.max_power_mw or 1),
        volumes.low.clip(0) if volumes else np.zeros(case.grid.steps),
    )


def _check_holder(audit: Audit, holder: Holder, share_mw: Floats) -> None:
    name = audit.case.cascade.plant_names[holder.index]
    agree(f"{name}'s reserve", share_mw.clip(0, holder.most_mw), share_mw)
    rooms_mw = {ROOM: audit.room_mw[holder.index]}
    if holder.hm3_per_mw:
        start_hm3 = audit.case.states[holder.index].volume_hm3
        volumes = np.append(start_hm3, audit.schedule.volume_hm3[holder.index])
        lowest_hm3 = np.minimum(volumes[:-1], volumes[1:])
        rooms_mw[WATER] = (lowest_hm3 - holder.least_hm3) / holder.hm3_per_mw
    for rule, room_mw in rooms_mw.items():
        audit.within(name, rule, 0, None, room_mw.clip(0) - share_mw)
