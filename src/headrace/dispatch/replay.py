"""Check a plan with a simulation that shares no equation with the Pyomo model."""

from dataclasses import dataclass

from headrace.case.case import Case
from headrace.case.ensemble import Scenario
from headrace.case.plan import Violation
from headrace.case.schedule import Schedule
from headrace.dispatch.audit import Audit, require
from headrace.dispatch.model import parts_of


@dataclass(frozen=True)
class Replay:
    """What a schedule earns, and the limits that it breaks."""

    revenue_eur: float
    violations: tuple[Violation, ...]

    def require_no_violation(self) -> None:
        """Raise a `ReplayError` if a limit is broken."""
        for violation in self.violations:
            require(str(violation), False)


def replay(case: Case, scenario: Scenario, schedule: Schedule) -> Replay:
    """Run every asset on a schedule, and settle it in every market."""
    audit = Audit(case, scenario, schedule)
    for part in parts_of(case):
        part.replay(audit)
    return Replay(float(audit.revenue_eur), tuple(dict.fromkeys(audit.violations)))
