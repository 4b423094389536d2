"""The parts of a report, and the one offline HTML file that they make."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from headrace.report.words import Answer, Tone


@dataclass(frozen=True)
class Chart:
    title: str
    traces: list[dict[str, Any]]
    """As plotly.js takes them. On an axis of times, a trace without `x` has every time."""
    layout: dict[str, Any]


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1
    """The columns after these hold numbers, and are aligned to the right."""


@dataclass(frozen=True)
class Section:
    title: str
    text: str
    blocks: Sequence[Chart | Table] = ()
    columns: int = 2
    """The most blocks side by side."""


@dataclass(frozen=True)
class Page:
    """The first screen holds everything down to `lead`."""

    title: str
    subtitle: str
    notes: Sequence[str]
    """What is generated or assumed."""
    answers: Sequence[Answer]
    concerns: Sequence[str]
    lead: Chart
    sections: Sequence[Section]
    alarm: Tone = "doubt"
    """How grave the concerns are."""

    def html(self) -> str:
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
