"""Give a cold solve a head start, with duals from a copy in which several steps are one.

Equality rows can be priced into the costs without moving the optimum. If the prices are nearly the
true duals, the dual simplex sets out near its end. A poor guess costs time, and nothing else.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy import sparse

from headrace.case.base import Floats, Ints
from headrace.solver.program import Merging, Program

MERGED_STEPS = 6
# A smaller program is solved before its copy is made.
LEAST_ROWS = 500


def with_merging(program: Program, variables: Iterable[Ints], steps: int) -> Program:
    """Tell a large program which of its rows and columns are one thing in consecutive steps.

    `variables` are the columns of each variable. Those that run over the steps are merged.
    """
    if len(program.row_low) < LEAST_ROWS:
        return program
    step, first = np.full(program.width, -1), np.arange(program.width)
    for columns in variables:
        if len(columns) and len(columns) % steps == 0:
            by_step, each = columns.reshape(steps, -1), np.arange(steps)
            step[by_step], first[by_step] = each[:, np.newaxis], by_step[each - each % MERGED_STEPS]
    entries, latest = program.matrix.tocoo(), np.full(len(program.row_low), -1)
    np.maximum.at(latest, entries.row, step[entries.col])
    apart = (np.diff(latest) != 1) | (latest[1:] % MERGED_STEPS == 0)
    rows, columns = np.append(0, apart.cumsum()), np.unique(first, return_inverse=True)[1]
    return replace(program, merging=Merging(_sums(rows), _sums(columns)))


def merged(program: Program, merging: Merging) -> Program:
    """Return the copy in which merged columns have one value, and merged rows hold in sum."""
    rows, columns = merging
    matrix, sizes = rows @ program.matrix @ columns.T, np.diff(columns.indptr)
    return Program(
        matrix.tocsr(),
        *(rows @ program.row_low, rows @ program.row_high),
        *(columns @ program.low / sizes, columns @ program.high / sizes),
        cost=columns @ program.cost,
        constant=program.constant,
        integer=np.zeros(len(sizes), dtype=bool),
    )


def priced(program: Program, duals: Floats) -> Program:
    """Return the program of the same optimum whose costs hold these duals of its equality rows."""
    equal = program.row_low == program.row_high
    paid = (duals[equal] * program.row_low[equal]).sum()
    cost = program.cost - (duals * equal) @ program.matrix
    return replace(program, cost=cost, constant=program.constant + paid)


def _sums(groups: Ints) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))))
