"""A linear or mixed-integer program as arrays, and its solution."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from headrace.case.base import Flags, Floats, Ints
from headrace.case.settling import Settling

HEAVY_COLUMNS = 15_000


class Merging(NamedTuple):
    """Matrices that add up the rows, and the columns, of each few consecutive steps."""

    rows: sparse.csr_array
    columns: sparse.csr_array


@dataclass(frozen=True, eq=False)
class Program:
    """Maximise cost·x + constant, with row_low ≤ matrix·x ≤ row_high and low ≤ x ≤ high."""

    matrix: sparse.csr_array
    row_low: Floats
    row_high: Floats
    low: Floats
    high: Floats
    cost: Floats
    constant: float
    integer: Flags
    curved: bool = False
    """Whether some rows stand for a nonlinear function. Such programs want other tactics."""
    merging: Merging | None = None
    """How to make a small copy, if that is worth it."""

    @property
    def heavy(self) -> bool:
        """Whether it is curved, and so large that each solve takes seconds."""
        return self.curved and self.width > HEAVY_COLUMNS

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.cost)

    def with_bounds(self, columns: Ints, low: Floats, high: Floats) -> Self:
        """Copy the program with other bounds on some columns."""
        lows, highs = self.low.copy(), self.high.copy()
        lows[columns], highs[columns] = low, high
        return replace(self, low=lows, high=highs)

    def with_columns(self, low: Floats, high: Floats, cost: Floats) -> Self:
        """Copy the program with more continuous columns, which no row uses yet."""
        matrix = self.matrix.copy()
        matrix.resize((matrix.shape[0], self.width + len(cost)))
        return replace(
            self,
            matrix=matrix,
            low=np.append(self.low, low),
            high=np.append(self.high, high),
            cost=np.append(self.cost, cost),
            integer=np.append(self.integer, np.zeros(len(cost), dtype=bool)),
            merging=None,
        )

    def with_rows(self, rows: sparse.sparray, low: Floats, high: Floats) -> Self:
        """Copy the program with more rows."""
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, rows], format="csr"),
            row_low=np.append(self.row_low, low),
            row_high=np.append(self.row_high, high),
            merging=None,
        )


def on_columns(width: int, *blocks: tuple[Ints, sparse.sparray]) -> sparse.csr_array:
    """Make rows as wide as a program, from blocks that each act on some of its columns."""
    parts = [(columns, block.tocoo()) for columns, block in blocks]
    data = np.concatenate([block.data for _, block in parts])
    rows = np.concatenate([block.row for _, block in parts])
    places = np.concatenate([columns[block.col] for columns, block in parts])
    return sparse.csr_array((data, (rows, places)), shape=(parts[0][1].shape[0], width))


def side_by_side(programs: list[Program], weights: Floats) -> Program:
    """Independent programs as one, whose objective is their weighted sum."""
    weighted = list(zip(programs, weights, strict=True))
    return Program(
        matrix=sparse.block_diag([program.matrix for program in programs], format="csr"),
        cost=np.concatenate([weight * program.cost for program, weight in weighted]),
        curved=any(program.curved for program in programs),
        constant=float(sum(weight * program.constant for program, weight in weighted)),
        merging=None,
        **{
            name: np.concatenate([getattr(program, name) for program in programs])
            for name in ("row_low", "row_high", "low", "high", "integer")
        },
    )


class Status(StrEnum):
    """How a solve ended."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    """Valid, but not proven to be within the gap asked for."""
    TIME_LIMIT = "time_limit"
    INFEASIBLE = "infeasible"


@dataclass(frozen=True, eq=False)
class Solution:
    """The end of a solve. Without a valid point its arrays are empty."""

    status: Status
    values: Floats
    objective: float
    bound: float
    row_duals: Floats
    """The objective's gain for one more unit of each binding row bound; empty for integers."""
    reduced_costs: Floats
    settling: Settling | None = None
    """How far the iteration got, if the program has curved rows. Its bound is then infinite."""

    @classmethod
    def none(cls, status: Status) -> Self:
        """Return the end of a solve that found no valid point."""
        return cls(status, np.empty(0), -np.inf, np.inf, np.empty(0), np.empty(0))

    @property
    def found(self) -> bool:
        """Whether there is a valid point."""
        return bool(len(self.values))

    @property
    def gap(self) -> float:
        """The proven distance from the best objective, as a share of it."""
        return max(self.bound - self.objective, 0.0) / max(abs(self.bound), 1.0)
