"""Tables that are not one row a time and one column a series."""

import io
import json
import zipfile

import pytest

from headrace.case import sizes
from headrace.case.errors import InputError
from headrace.files.documents.records import load_records
from headrace.files.series import publishers
from tests import manual

MIDNIGHT = "2024-06-15T00:00+02:00"
ONE, TWO = "2024-06-15T11:00:00Z", "2024-06-15T12:00:00Z"


def row(*cells):
    return ";".join(map(str, cells)) + "\n"


def zipped(*texts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, text in enumerate(texts):
            archive.writestr(f"part {number}", text)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "labels",
    [
        [f"H{n:02}" for n in range(1, 25)],
        list(range(24)),
        [f"{n:02}:00" for n in range(24)],
        [f"{n % 24:02}:00" for n in range(1, 25)],
        [f"{n:02} - {(n + 1) % 24:02}" for n in range(24)],
        [f"Hour {n // 4 + 1} Q{n % 4 + 1}" for n in range(96)],
        [f"{n // 2:02}:{n % 2 * 30:02}" for n in range(48)],
        list(range(1, 97)),
    ],
    ids=lambda labels: f"{labels[0]} to {labels[-1]}",
)
def test_periods_across_the_page(read, labels):
    values = list(range(len(labels)))
    found = read(row("Datum", *labels, "Mittel") + row("15.06.2024", *values, 7))
    assert (found.times[0], found.values) == (MIDNIGHT, values)
    assert set(found.minutes) == {1440 / len(labels)}


@pytest.mark.parametrize(
    ("day", "numbers", "minutes"),
    [
        ("2024-03-31", range(1, 24), 60),
        ("2024-03-31", [1, 2, *range(4, 25)], 60),
        ("2024-10-27", [1, 2, 3, *range(3, 25)], 60),
        ("2024-10-27", range(1, 101), 15),
        ("2024-06-15", range(1, 49), 30),
    ],
)
def test_numbered_periods_fill_their_day(read, day, numbers, minutes):
    rows = "".join(row(day, number, at) for at, number in enumerate(numbers))
    found = read(row("date", "Period", "price") + rows)
    assert (found.values, set(found.minutes)) == (list(range(len(numbers))), {minutes})
    assert (found.times[0][:16], found.warnings) == (f"{day}T00:00", "")


def test_bare_dates_quarters_of_hours_and_a_row_of_totals(read):
    rows = "".join(row(20240615, f"H{n // 4 + 1}Q{n % 4 + 1}", n) for n in range(96))
    found = read(row("Fecha", "Hora", "Precio") + rows)
    assert (found.times[0], found.values, set(found.minutes)) == (MIDNIGHT, [*range(96)], {15})
    across = row("date", *range(1, 25)) + row("2024-06-15", *[5] * 24) + row("Total", *[5] * 24)
    assert read(across).values == [5] * 24


def test_a_first_row_without_a_number_is_not_the_header(read):
    with pytest.raises(InputError, match="line 2, column 'q': 'about 4' is not a number"):
        read(row("when", "q") + row(ONE, "about 4") + row(TWO, 5))


def test_a_25th_hour_on_an_ordinary_day_is_refused(read):
    rows = "".join(row("2024-06-15", number, 5) for number in range(1, 26))
    with pytest.raises(InputError, match="line 26: its day has no period 25"):
        read(row("date", "hour", "price") + rows)


@pytest.mark.parametrize(
    "text",
    [
        "Jahr;Monat;Tag;Stunde;Minute;Q\n2024;6;15;13;0;1\n2024;6;15;14;0;2",
        "A title\nYYYY MM DD HH   Q [m3/s]\n2024 06 15 13   1.0\n2024 06 15 14   2.0",
        "# date time flow\n2024-06-15 13:00 1\n2024-06-15 14:00 2",
        "Date;From;To;Price\n15.06.2024;13:00;14:00;1\n15.06.2024;14:00;15:00;2",
        "Date;Hour;Price\n15.06.2024;13-14;1\n15.06.2024;14-15;2",
        "Date;HE;Price\n15.06.2024;14;1\n15.06.2024;15;2",
        "Date;Hour beginning;Price\n15.06.2024;13;1\n15.06.2024;14;2",
        "stamp;slot;price\n2024-06-15 14:00;13:00-14:00;1\n2024-06-15 15:00;14:00-15:00;2",
        json.dumps([{"time": ONE, "value": 1}, {"time": TWO, "value": 2}]),
        json.dumps(
            {"unix_seconds": [1718449200, 1718452800], "price": [1, 2], "unit": "EUR / MWh"}
        ),
        json.dumps(
            {"days": [{"values": [{"start": at, "price": n}]} for n, at in ((1, ONE), (2, TWO))]}
        ),
        zipped(f"time,value\n{ONE},1", f"time,value\n{TWO},2"),
    ],
    ids=range(12),
)
def test_other_layouts_of_two_hours(read, text):
    found = read(text)
    assert (found.times[0], found.values) == ("2024-06-15T13:00+02:00", [1, 2])
    assert found.minutes == [60, 60]


def test_any_column_of_labels_names_the_series(read):
    text = row("time", "Marknad", "node_id", "price_sek", "price_eur", "status")
    text += "".join(
        row(at, name, code, 99, value, "ok")
        for at in (ONE, TWO)
        for name, code, value in (("SE1", 71, 1), ("SE2", 72, 2))
    )
    assert read(text, column="se2").values == read(text, column="72").values == [2, 2]
    with pytest.raises(InputError, match="several series: 'SE1', 'SE2'"):
        read(text)
    with pytest.raises(InputError, match="SEK: RATE"):
        read(text, column="SE2 price_sek")


def test_a_label_of_every_row_may_be_asked_for_and_no_other(read):
    text = row("time", "PriceArea", "price") + row(ONE, "DK1", 1) + row(TWO, "DK1", 2)
    assert read(text, column="DK1").values == [1, 2]
    with pytest.raises(InputError, match="has no column 'DK2'"):
        read(text, column="DK2")


def test_two_versions_of_a_series_are_not_two_series(read):
    with pytest.raises(InputError, match="comes twice"):
        read(row("time", "status", "flow") + row(ONE, "raw", 1) + row(ONE, "checked", 2))


def test_omie_asks_for_a_country_where_the_prices_differ(read):
    text = "MARGINALPDBC;\n" + "".join(row(2025, 10, 15, n, 1.125, 2.125, "") for n in range(1, 97))
    found = read(text + "*", column="spain", timezone="UTC")
    assert (found.times[0], found.values) == ("2025-10-15T00:00+02:00", [2.125] * 96)
    with pytest.raises(InputError, match="several series: 'Portugal', 'Spain"):
        read(text)


def test_nord_pools_auction_prices_are_the_final_ones_in_euros(read):
    def contract(start, price, status):
        prices = [
            {"currencyCode": code, "marketPrice": price and price * rate, "status": status}
            for code, rate in (("NOK", 11), ("EUR", 1))
        ]
        areas = [{"areaCode": area, "prices": prices} for area in ("NO1", "NO2")]
        return {"contractId": "x-01", "deliveryStart": start, "areas": areas}

    contracts = [contract(ONE, 5, "Final"), contract(TWO, 6, "Preliminary")]
    found = read(json.dumps({"auction": "x", "contracts": contracts}), column="NO2")
    assert found.values == [5] and "not yet final" in found.warnings
    with pytest.raises(InputError, match="none of its prices is final"):
        read(json.dumps([{"contracts": [contract(ONE, 5, "Preliminary")]}]), column="NO2")


def test_usgs_sites_ice_and_levels(read):
    def site(number, code="00060"):
        head = f"agency_cd\tsite_no\tdatetime\t{number}_{code}_00003\t{number}_00065_00003\n"
        rows = (f"USGS\t0{number}\t2024-01-1{n}\t{q}\t3\n" for n, q in enumerate([number, "Ice"]))
        return f"# site\n{head}5s\t15s\t20d\t14n\t14n\n{''.join(rows)}"

    assert read(site(100) + site(200), column="0200").values == [pytest.approx(5.6633693)]
    with pytest.raises(InputError, match="is in 'ft'"):
        read(site(100), column="gage height")
    with pytest.raises(InputError, match="other columns than the first"):
        read(site(100) + site(200, "00010"), column="0200")


def imbalance_xml(start, end, *series):
    periods = (
        "<TimeSeries><curveType>A03</curveType><Period><timeInterval>"
        f"<start>{start}</start><end>{end}</end></timeInterval><resolution>PT30M</resolution>"
        f"<Point><position>1</position><imbalance_Price.amount>{price}</imbalance_Price.amount>"
        f"<imbalance_Price.category>{category}</imbalance_Price.category></Point>"
        "</Period></TimeSeries>"
        for category, price in series
    )
    return f"<Doc xmlns='urn:x'><type>A85</type>{''.join(periods)}</Doc>"


HALF = "2024-06-15T11:30Z"
OLD_IMBALANCE = (
    '"Imbalance settlement period (CET/CEST)","+ Imbalance Price [EUR/MWh] - SCA|FR",'
    '"- Imbalance Price [EUR/MWh] - SCA|FR","Total Imbalance [MWh] - SCA|FR","Status"\n'
    '"15.06.2024 13:00 - 15.06.2024 13:30","40.5","60","-120","Final"\n'
    '"15.06.2024 13:30 - 15.06.2024 14:00","40.5","60","80","Final"\n'
)
LIBRARY = (
    "DateTime(UTC)\tResolutionCode\tAreaCode\tAreaMapCode\tPositiveImbalancePrice[Currency/MWh]\t"
    "PositiveScarcity[Currency/MWh]\tNegativeImbalancePrice[Currency/MWh]\tCurrency\tUpdateTime(UTC)\n"
) + "".join(
    f"2024-06-15 11:{minute}:00\tPT30M\t{area}\t{prices}\t2024-06-17 08:00:00\n"
    for minute in ("00", "30")
    for area, prices in (("10YFR\tFR", "40.5\t0\t60\tEUR"), ("10YPL\tPL", "162\t\t240\tPLN"))
)
SIDES = (("A04", 40.5), ("A05", 60))


@pytest.mark.parametrize(
    ("content", "sources"),
    [
        (OLD_IMBALANCE, ""),
        (OLD_IMBALANCE.replace("EUR/", "CHF/"), "}\nrates_per_eur: {CHF: 1"),
        (LIBRARY, ", column: FR"),
        (LIBRARY, ", column: 10YPL}\nrates_per_eur: {PLN: 4"),
        (imbalance_xml(ONE, TWO, *SIDES), ""),
        (zipped(imbalance_xml(ONE, HALF, *SIDES), imbalance_xml(HALF, TWO, *SIDES)), ""),
    ],
    ids=["old", "old in francs", "library", "library in zloty", "xml", "zip"],
)
def test_entsoes_imbalance_prices_as_downloaded(valley, content, sources):
    (valley.path / "got").write_bytes(content if isinstance(content, bytes) else content.encode())
    valley.write("records.yaml", f"imbalance_prices: {{files: got{sources}}}")
    records = load_records(valley.path)
    surplus, shortfall = records.imbalance_prices_eur_mwh
    assert (surplus.values.tolist(), shortfall.values.tolist()) == ([40.5] * 2, [60] * 2)
    assert (surplus.starts_s.tolist(), records.warnings) == ([1718449200, 1718451000], ())


def test_imbalance_prices_of_several_areas_or_in_zloty_are_refused(valley, read):
    valley.write("imbalance_prices.csv", LIBRARY)
    with pytest.raises(InputError, match="several areas or gauges: 'FR', 'PL'"):
        load_records(valley.path)
    valley.write("records.yaml", "imbalance_prices: {files: imbalance_prices.csv, column: PL}")
    with pytest.raises(InputError, match="PLN: RATE"):
        load_records(valley.path)
    assert read(LIBRARY, column="FR shortfall").values == [60, 60]


@pytest.mark.parametrize(
    ("limit", "content", "message"),
    [
        ("WORKBOOK_BYTES", zipped(f"time,value\n{ONE},1"), "unpacks to more than"),
        ("LINE_BYTES", f"time,value\n{ONE},1", "has a line of over"),
        ("JSON_BYTES", json.dumps([{"time": ONE, "value": 1}]), "is larger than"),
        ("JSON_FIELDS", json.dumps([{"time": ONE, "value": 1}]), "more than 1 fields"),
        ("CELLS", json.dumps([{"time": ONE, "value": 1}]), "more than 1 cells"),
    ],
    ids=["zip", "line", "json", "fields", "cells"],
)
def test_archives_lines_and_json_past_a_limit_are_refused(
    read, monkeypatch, limit, content, message
):
    monkeypatch.setattr(sizes, limit, 1)
    with pytest.raises(InputError, match=message):
        read(content)


def test_the_manuals_example_of_a_new_publisher(read, monkeypatch):
    (download,), (entry,) = (
        manual.blocks("docs/contributing.md", language, "Add a file dialect")
        for language in ("text", "python")
    )
    with pytest.raises(InputError, match="several series"):
        read(download)
    added = eval(f"[{entry}]", {"Publisher": publishers.Publisher})
    monkeypatch.setattr("headrace.files.series.layout.PUBLISHERS", added + publishers.PUBLISHERS)
    found = read(download, column="Mill")
    assert (found.times, found.values) == (["2024-06-15T11:00+02:00"], [1.5])
