"""What the downloads of known publishers mean by their columns."""

from dataclasses import dataclass, replace
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow.compute as pc

from headrace.case.errors import InputError
from headrace.case.findings import Findings
from headrace.case.names import fold, listed, quoted
from headrace.case.zones import CENTRAL_EUROPE
from headrace.files.tables.header import bare
from headrace.files.tables.table import Table, distinct, flags, matches


@dataclass(frozen=True, eq=False)
class Layout:
    table: Table
    """The rows that matter."""
    value: int | None = None
    """The one column of values, where the publisher is known."""
    asset: int | None = None
    """The column that names each row's gauge, area or plant."""
    unit: int | str | None = None
    """The unit, or the column that gives it."""
    zone: tzinfo | None = None
    day_first: bool = False


def recognise(table: Table, findings: Findings) -> Layout:
    for publisher in (_entsoe, _smard, _foen, _hubeau):
        if layout := publisher(table, findings):
            return layout
    asset = table.named("plant", "farm", "station", "gauge", "area")
    numeric = asset is not None and matches(table.columns[asset], r"^[-\d.,]*$").all()
    if numeric and table.named("value", "valeur", "wert") is None:
        asset = None  # A plant that happens to bear that name.
    return Layout(table, asset=asset, unit=table.named("unit", "einheit", "unite"))


def _entsoe(table: Table, findings: Findings) -> Layout | None:
    names = [bare(name) for name in table.header]
    if table.row_word == "point":  # Only the XML documents have points for rows.
        table = _main_auction(table, findings)
        return Layout(table, table.named("price"), table.named("area"), table.named("unit"))
    prices = [at for at, name in enumerate(names) if name in ("dayaheadprice", "price")]
    if "mtu" not in names or not prices:
        return None
    if (currency := table.named("currency")) is not None:
        cells = table.columns[currency]
        table.refuse(
            ~matches(cells, "^(eur|€|)$"),
            lambda row: f"the price is in {quoted(cells[row].as_py())}. Convert it to EUR/MWh.",
        )
    return Layout(_main_auction(table, findings), prices[0], table.named("area"), day_first=True)


def _main_auction(table: Table, findings: Findings) -> Table:
    """Germany and Austria list EXAA's earlier auction as sequence 2; the coupled market is 1."""
    if (column := table.named("sequence")) is None:
        return table
    other = matches(table.columns[column], r"^(sequence\W*)*[2-9]$")
    if other.all():
        findings.doubts.append(
            f"{table.path}: has no sequence 1, so these may not be the coupled market's prices."
        )
        return table
    if other.any():
        findings.doubts.append(f"{table.path}: only sequence 1, the coupled market, is read.")
    return table.keep(~other)


def _smard(table: Table, findings: Findings) -> Layout | None:
    if table.named("datumvon", "startdate") is None:
        return None
    if not any(fold(name).endswith(("auflosungen", "resolutions")) for name in table.header):
        return None
    return Layout(table, zone=ZoneInfo(CENTRAL_EUROPE))


def _foen(table: Table, findings: Findings) -> Layout | None:
    value, stamp = table.named("wert"), table.named("zeitstempel")
    parameter = table.named("parameter")
    if value is None or stamp is None or parameter is None:
        return None
    table = _flows_only(table, parameter, "^(abfluss|d[eé]bit|portata)")
    # The office keeps winter time all year. Its daily means are taken as local days all the same.
    daily = matches(table.columns[stamp], r"^\S+( 0?0:00(:00)?)?$").all()
    zone = None if daily else timezone(timedelta(hours=1))
    # It writes decimal points between semicolons.
    table = replace(table, delimiter="")
    return Layout(
        table, value, table.named("stationsnummer"), table.named("parametereinheit"), zone
    )


def _hubeau(table: Table, findings: Findings) -> Layout | None:
    value = table.named("resultatobselab", "resultatobs")
    if value is None:
        return None
    if (quantity := table.named("grandeurhydroelab", "grandeurhydro")) is not None:
        table = _flows_only(table, quantity, "^q(mn?j)?$")
    station, site = table.named("codestation"), table.named("codesite")
    if station is not None and site is not None:
        table = _stations_first(table, station, site)
    zone = timezone(timedelta(0)) if table.named("dateobs") is not None else None
    asset = site if station is None else station
    return Layout(replace(table, delimiter=""), value, asset, "L/s", zone)


def _stations_first(table: Table, station: int, site: int) -> Table:
    """A site's rows repeat those of its station, so they count only where it has none."""
    stations, sites = table.columns[station], table.columns[site]
    of_site = matches(stations, "^$")
    repeated = of_site & flags(pc.is_in(sites, sites.filter(~of_site)))
    columns = [*table.columns]
    columns[station] = pc.if_else(of_site, sites, stations)
    return replace(table, columns=columns).keep(~repeated)


def _flows_only(table: Table, column: int, pattern: str) -> Table:
    flows = matches(table.columns[column], pattern)
    if not np.any(flows):
        raise InputError(
            f"{table.path}: holds {listed(distinct(table.columns[column])[0])}, which is not a "
            "mean discharge by the day or finer. Download that."
        )
    return table.keep(flows)
