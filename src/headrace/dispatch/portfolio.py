"""Wind, solar and storage in Pyomo."""

from pyomo.core import Block, NonNegativeReals, Var

from headrace.case.cascade import Renewable, Storage
from headrace.case.grid import TimeGrid
from headrace.dispatch.river import Term


def add_farm(block: Block, farm: Renewable, grid: TimeGrid) -> None:
    """A farm makes what the weather allows or, if it can be curtailed, less."""
    steps = range(grid.steps)
    block.power = Var(steps, within=NonNegativeReals)
    block.given = Block()
    block.given.available = Var(steps)

    @block.Constraint(steps)
    def weather(block: Block, step: int) -> Term:
        power, available = block.power[step], block.given.available[step]
        return power <= available if farm.curtailable else power == available


def add_storage(block: Block, storage: Storage, grid: TimeGrid) -> None:
    """Stored energy follows the two segments of `Segments.of_storage`."""
    steps, widths = range(grid.steps), (storage.charge_mw, storage.discharge_mw)
    block.segment = Var(steps, range(2), bounds=lambda _, t, k: (0, widths[k]))
    block.energy = Var(steps, bounds=(0, storage.capacity_mwh))
    block.given = Block()
    block.given.start_energy, block.given.final_energy = Var(), Var()

    @block.Constraint(steps)
    def energy_balance(block: Block, step: int) -> Term:
        before = block.energy[step - 1] if step else block.given.start_energy
        gained = storage.charge_efficiency * (storage.charge_mw - block.segment[step, 0])
        spent = block.segment[step, 1] / storage.discharge_efficiency
        return block.energy[step] - before == grid.step_hours * (gained - spent)

    @block.Constraint(steps)
    def fill_share(block: Block, step: int) -> Term:
        return block.segment[step, 1] <= widths[1] / widths[0] * block.segment[step, 0]


def storage_power(block: Block, storage: Storage, step: int) -> Term:
    return block.segment[step, 0] + block.segment[step, 1] - storage.charge_mw
