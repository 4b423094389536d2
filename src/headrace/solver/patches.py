"""Rows that stand for a nonlinear function, and are replaced as the solution moves."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from headrace.case.base import Floats, Ints
from headrace.solver.program import Program

# Bounds that cross by less than this only differ by the solver's rounding.
ROUNDING = 1e-4


@dataclass(frozen=True)
class Region:
    """Where a linear model is trusted."""

    radius: float
    """How far each quantity may move, as a share of its range."""
    free: bool
    """Whether the discrete choices may change, and with them the flows that they decide."""


@dataclass(frozen=True, eq=False)
class Patch:
    """Some rows of a model made linear around a solution, and the bounds within which they hold."""

    rows: Ints
    matrix: sparse.csr_array
    row_low: Floats
    row_high: Floats
    low: Floats
    """For every column of the model, as is `high`."""
    high: Floats


@dataclass(frozen=True, eq=False)
class Curve:
    """The nonlinear rows of one copy of a model within a program."""

    linearised: Callable[[Floats, Region], Patch]
    """In a region of no size, its rows are exact."""
    first_row: int = 0
    first_column: int = 0

    def errors(self, values: Floats) -> tuple[Ints, Floats, float]:
        """Return its rows, how far a solution is past each, and past the bounds of any column."""
        own = values[self.first_column :]
        patch = self.linearised(own, Region(0, free=False))
        own = own[: len(patch.low)]
        level = patch.matrix @ own
        outside = float(np.abs(own - own.clip(patch.low, patch.high)).max())
        return (
            patch.rows + self.first_row,
            level - level.clip(patch.row_low, patch.row_high),
            outside,
        )


def patched(program: Program, curves: Sequence[Curve], values: Floats, region: Region) -> Program:
    """Return a program with its curved rows made linear around a solution."""
    row_low, row_high = program.row_low.copy(), program.row_high.copy()
    low, high, kept = program.low.copy(), program.high.copy(), np.ones(len(row_low))
    entries = []
    for curve in curves:
        patch = curve.linearised(values[curve.first_column :], region)
        rows, own = patch.rows + curve.first_row, patch.matrix.tocoo()
        row_low[rows], row_high[rows], kept[rows] = patch.row_low, patch.row_high, 0
        entries.append((own.data, rows[own.row], own.col + curve.first_column))
        columns = slice(curve.first_column, curve.first_column + len(patch.low))
        least, most = low[columns].copy(), high[columns].copy()
        low[columns] = np.where(patch.low < most + ROUNDING, patch.low.clip(least, most), patch.low)
        high[columns] = np.where(
            patch.high > least - ROUNDING, patch.high.clip(least, most), patch.high
        )
    data, *places = map(np.concatenate, zip(*entries, strict=True))
    matrix = sparse.diags_array(kept) @ program.matrix
    matrix = sparse.csr_array(matrix + sparse.csr_array((data, tuple(places)), matrix.shape))
    return replace(program, matrix=matrix, row_low=row_low, row_high=row_high, low=low, high=high)
