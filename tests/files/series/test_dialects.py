import io
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from headrace.case import sizes
from headrace.case.errors import InputError
from headrace.files.series.single import load_series

ONE, TWO = "2021-06-13T13:00+02:00", "2021-06-13T14:00+02:00"


def two_rows(first, second, header="value", delimiter=";"):
    rows = (("time", header), (ONE, first), (TWO, second))
    return "\n".join(delimiter.join(row) for row in rows)


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("first", "second", "values"),
    [
        ("1,5", "1.234", [1.5, 1234]),
        ("1.5", "1,234", [1.5, 1234]),
        ("1.5", "1.234", [1.5, 1.234]),
        ("1,234", "7", [1.234, 7]),
        ("1.234.567,5", "1 234,5", [1234567.5, 1234.5]),
        ("1'234.5", "1\u202f234", [1234.5, 1234]),
        ("−1,5", "(2,5)", [-1.5, -2.5]),
        ("1,5-", "12,5 €", [-1.5, 12.5]),
        ("1,5E+02", "+3", [150, 3]),
    ],
)
def test_numbers_as_spreadsheets_write_them(read, first, second, values):
    assert read(two_rows(first, second)).values == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (two_rows("950", "1.020"), r"line 3.*'1.020' may have decimals or thousands"),
        (two_rows("950", '"1,020"', delimiter=","), r"line 3.*'1,020' may have decimals"),
        (two_rows("1", "12,5", delimiter=","), "line 3: has more cells than the header's 2"),
        (two_rows("1", "#DIV/0!"), r"line 3.*'#DIV/0!' is not a number"),
        (two_rows("1", "inf", delimiter=","), r"line 3.*'inf' is not a number"),
        (two_rows("1", "1.2.3"), r"line 3.*is not a number"),
        (two_rows("1", "2", "Preis [CHF/MWh]"), "is in 'chf/mwh'"),
        (two_rows("1", "2", "Q [m3/min]"), "is in 'm3/min'"),
        (two_rows("1", "2", "price_chf"), "is in 'chf'"),
        (two_rows("1", "2", "Level (cm)"), "is in 'cm'"),
        (two_rows("1;2", "3;4", "a;b"), "several series: 'a', 'b'. Choose with --column"),
        ("time,value\n2021-02-30,1\n2021-03-01,2", "line 2: '2021-02-30' is not a time"),
        ("time,value\n2021-06-01,1\n2021-06-0", "line 3: '2021-06-0' is not a time"),
        ("time,value\n", "no rows under its header"),
        ("", "is empty"),
        (b"\x89PNG\x00\x01\x02\x03\x04\x05\x06\x07", "not a text file"),
        (b"PK\x03\x04 cut short", "not a readable xlsx"),
    ],
)
def test_what_cannot_be_read_for_sure_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_three_decimals_between_semicolons_are_read_with_a_warning(read):
    found = read(two_rows("116.148", "115.660"))
    assert found.values == [116.148, 115.66]
    assert "read as the decimal mark" in found.warnings


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("Débit (L/s)", 7.2),
        ("flow_l_s", 7.2),
        ("Q [m³/h]", 2),
        ("Preis in ct/kWh", 72_000),
        ("price_eur_mwh", 7200),
        ("Power (kW)", 7.2),
        ("Mills", 7200),
    ],
)
def test_a_unit_in_the_header_is_converted(read, header, value):
    assert read(two_rows("7200", "0", header)).values[0] == value


def test_a_unit_under_the_header_or_in_the_title_is_converted(read):
    assert read(f"time;flow\n;l/s\n{ONE};1500").values == [1.5]
    assert read(f"time;price\n;€\n{ONE};15").values == [15]
    titled = read(f"Flows in l/s\ntime;flow\n{ONE};1500")
    assert titled.values == [1.5]
    assert "which its title names" in titled.warnings


def test_a_gauge_is_chosen_by_its_number(read):
    text = f"time,station,value\n{ONE},2174,1\n{ONE},2175,2"
    assert read(text, column="2175").values == [2]


def test_a_windows_line_in_a_utf8_file(read):
    text = f"time;Rhône;Saône;note\n{ONE};1;2;".encode() + "validé".encode("cp1252")
    assert read(text, column="saone").values == [2]


def test_litres_taken_for_cubic_metres_draw_a_warning(read):
    assert "[L/s]" in read(two_rows("352911", "196945")).warnings


@pytest.mark.parametrize(
    "stamp",
    [
        "13.06.2021 13:00",
        "13/06/21 13:00:00",
        "6/13/2021 1:00 PM",
        "Jun 13, 2021 1:00 PM",
        "dimanche 13 juin 2021 13h00",
        "13-Jun-2021 13:00",
        "2021/06/13 13:00",
        "202106131300",
        "2021-06-13T11:00:00.000Z",
        "2021-06-13 16:30+0530",
        "2021-06-13 13:00 CEST",
        "44360.54167",
        "1623582000",
    ],
)
def test_one_instant_in_many_spellings(read, stamp):
    assert read(f"time;value\n{stamp};1").times == [ONE]


@pytest.mark.parametrize(
    "text",
    [
        "Date;Heure;Prix\n13/06/2021;13:00;1\n13/06/2021;14:00;2",
        "Date;Hour;Price\n13/06/2021;13:00 - 14:00;1\n13/06/2021;14:00 - 15:00;2",
        "time (UTC),value\n2021-06-13 11:00,1\n2021-06-13 12:00,2",
        f"{ONE},1\n{TWO},2",
        f",value\n{ONE},1\n{TWO},2",
        f"sep=;\nExported;2021-01-01\n\nTime;Value;Remark\n{TWO};2;late\n;;\n{ONE};1\nTotal;3",
        f"time,value\n{ONE},1\n\ufefftime,value\n{ONE},1\n{TWO},2",
    ],
)
def test_layouts_of_one_table(read, text):
    found = read(text)
    assert (found.times, found.values) == ([ONE, TWO], [1, 2])


def test_dates_that_read_both_ways_are_never_guessed_silently(read):
    one_day = read("time,value\n01/06/2021 00:00,1\n01/06/2021 01:00,2")
    assert one_day.times[0] == "2021-06-01T00:00+02:00"
    assert "with the day first" in one_day.warnings
    american = read("time,value\n06/01/2021,1\n06/02/2021,2")
    assert american.times[1] == "2021-06-02T00:00+02:00"
    assert "with the month first" in american.warnings


def test_a_workbook_with_dates_titles_and_several_sheets(read):
    rows = [["Prices"], [], [None, "Time", "Price"]]
    rows += [[None, datetime(2021, 6, 13, 12, 59, 59, 999000), 1.234], [None, TWO, "2,5"]]
    found = read(workbook(notes=[["Read me"]], other=[["time", "x"], [ONE, 9]], series=rows))
    assert (found.times, found.values) == ([ONE, TWO], [1.234, 2.5])


@pytest.mark.parametrize(
    ("limit", "content", "message"),
    [
        ("TABLE_BYTES", two_rows("1", "2"), "is larger than"),
        ("ROWS", two_rows("1", "2"), "more than 1 lines"),
        ("CELLS", two_rows("1", "2"), "or 1 cells"),
        ("WORKBOOK_BYTES", workbook(a=[["time", "x"], [ONE, 9]]), "unpacks to more than"),
    ],
    ids=["bytes", "rows", "cells", "workbook"],
)
def test_a_file_past_a_limit_is_refused(read, monkeypatch, limit, content, message):
    monkeypatch.setattr(sizes, limit, 1)
    with pytest.raises(InputError, match=message):
        read(content)


@settings(max_examples=80)
@given(
    day=st.sampled_from([(2025, 3, 29), (2025, 10, 25), (2024, 2, 28), (2023, 12, 31)]),
    minutes=st.sampled_from([15, 30, 60]),
    cents=st.lists(st.integers(-50_000, 400_000), min_size=24, max_size=40),
    stamp=st.sampled_from(
        [
            "%Y-%m-%dT%H:%M%z",
            "%Y-%m-%d %H:%M:%S",
            "%d.%m.%Y %H:%M",
            "%d/%m/%Y %H:%M",
            "%d %b %y %H:%M",
        ]
    ),
    delimiter=st.sampled_from(",;\t|"),
    marks=st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), (" ", ","), ("'", ".")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    title=st.sampled_from(["", "Prix à terme", "Exported, 2024; final"]),
    newest_first=st.booleans(),
    quote_all=st.booleans(),
)
def test_a_series_reads_back_from_any_dialect(
    tmp_path_factory,
    day,
    minutes,
    cents,
    stamp,
    delimiter,
    marks,
    encoding,
    line_end,
    title,
    newest_first,
    quote_all,
):
    def line(*cells):
        return delimiter.join(f'"{c}"' if quote_all or delimiter in c else c for c in cells)

    start = datetime(*day, 21, tzinfo=UTC)
    times = [start + timedelta(minutes=minutes * step) for step in range(len(cents))]
    rows = [
        line(
            time.astimezone(ZoneInfo("Europe/Paris")).strftime(stamp),
            f"{cent / 100:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]}),
        )
        for time, cent in zip(times, cents, strict=True)
    ]
    lines = [title, line(" TIME", "Prix (€/MWh)"), *(rows[::-1] if newest_first else rows)]
    path = tmp_path_factory.getbasetemp() / "dialect.csv"
    path.write_bytes(line_end.join(lines).encode(encoding))

    series, _ = load_series(path)

    assert series.starts_s.tolist() == [time.timestamp() for time in times]
    assert set(series.ends_s - series.starts_s) == {60 * minutes}
    assert series.values.tolist() == [cent / 100 for cent in cents]
