"""Read and write `history.csv`, the past days of a case or of records."""

from pathlib import Path

from headrace.case.ensemble import REFERENCE
from headrace.case.findings import Findings
from headrace.case.records import History
from headrace.files.series.columns import named_series
from headrace.files.series.csv_output import series_csv
from headrace.files.series.ordering import Reading
from headrace.files.series.reader import Source
from headrace.files.tables.text import TABLES, find
from headrace.files.tables.units import Kind

_KINDS = {
    "bid_mw": Kind.POWER,
    "power_mw": Kind.POWER,
    "inflow_forecast_m3s": Kind.FLOW,
    "price_forecast_eur_mwh": Kind.PRICE,
}


def read_history(folder: Path, timezone: str, findings: Findings) -> History | None:
    """Read a folder's history, if it has one. Gaps are kept: a day that has one is not used."""
    path = find(folder, "history", TABLES, findings)
    if path is None:
        return None
    source = Source(path, Reading(timezone), findings)
    found = named_series(source, [*_KINDS], findings)
    offers = [one for one in found if one.member == REFERENCE]
    if found and not offers:
        findings.doubts.append(
            f"{path}: has no member '{REFERENCE}', so it is not used. Remove its member column."
        )
    if len(offers) < len(_KINDS):
        return None
    tracks = source.tracks(offers, *(_KINDS[offer.name] for offer in offers))
    return History(**{offer.name: one.series for offer, one in zip(offers, tracks, strict=True)})


def history_files(history: History | None, timezone: str) -> dict[str, str]:
    """Return the text of `history.csv` by its name, or nothing for an empty history."""
    columns = {name: getattr(history, name) for name in _KINDS} if history else {}
    if not any(len(series.values) for series in columns.values()):
        return {}
    return {"history.csv": series_csv(columns, timezone)}
