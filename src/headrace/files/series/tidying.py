"""What some publishers' files need beyond an entry in `PUBLISHERS`: mostly rows to leave out."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from headrace.case.errors import InputError
from headrace.case.findings import Findings
from headrace.case.names import listed
from headrace.files.tables.table import Table, distinct, flags, matches

# The first hour, in UTC, that the coupled market traded in quarter-hours.
_QUARTER_HOURS_FROM = "2025-09-30 22"
_UTC_TIMES = ("time", "datetimeutc", "datetime")


def coupled_market(table: Table, findings: Findings) -> Table:
    """Keep the coupled market where Germany and Austria list EXAA's earlier auction too."""
    return _main_resolution(_main_sequence(table, findings), findings)


def _main_sequence(table: Table, findings: Findings) -> Table:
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


def _main_resolution(table: Table, findings: Findings) -> Table:
    """Where an area has an hour at two resolutions, keep the coupled market's of that day."""
    resolution, time = table.named("resolution", "resolutioncode"), table.named(*_UTC_TIMES)
    area = table.named("area", "areacode", "areamapcode", "mapcode")
    if resolution is None or time is None or area is None:
        return table
    hourly = matches(table.columns[resolution], "^PT(60M|1H)$")
    hours = pc.replace_substring(pc.utf8_slice_codeunits(table.columns[time], 0, 13), "T", " ")
    keys = pc.binary_join_element_wise(table.columns[area], hours, " ")
    twice = flags(pc.and_(*(pc.is_in(keys, keys.filter(rows)) for rows in (hourly, ~hourly))))
    early = flags(pc.less(hours, _QUARTER_HOURS_FROM))
    for rows, kept in ((twice & early, "hourly"), (twice & ~early, "quarter-hourly")):
        if rows.any():
            findings.doubts.append(
                f"{table.path}: has prices at two resolutions. The {kept} ones are read, as they "
                "are the coupled market's."
            )
    return table.keep(~twice | (hourly == early))


def final_prices(table: Table, findings: Findings) -> Table:
    """Keep an auction's prices in euros, if it has such; one that is not final is not yet out."""
    currency, status = table.named("currencycode"), table.named("status")
    if currency is not None and (euros := matches(table.columns[currency], "^eur$")).any():
        table = table.keep(euros)
    if status is None or (final := matches(table.columns[status], "^final$")).all():
        return table
    if not final.any():
        raise InputError(f"{table.path}: none of its prices is final. Download it again later.")
    findings.doubts.append(f"{table.path}: prices that are not yet final are left out.")
    return table.keep(final)


def foen_flows(table: Table, _: Findings) -> Table:
    """Keep discharges. The office keeps winter time, but its daily means count as local days."""
    table = _flows_only(table, table.named("parameter"), "^(abfluss|d[eé]bit|portata)")
    stamps = table.columns[table.named("zeitstempel") or 0]
    if matches(stamps, r"^\S+( 0?0:00(:00)?)?$").all():
        return table
    return replace(table, titles=f"{table.titles}\ntime zone: UTC+1")


def hubeau_flows(table: Table, _: Findings) -> Table:
    """Keep discharges. A site's rows repeat its station's, so they count only where it has none."""
    table = _flows_only(table, table.named("grandeurhydroelab", "grandeurhydro"), "^q(mn?j)?$")
    station, site = table.named("codestation"), table.named("codesite")
    if station is None or site is None:
        return table
    stations, sites = table.columns[station], table.columns[site]
    of_site = matches(stations, "^$")
    repeated = of_site & flags(pc.is_in(sites, sites.filter(~of_site)))
    named = pc.if_else(of_site, sites, stations)
    return table.with_column(station, table.header[station], named).keep(~repeated)


def _flows_only(table: Table, column: int | None, pattern: str) -> Table:
    if column is None:
        return table
    flows = matches(table.columns[column], pattern)
    if not np.any(flows):
        raise InputError(
            f"{table.path}: holds {listed(distinct(table.columns[column])[0])}, which is not a "
            "mean discharge by the day or finer. Download that."
        )
    return table.keep(flows)


def usgs_rows(table: Table, _: Findings) -> Table:
    """Drop the row of column widths, and the headers of further sites that are laid out alike."""
    headers = matches(table.columns[0], "^agency_cd$")
    for at, name in enumerate(table.header):
        if parameter := re.match(r"\d+(_\w+) ", name):
            table.refuse(
                headers & ~matches(table.columns[at], rf"^\d+{parameter[1]}$"),
                lambda _: "this site has other columns than the first. Download each site apart.",
            )
    rows = ~headers & ~matches(table.columns[0], r"^\d+[sdn]$")
    if not rows.any():
        raise InputError(f"{table.path}: has no rows under its header. Download it again.")
    return table.keep(rows)


def zrxp_statements(table: Table, _: Findings) -> Table:
    """Turn the keys of a ZRXP file's head into a header and plain titles."""
    keys: dict[str, str] = {}
    for key, value in re.findall(r"(?:#|\|)(TZ|RINVAL|CUNIT|LAYOUT|SANR)([^|\n]*)", table.titles):
        if keys.setdefault(key, value) != value:
            raise InputError(f"{table.path}: holds several series. Export each to its own file.")
    names = re.findall(r"\w+", keys.get("LAYOUT", "timestamp value"))
    if "value" not in names[: len(table.header)]:
        raise InputError(f"{table.path}: has no column of values. Export it again.")
    header = [name if name in ("timestamp", "value") else "" for name in names]
    header = [*header, *[""] * len(table.header)][: len(table.header)]
    if unit := keys.get("CUNIT"):
        header[names.index("value")] = f"value [{unit}]"
    # Its zones have no summer time unless they name a place.
    zone = {"MEZ": "UTC+1", "CET": "UTC+1", "MESZ": "UTC+2"}.get(keys.get("TZ", ""), keys.get("TZ"))
    titles = f"time zone: {zone or ''}\nmissing values are coded as {keys.get('RINVAL', -777)}"
    return replace(table, header=header, titles=titles)
