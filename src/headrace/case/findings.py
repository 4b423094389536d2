"""Problems gathered across files, so that a user sees them all in one run."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from headrace.case.errors import InputError

MOST_OF_A_KIND = 10


@dataclass
class Findings:
    """The problems, which make input unusable, and the doubts, which become warnings."""

    problems: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note the problems that end a block, and go on after it."""
        try:
            yield
        except InputError as error:
            self.problems.extend(error.problems)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The doubts, each once."""
        return tuple(dict.fromkeys(self.doubts))

    def raise_problems(self) -> None:
        """Raise an `InputError` with all the problems, if there are any."""
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))


def first_few(messages: Sequence[str], place: object, total: int | None = None) -> list[str]:
    """Cut a run of like messages short, so that it does not bury the others."""
    more = (total or len(messages)) - MOST_OF_A_KIND
    rest = [f"{place}: {more:,} more like these."] if more > 0 else []
    return [*messages[:MOST_OF_A_KIND], *rest]
