"""One series of any file, as `headrace read` shows it."""

from pathlib import Path

import numpy as np

from headrace.case.ensemble import REFERENCE
from headrace.case.errors import InputError
from headrace.case.findings import Findings
from headrace.case.grid import span
from headrace.case.names import match, quoted, suggest
from headrace.case.series import Series
from headrace.case.zones import zone_problem
from headrace.files.series.columns import PRICE, one_series
from headrace.files.series.numbered import with_gaps_noted
from headrace.files.series.ordering import Reading
from headrace.files.series.plausibility import flow_doubts, price_doubts
from headrace.files.series.reader import Offer, Source
from headrace.files.tables.units import Kind


def load_series(
    path: Path,
    timezone: str = "Europe/Paris",
    column: str | None = None,
    member: str = REFERENCE,
    *,
    fill_gaps: bool = False,
    understood: list[str] | None = None,
) -> tuple[Series, tuple[str, ...]]:
    """A series in EUR/MWh, m³/s or MW, and what was doubtful in it.

    Lines that tell how the file was read are added to `understood`.
    """
    if problem := zone_problem(timezone):
        raise InputError(problem)
    findings = Findings()
    source = Source(path, Reading(timezone), findings, [column] if column else [])
    offer = of_member(source, one_series(source, column, "Choose with --column.", findings), member)
    (track,) = source.tracks([offer], None)
    series = track.series
    if not len(series.values):
        raise InputError(f"{path}: {quoted(offer.name)} has no values. Choose another column.")
    if track.starts_s[0] < series.starts_s[0] or track.ends_s[-1] > series.ends_s[-1]:
        findings.doubts.append(f"{path}: its first or last rows have no value, and are left out.")
    unit = source.unit(offer)
    if (unit and unit.kind == Kind.PRICE) or offer.name.lower() in (PRICE, "price"):
        findings.doubts += price_doubts(series, path, timezone)
    elif not unit or unit.kind == Kind.FLOW:
        findings.doubts += flow_doubts(series, path, timezone, None)
    series, notes = with_gaps_noted(series, path, timezone, fill_gaps)
    if understood is not None:
        understood += [_series_line(source, offer), *source.notes, _values_line(series, timezone)]
    return series, (*findings.warnings, *notes)


def _series_line(source: Source, offer: Offer) -> str:
    words = [f"column {quoted(source.table.header[offer.column])}"]
    words += [f"rows of {quoted(offer.name)}"] if source.rows_name_series and offer.name else []
    words += [f"member {quoted(offer.member)}"] if source.has_members else []
    words += [f"in the layout of {source.publisher}"] if source.publisher else []
    return f"Series: {', '.join(words)}."


def _values_line(series: Series, timezone: str) -> str:
    minutes, values = (series.ends_s - series.starts_s) / 60, series.values
    lengths = " to ".join(f"{one:,g}" for one in np.unique([minutes.min(), minutes.max()]))
    whole = span(np.array([series.starts_s[0], series.ends_s[-1]]), timezone)
    return (
        f"Values: {len(values):,} of {lengths} minutes, {whole}; "
        f"mean {values.mean():g}, least {values.min():g}, greatest {values.max():g}."
    )


def of_member(source: Source, offers: list[Offer], member: str) -> Offer:
    """The offer of one member, among those of one series."""
    by_member = {offer.member: offer for offer in offers}
    if found := match(member, by_member):
        return by_member[found]
    raise InputError(f"{source.path}: has no member {quoted(member)}. {suggest(member, by_member)}")
