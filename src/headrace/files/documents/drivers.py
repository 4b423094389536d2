"""Read and write the drivers of records: series of any name and unit that help the forecasts."""

from headrace.case.findings import Findings
from headrace.case.names import listed
from headrace.case.series import Series
from headrace.files.documents.record_sources import Origin
from headrace.files.series.csv_output import series_csv
from headrace.files.series.reader import Source
from headrace.files.tables.numbers import NO_VALUE
from headrace.files.tables.table import matches
from headrace.files.tables.units import Kind


def read_drivers(source: Source, findings: Findings) -> dict[str, Series]:
    """Read every numeric column of a file, by its header."""
    offers = [one for one in source.offers if source.holds_numbers(one)]
    names = {offer.name for offer in offers}
    words = [
        offer.name
        for offer in source.offers
        if offer.name not in names
        and not matches(source.table.columns[offer.column], NO_VALUE).all()
    ]
    if words:
        findings.doubts.append(f"{source.path}: not numbers, so not read: {listed(words)}.")
    tracks = source.tracks(offers, Kind.ANY) if offers else []
    return {offer.name: track.series for offer, track in zip(offers, tracks, strict=True)}


def driver_files(
    stem: str, drivers: dict[str, Series], timezone: str
) -> tuple[dict[str, str], dict[str, list[Origin]]]:
    """The text of each file, and the entries of `records.yaml` that name all but the first.

    Drivers of another resolution get another file: a day cut into hours would seem known early.
    """
    by_length: dict[int, dict[str, Series]] = {}
    for name, series in drivers.items():
        if len(series.values):
            length_s = int((series.ends_s - series.starts_s)[-1])
            # Days of 23 and 25 hours are days.
            by_length.setdefault(min(length_s, 23 * 3600), {})[name] = series
    files: dict[str, str] = {}
    origins: dict[str, list[Origin]] = {}
    for number, alike in enumerate(by_length.values(), start=1):
        file = f"{stem}.csv" if number == 1 else f"{stem}_{number}.csv"
        files[file] = series_csv(alike, timezone)
        if number > 1:
            origins |= {name: [Origin(files=(file,), column=name)] for name in alike}
    return files, origins
