"""What all figures share: panels, colours, local time, and the labels of generated data."""

import io
import textwrap
from collections.abc import Mapping, Sequence
from datetime import tzinfo
from typing import Any

from matplotlib import dates
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

BLUE, RED, GREEN, ORANGE, GREY = "#1f66b0", "#c8372d", "#2c8c55", "#d98a1b", "#a8a8a8"
WIDTH_INCHES, DPI = 10, 100


def panels(
    title: str, count: int = 1, *, stacked: bool = False, shared: bool = False
) -> tuple[Figure, list[Axes]]:
    height = 2.8 * count + 0.6 if stacked else 4.6 - 0.2 * count
    figure = Figure(figsize=(WIDTH_INCHES, height), layout="constrained")
    figure.suptitle(title, x=0.01, ha="left", fontweight="bold")
    shape = (count, 1) if stacked else (1, count)
    axes = list(figure.subplots(*shape, squeeze=False, sharex=stacked, sharey=shared).flat)
    for one in axes:
        one.spines[["top", "right"]].set_visible(False)
        one.grid(alpha=0.25)
        one.set_axisbelow(True)
    return figure, axes


def legend(figure: Figure) -> None:
    """One entry a label, below the panels, where it hides nothing."""
    found: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        found |= dict(zip(labels, handles, strict=True))
    # Anchored, or it would slide down onto the notes.
    anchor: dict[str, Any] = {"bbox_to_anchor": (0, 0, 1, 1), "bbox_transform": figure.transFigure}
    figure.legend(
        found.values(), found, loc="outside lower center", ncols=5, frameon=False, **anchor
    )


def local_time(axes: Axes, zone: tzinfo | None) -> None:
    locator = dates.AutoDateLocator(tz=zone, minticks=4, maxticks=12)
    formatter = dates.ConciseDateFormatter(locator, tz=zone, show_offset=False)
    formatter.formats[2] = formatter.zero_formats[3] = "%d %b"
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(formatter)
    axes.set_xlabel(f"Time ({zone})")


def pictures(figures: Mapping[str, Figure], notes: Sequence[str]) -> dict[str, bytes]:
    """PNG files by name, each with the notes at its foot."""
    lines = textwrap.wrap(" ".join(notes), 185)
    return {f"{name}.png": _png(figure, lines) for name, figure in figures.items()}


def _png(figure: Figure, lines: list[str]) -> bytes:
    # Below the figure's edge: the tight box then makes room for it.
    figure.text(0.01, -0.01, "\n".join(lines), fontsize=7, color="#555", va="top", parse_math=False)
    figure.savefig(buffer := io.BytesIO(), format="png", dpi=DPI, bbox_inches="tight")
    return buffer.getvalue()
