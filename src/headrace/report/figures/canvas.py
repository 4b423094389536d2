"""What all figures share: panels, colours, local time, and the labels of generated data."""

import io
import textwrap
from collections.abc import Mapping, Sequence
from datetime import tzinfo

from matplotlib import dates
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

BLUE, RED, GREEN, ORANGE, GREY = "#1f66b0", "#c8372d", "#2c8c55", "#d98a1b", "#a8a8a8"
WIDTH_INCHES, DPI = 10, 100
NOTE_LINE_INCHES, LEGEND_INCHES = 0.125, 0.35


def panels(
    title: str, count: int = 1, *, stacked: bool = False, shared: bool = False
) -> tuple[Figure, list[Axes]]:
    """Make a titled figure with `count` panels, side by side or stacked."""
    height = 2.6 * count + 0.6 if stacked else 4.4 - 0.2 * count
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
    """Add one legend for all panels, below them, where it hides nothing."""
    found: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        found |= dict(zip(labels, handles, strict=True))
    figure.legend(found.values(), found, loc="lower center", ncols=5, frameon=False)


def local_time(axes: Axes, zone: tzinfo | None) -> None:
    """Label the horizontal axis with the local time of a zone."""
    locator = dates.AutoDateLocator(tz=zone, minticks=4, maxticks=12)
    formatter = dates.ConciseDateFormatter(locator, tz=zone, show_offset=False)
    formatter.formats[2] = formatter.zero_formats[3] = "%d %b"
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(formatter)
    axes.set_xlabel(f"Time ({zone})")


def pictures(figures: Mapping[str, Figure], notes: Sequence[str]) -> dict[str, bytes]:
    """Render figures as PNG files by name, each with the notes at its foot."""
    lines = textwrap.wrap(" ".join(notes), 180)
    return {f"{name}.png": _png(figure, lines) for name, figure in figures.items()}


def _png(figure: Figure, lines: list[str]) -> bytes:
    """The figure grows by a band for its legend and one for the notes."""
    notes_inches = NOTE_LINE_INCHES * len(lines) + 0.05
    foot_inches = notes_inches + LEGEND_INCHES * len(figure.legends)
    height = figure.get_figheight() + foot_inches
    figure.set_figheight(height)
    figure.set_layout_engine(
        "constrained", rect=(0, foot_inches / height, 1, 1 - foot_inches / height)
    )
    for one in figure.legends:
        one.set_bbox_to_anchor((0.5, notes_inches / height))
    text = "\n".join(lines)
    figure.text(0.01, 0.05 / height, text, fontsize=7, color="#555", va="bottom", parse_math=False)
    figure.savefig(buffer := io.BytesIO(), format="png", dpi=DPI)
    return buffer.getvalue()
