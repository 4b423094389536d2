"""Check a case that is in memory, as its files would be checked."""

from dataclasses import replace

import numpy as np

from headrace.case.case import Case
from headrace.case.checks.assets import asset_names, check_cascade
from headrace.case.checks.clock import checked_grid
from headrace.case.checks.draft import Draft
from headrace.case.checks.reserve import check_reserve
from headrace.case.checks.series import check_values
from headrace.case.checks.states import check_states
from headrace.case.findings import Findings
from headrace.case.uncertain import UNCERTAIN


def checked_case(case: Case) -> Case:
    """The case with all its warnings, or an `InputError` with all its problems."""
    findings = Findings()
    river = Draft.of("cascade", case.cascade, findings)
    morning = Draft.of("situation", case.situation, findings)
    names = asset_names(river)
    check_cascade(river, names)
    grid = checked_grid(morning)
    check_states(river, names, morning, grid)
    for kind in UNCERTAIN if grid else ():
        ensemble, rows = case.ensembles[kind.name], kind.rows(case.cascade)
        shape = (case.grid.steps,) if rows is None else (len(rows), case.grid.steps)
        if {ensemble.reference.shape, ensemble.members.shape[1:]} != {shape}:
            findings.problems.append(
                f"{kind.file}: does not fit the steps and the assets of the case. "
                "Build it with make_case."
            )
        elif not (np.isfinite(ensemble.reference).all() and np.isfinite(ensemble.members).all()):
            findings.problems.append(f"{kind.file}: has gaps. Give a number for every step.")
        else:
            check_values(kind, ensemble, rows or (), case.cascade, case.grid, kind.file, findings)
    if grid:
        check_reserve(case.reserve, case.cascade, case.grid, findings)
    findings.raise_problems()
    assert river.content and morning.content
    # A doubt that the reader has told, with its file and line, is not told again.
    new = [
        doubt
        for doubt in findings.warnings
        if not any(told.endswith(doubt.partition(": ")[2]) for told in case.warnings)
    ]
    return replace(
        case, cascade=river.content, situation=morning.content, warnings=(*case.warnings, *new)
    )
