"""The building blocks of a report, and their rendering as one HTML file that works offline."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import Any, Self

from jinja2 import Environment, PackageLoader, StrictUndefined

from headrace.report.words import Answer, Tone, number


@dataclass(frozen=True)
class Chart:
    """A titled chart."""

    title: str
    traces: list[dict[str, Any]]
    """As plotly.js takes them. On an axis of times, a trace without `x` has every time."""
    layout: dict[str, Any]

    @property
    def spec(self) -> dict[str, Any]:
        """What the page's script draws."""
        return {"traces": self.traces, "layout": self.layout}


@dataclass(frozen=True)
class Table:
    """A titled table of text."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1
    """The columns after these hold numbers, and are aligned to the right."""

    @classmethod
    def of(
        cls,
        title: str,
        first: str,
        labels: Sequence[str],
        columns: Mapping[str, tuple[Iterable[float], int]],
    ) -> Self:
        """Make a table of labels, headed `first`, and of columns of numbers with their decimals."""
        cells = [
            ["–" if math.isnan(one) else number(one, decimals) for one in numbers]
            for numbers, decimals in columns.values()
        ]
        return cls(title, [first, *columns], list(zip(labels, *cells, strict=True)))


@dataclass(frozen=True)
class Choice:
    """What a picker shows for one of its options: a chart, and the rows of a table of numbers."""

    label: str
    chart: Chart
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Picker:
    """Shows one of many charts at a time, chosen from a list or by a click on an overview."""

    overview: Chart
    """Choice number n lies from n to n + 1 on its horizontal axis."""
    prompt: str
    header: Sequence[str]
    choices: Sequence[Choice]


Block = Chart | Table | Picker


@dataclass(frozen=True)
class Section:
    """A heading and a paragraph, with the blocks that they introduce."""

    title: str
    text: str
    blocks: Sequence[Block] = ()
    columns: int = 2
    """The most blocks side by side."""


@dataclass(frozen=True)
class Task:
    """Something that the reader must do, and the command that does it."""

    words: str
    detail: str
    command: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Page:
    """A whole report. Its first screen holds everything down to `lead`."""

    title: str
    subtitle: str
    notes: Sequence[str]
    """What is generated or assumed."""
    answers: Sequence[Answer]
    concerns: Sequence[str]
    lead: Chart | None
    sections: Sequence[Section]
    alarm: Tone = "doubt"
    """How grave the concerns are."""
    tasks: Sequence[Task] = ()
    """The most urgent first. They stand above all else."""

    def html(self) -> str:
        """Render the page, with its styles and scripts inside it."""
        environment = Environment(
            loader=PackageLoader("headrace.report", "assets"),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
        plotly = files("plotly").joinpath("package_data/plotly.min.js").read_text(encoding="utf-8")
        return environment.get_template("page.html").render(page=self, plotly=plotly)
