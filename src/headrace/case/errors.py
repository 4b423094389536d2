"""The failures that a user can act on, each with its exit code."""


class HeadraceError(Exception):
    """The base of all errors, whose message is complete; itself, a failed solver or cluster."""

    exit_code = 1


class InputError(HeadraceError):
    """Bad input. Each of its `problems` gives the file, the place, the cause and the next step."""

    exit_code = 2

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class NoFeasiblePlanError(HeadraceError):
    """The limits cannot all be kept."""

    exit_code = 3


class OutOfTimeError(HeadraceError):
    """The time limit came before any valid plan."""

    exit_code = 4
