"""The binary variables that make segments fill in order."""

import numpy as np
from scipy import sparse

from headrace.case.base import Floats, Ints
from headrace.solver.chains import Chain
from headrace.solver.counts import Choice
from headrace.solver.program import Program, on_columns


def with_binaries(program: Program, choices: list[Choice]) -> tuple[Program, list[Ints]]:
    """Add a column from 0 to 1 for each segment, which is 1 if it is full, and return them.

    A count needs none, so its own columns are returned. The caller marks as integer those that
    it needs.
    """
    if not (chains := [one for one in choices if isinstance(one, Chain)]):
        return program, [one.columns for one in choices]
    ends = program.width + np.cumsum([0, *(chain.columns.size for chain in chains)])
    added = np.zeros(ends[-1] - program.width)
    program = program.with_columns(added, added + 1, added)
    binaries = [
        first + np.arange(chain.columns.size).reshape(chain.columns.shape)
        for chain, first in zip(chains, ends, strict=False)
    ]
    blocks, lows, highs = [], [], []
    for chain, full in zip(chains, binaries, strict=True):
        widths = np.broadcast_to(chain.segments.widths, full.shape)
        jumps = np.broadcast_to(chain.segments.jumps, full.shape).ravel()
        # A segment that is marked full is so; a jump that is not is empty.
        blocks.append(_differences(program.width, chain.columns, full, widths))
        # A segment takes nothing until the one before is full.
        waits = _differences(program.width, chain.columns[:, 1:], full[:, :-1], widths[:, 1:])
        blocks.append(waits)
        lows += [np.zeros(len(jumps)), np.full(waits.shape[0], -np.inf)]
        highs += [np.where(jumps, 0, np.inf), np.zeros(waits.shape[0])]
    program = program.with_rows(sparse.vstack(blocks), np.concatenate(lows), np.concatenate(highs))
    own = iter(binaries)
    return program, [next(own) if isinstance(one, Chain) else one.columns for one in choices]


def _differences(width: int, segments: Ints, full: Ints, widths: Floats) -> sparse.csr_array:
    """A row for each segment: itself less its width times a binary."""
    own, scaled = sparse.eye_array(segments.size), sparse.diags_array(-widths.ravel())
    return on_columns(width, (segments.ravel(), own), (full.ravel(), scaled))
