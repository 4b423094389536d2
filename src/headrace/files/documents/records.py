"""Read a folder of records, with all its problems at once, and write it."""

import glob
from dataclasses import dataclass, field, replace
from pathlib import Path

from headrace.case.checks.draft import Key
from headrace.case.checks.limits import check_limit, placed
from headrace.case.ensemble import REFERENCE
from headrace.case.errors import InputError
from headrace.case.findings import Findings
from headrace.case.names import match, quoted, suggest
from headrace.case.records import Records
from headrace.case.series import Series
from headrace.case.zones import zone_problem
from headrace.files.documents.cascade import River, read_river
from headrace.files.documents.drivers import driver_files, read_drivers
from headrace.files.documents.history import history_files, read_history
from headrace.files.documents.record_sources import Origin, Sources
from headrace.files.documents.yaml_file import Document, read_document, yaml_text
from headrace.files.series.columns import PRICE, named_series, one_series
from headrace.files.series.combining import joined, summed
from headrace.files.series.csv_output import series_csv
from headrace.files.series.numbered import Track, with_gaps_noted
from headrace.files.series.ordering import Reading
from headrace.files.series.plausibility import flow_doubts, price_doubts
from headrace.files.series.reader import Offer, Source
from headrace.files.series.single import of_member
from headrace.files.tables.entsoe_xml import SHORTFALL, SURPLUS
from headrace.files.tables.text import TABLES, YAMLS, find, require, require_folder
from headrace.files.tables.units import Kind
from headrace.files.tables.yaml_tree import Keys
from headrace.files.writing.atomic import write_folder

_CHOOSE = "Name one as 'column' in records.yaml."
SIDES = (SURPLUS, SHORTFALL)
# The column of each file about reserve, and its field of `Records`.
RESERVE = {
    "reserve_prices": ("price_eur_mw_h", "reserve_prices_eur_mw_h"),
    "reserve_sold": ("reserve_mw", "reserve_sold_mw"),
}
OPTIONAL = ("generation", "history", "imbalance_prices", "intraday_prices", *RESERVE)
DRIVERS = ("drivers_ahead", "drivers_past")


def load_records(folder: Path, *, fill_gaps: bool = False) -> Records:
    """Read and check records. Gaps are kept and told in `warnings`, or filled on request."""
    require_folder(folder, "cascade.yaml, prices.csv and inflows.csv")
    findings = Findings()
    river = None
    with findings.collecting():
        river = read_river(folder, findings)
    with findings.collecting():
        document = _read_sources(folder, findings)
        if document.content and not document.faulty:
            reader = _Reader(folder, document, document.content, fill_gaps, findings)
            records = reader.records(river)
    findings.raise_problems()
    assert records is not None
    return replace(records, warnings=findings.warnings)


def write_records(records: Records, folder: Path) -> None:
    """Write records so that `load_records` gives their values back."""
    stale = [f"{stem}.csv" for stem in (*OPTIONAL, *DRIVERS)]
    write_folder(folder, records_files(records), stale=stale)


def records_files(records: Records) -> dict[str, str]:
    """Return the text of each file of records."""
    zone = records.timezone
    drivers = {stem: driver_files(stem, getattr(records, stem), zone) for stem in DRIVERS}
    origins = {stem: placed for stem, (_, placed) in drivers.items() if placed}
    stated = {"timezone": zone, "note": records.note, "country": records.country, **origins}
    files = {
        "cascade.yaml": yaml_text(records.cascade),
        "records.yaml": yaml_text(Sources.model_validate(stated)),
        **{name: text for texts, _ in drivers.values() for name, text in texts.items()},
        "prices.csv": series_csv({PRICE: records.prices_eur_mwh}, zone),
        "inflows.csv": series_csv(records.inflows_m3s, zone),
        **history_files(records.history, zone),
    }
    if records.generation_mw:
        files["generation.csv"] = series_csv(records.generation_mw, zone)
    if imbalance := records.imbalance_prices_eur_mwh:
        files["imbalance_prices.csv"] = series_csv(dict(zip(SIDES, imbalance, strict=True)), zone)
    if intraday := records.intraday_prices_eur_mwh:
        files["intraday_prices.csv"] = series_csv({PRICE: intraday}, zone)
    for stem, (column, name) in RESERVE.items():
        if series := getattr(records, name):
            files[f"{stem}.csv"] = series_csv({column: series}, zone)
    return files


def _read_sources(folder: Path, findings: Findings) -> Document[Sources]:
    path = find(folder, "records", YAMLS, findings)
    if path is None:
        return Document(folder / "records.yaml", Keys(), findings, Sources())
    document = read_document(path, Sources, findings)
    if document.content and (problem := zone_problem(document.content.timezone)):
        raise InputError(f"{document.place(('timezone',))}: {problem}")
    return document


@dataclass
class _Reader:
    folder: Path
    document: Document[Sources]
    sources: Sources
    fill_gaps: bool
    findings: Findings
    opened: dict[tuple[Path, str, tuple[str, ...]], Source] = field(default_factory=dict)
    """One gauge often feeds several plants."""

    def records(self, river: River | None) -> Records | None:
        """None if there are problems, which are then among the findings."""
        findings, zone = self.findings, self.sources.timezone
        with findings.collecting():
            prices = self._prices()
        with findings.collecting():
            history = read_history(self.folder, zone, findings)
        with findings.collecting():
            imbalance = self._imbalance_prices()
        with findings.collecting():
            intraday = self._intraday_prices()
        with findings.collecting():
            reserve = {
                name: self._reserve(stem, column) for stem, (column, name) in RESERVE.items()
            }
        if river is None or not river.plants:
            return None
        inflows = self._by_name("inflows", river.plants, Kind.FLOW)
        generation = self._by_name("generation", river.farms, Kind.POWER)
        ahead, past = map(self._drivers, DRIVERS)
        for name, series in inflows.items():
            place = f"{self.folder}, inflow of {quoted(name)}"
            findings.doubts += flow_doubts(series, place, zone, river.plant(name))
        cascade = river.document.content
        for position, plant in enumerate(cascade.plants if cascade else ()):
            for limit in placed(river.document, ("plants", position), plant.limits):
                check_limit(limit, zone, findings)
        if findings.problems or cascade is None:
            return None
        return Records(
            cascade,
            zone,
            prices,
            inflows,
            generation,
            history,
            self.sources.note,
            drivers_ahead=ahead,
            drivers_past=past,
            country=self.sources.country,
            imbalance_prices_eur_mwh=imbalance,
            intraday_prices_eur_mwh=intraday,
            reserve_prices_eur_mw_h=reserve["reserve_prices_eur_mw_h"],
            reserve_sold_mw=reserve["reserve_sold_mw"],
        )

    def _prices(self) -> Series:
        origin = self.sources.prices
        if origin is None:
            name = require(self.folder, "prices", TABLES, self.findings).name
            origin = Origin(files=(name,))
        place = self.folder / ", ".join(origin.files)
        prices = self._finished(self._origin(origin, ("prices",), Kind.PRICE), place)
        self.findings.doubts += price_doubts(prices, place, self.sources.timezone)
        return prices

    def _optional(self, stem: str) -> Origin | None:
        """Where `records.yaml` places a series that may be absent, or else the file of its name."""
        if origin := getattr(self.sources, stem):
            return origin
        path = find(self.folder, stem, TABLES, self.findings)
        return Origin(files=(path.name,)) if path else None

    def _intraday_prices(self) -> Series | None:
        origin = self._optional("intraday_prices")
        return self._origin(origin, ("intraday_prices",), Kind.PRICE) if origin else None

    def _reserve(self, stem: str, column: str) -> Series | None:
        path = find(self.folder, stem, TABLES, self.findings)
        origin = Origin(files=(path.name,), column=column) if path else None
        return self._origin(origin, (stem,), Kind.ANY) if origin else None

    def _imbalance_prices(self) -> tuple[Series, Series] | None:
        """Their gaps are kept: those times are settled with the penalties."""
        if (origin := self._optional("imbalance_prices")) is None:
            return None
        if origin.timezone and (problem := zone_problem(origin.timezone)):
            raise InputError(f"{self.document.place(('imbalance_prices',))}: {problem}")
        sides: dict[str, list[Track]] = {name: [] for name in SIDES}
        for path in self._paths(origin, ("imbalance_prices",)):
            source, local = self._open(path, origin.timezone), Findings(doubts=self.findings.doubts)
            offers = named_series(source, SIDES, local, within=origin.column)
            local.raise_problems()
            _refuse_members(source, offers)
            for offer, track in zip(offers, source.tracks(offers, Kind.PRICE), strict=True):
                sides[offer.name].append(track)
        joins = (joined(tracks, self.sources.timezone) for tracks in sides.values())
        surplus, shortfall = (replace(one, values=origin.scale * one.values) for one in joins)
        return surplus, shortfall

    def _by_name(self, stem: str, names: list[str], kind: Kind) -> dict[str, Series]:
        """The series that `records.yaml` places, and the others from the file called `stem`."""
        found: dict[str, Series] = {}
        mapped: list[str] = []
        for key, origins in getattr(self.sources, stem).items():
            name = match(key, names)
            if name is None or name in mapped:
                cause = (
                    "is given twice. Keep one." if name else f"is unknown. {suggest(key, names)}"
                )
                self.document.problem((stem, key), f"{quoted(key)} {cause}")
                continue
            mapped.append(name)
            with self.findings.collecting():
                total = summed([self._origin(origin, (stem, key), kind) for origin in origins])
                found[name] = self._finished(total, self.document.place((stem, key)))
        if rest := [name for name in names if name not in mapped]:
            with self.findings.collecting():
                found |= self._columns(stem, rest, mapped, kind)
        return {name: found[name] for name in names if name in found}

    def _drivers(self, stem: str) -> dict[str, Series]:
        """Their gaps are never filled: a value interpolated from later ones was not yet known."""
        found: dict[str, Series] = {}
        with self.findings.collecting():
            if path := find(self.folder, stem, TABLES, self.findings):
                source = self._open(path, None)
                _refuse_members(source, source.offers)
                found = read_drivers(source, self.findings)
        for key, origins in getattr(self.sources, stem).items():
            with self.findings.collecting():
                found[key] = summed([self._origin(one, (stem, key), Kind.ANY) for one in origins])
        return found

    def _columns(
        self, stem: str, names: list[str], mapped: list[str], kind: Kind
    ) -> dict[str, Series]:
        source = self._open(require(self.folder, stem, TABLES, self.findings), None, tuple(names))
        offers = named_series(source, names, self.findings, tolerated=mapped)
        _refuse_members(source, offers)
        tracks = source.tracks(offers, kind) if offers else []
        return {
            offer.name: self._finished(track.series, f"{source.path}, {quoted(offer.name)}")
            for offer, track in zip(offers, tracks, strict=True)
        }

    def _origin(self, origin: Origin, key: Key, kind: Kind) -> Series:
        if origin.timezone and (problem := zone_problem(origin.timezone)):
            raise InputError(f"{self.document.place(key)}: {problem}")
        tracks, local = [], Findings()
        for path in self._paths(origin, key):
            with local.collecting():
                source = self._open(path, origin.timezone, self.sources.columns)
                offers = one_series(source, origin.column, _CHOOSE, self.findings, kind)
                _refuse_members(source, offers)
                offer = of_member(source, offers, REFERENCE)
                tracks += source.tracks([offer], kind)
        local.raise_problems()
        series = joined(tracks, self.sources.timezone)
        return replace(series, values=origin.scale * series.values)

    def _paths(self, origin: Origin, key: Key) -> list[Path]:
        paths: list[Path] = []
        for written in origin.files:
            name = written.replace("\\", "/")
            # Only * is special, as downloads have brackets in their names.
            pattern = "*".join(map(glob.escape, name.split("*")))
            names = sorted(glob.glob(pattern, root_dir=self.folder))  # noqa: PTH207
            if not names:
                raise InputError(
                    f"{self.document.place(key)}: no file matches {quoted(written)}. "
                    f"Give its path from {self.folder}."
                )
            paths += [self.folder / one for one in names]
        return list(dict.fromkeys(paths))

    def _open(self, path: Path, timezone: str | None, names: tuple[str, ...] = ()) -> Source:
        zone = timezone or self.sources.timezone
        if (path, zone, names) not in self.opened:
            reading = Reading(zone, rates_per_eur=self.sources.rates_per_eur)
            self.opened[path, zone, names] = Source(path, reading, self.findings, names)
        return self.opened[path, zone, names]

    def _finished(self, series: Series, place: object) -> Series:
        if not len(series.values):
            raise InputError(f"{place}: has no values. Check the column and the dates.")
        series, notes = with_gaps_noted(series, place, self.sources.timezone, self.fill_gaps)
        self.findings.doubts += notes
        return series


def _refuse_members(source: Source, offers: list[Offer]) -> None:
    if any(offer.member != REFERENCE for offer in offers):
        raise InputError(
            f"{source.path}: has members, but records hold what was observed. "
            "If this folder is a case, plan it as it is."
        )
