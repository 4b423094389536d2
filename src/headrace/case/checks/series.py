"""Check the values of a case's uncertain series."""

from collections.abc import Sequence

import numpy as np

from headrace.case.cascade import Cascade
from headrace.case.ensemble import Ensemble
from headrace.case.findings import Findings
from headrace.case.grid import TimeGrid, iso_time
from headrace.case.names import quoted
from headrace.case.uncertain import Uncertain


def check_values(
    kind: Uncertain,
    ensemble: Ensemble,
    names: Sequence[str],
    cascade: Cascade,
    grid: TimeGrid,
    place: object,
    findings: Findings,
) -> None:
    """Check that each farm's series lies between 0 and its capacity. `names` are the rows."""
    for asset in getattr(cascade, kind.assets) if kind.assets else ():
        if (capacity_mw := getattr(asset, "capacity_mw", None)) is None:
            continue
        row = names.index(asset.name)
        power = np.vstack([ensemble.reference[row], ensemble.members[:, row]])
        if power.min() < 0:
            when = iso_time(grid.edges_s[power.min(axis=0).argmin()], grid.timezone)
            findings.problems.append(
                f"{place}: {quoted(asset.name)} is {power.min():g} MW at {when}. "
                "Write 0 where it can make nothing."
            )
        if power.max() > capacity_mw * (1 + 1e-6):
            findings.doubts.append(
                f"{place}: {quoted(asset.name)} reaches {power.max():g} MW, above its capacity "
                f"of {capacity_mw:g}. If it is in kW, end its header with [kW]."
            )
