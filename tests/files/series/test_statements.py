"""Zones, ends, currencies, units and codes, wherever and however a file states them."""

import pytest

from headrace.case.errors import InputError
from headrace.files.documents.records import load_records

CFS = 0.028316846592


def hours(header, *cells, title="", delimiter=";"):
    """Rows from 10:00 on 15 June 2024, without a zone."""
    rows = [f"2024-06-15 {10 + at}:00{delimiter}{cell}" for at, cell in enumerate(cells)]
    return "\n".join([title, header, *rows])


def paris(clock):
    return f"2024-06-15T{clock}+02:00"


@pytest.mark.parametrize(
    ("title", "header", "first"),
    [
        ("", "timeutc", "12:00"),
        ("", "DateTimeGMT", "12:00"),
        ("", "Time (EET/EEST)", "09:00"),
        ("", "Time (EST)", "17:00"),
        ("", "Time (EST/EDT)", "16:00"),
        ("", "Zeit (MEZ, ohne Sommerzeit)", "11:00"),
        ("", "Time (Europe/Paris, UTC+1)", "10:00"),
        ("", "Date (TU)", "12:00"),
        ("# Time zone: America/Denver", "time", "18:00"),
        ("Zeitzone;UTC+01:00", "Zeit", "11:00"),
        ("Alle Zeiten in Winterzeit", "Zeit", "11:00"),
        ("Heures en temps universel", "date", "12:00"),
        ("All times are GMT-5", "time", "17:00"),
        ("Timestamps in Pacific Standard Time", "time", "20:00"),
        ("Timezone: +01:00", "time", "11:00"),
        ("# UTC offset: -6", "time", "18:00"),
        ("Mill Bridge, UTC", "time", "12:00"),
        ("Exported 2024-06-16 08:00 CEST; times in UTC", "time", "12:00"),
        ("Exported 2024-06-16 08:00 UTC", "time", "10:00"),
        ("Generated (UTC): 2024-06-16 08:00", "time", "10:00"),
        ("Created 2024-06-16T08:00:00Z", "time", "10:00"),
        ("Times are local, not UTC", "time", "10:00"),
        ("Local time (UTC+1 in winter, UTC+2 in summer)", "time", "10:00"),
        ("WEST RIVER (WEST) in a wet year", "time", "10:00"),
        ("La date est celle de cet été", "date", "10:00"),
    ],
)
def test_a_zone_in_the_header_or_the_title(read, title, header, first):
    assert read(hours(f"{header};value", 1, 2, title=title)).times[0] == paris(first)


@pytest.mark.parametrize(
    ("name", "zone", "first"),
    [
        ("tz", "PDT", "19:00"),
        ("Timezone", "Europe/Helsinki", "09:00"),
        ("utc_offset", "-03:30", "15:30"),
        ("zone", "UTC", "12:00"),
    ],
)
def test_a_zone_in_a_column(read, name, zone, first):
    assert read(hours(f"time;{name};value", f"{zone};1", f"{zone};2")).times[0] == paris(first)


def test_a_column_of_zones_tells_the_repeated_hour_and_refuses_an_unknown_one(read):
    text = "time,tz_cd,flow\n2024-11-03 01:00,EST,2\n2024-11-03 01:00,EDT,1"
    assert read(text).values == [1, 2]
    with pytest.raises(InputError, match="line 2: 'XYZ' is not a known zone"):
        read(text.replace("EST", "XYZ"))


def test_the_column_that_names_its_zone_is_preferred_but_not_a_time_of_update(read):
    rows = ("2024-06-15 14:00;1", "2024-06-15 15:00;2")
    assert read(hours("time;time_utc;value", *rows)).times[0] == paris("16:00")
    assert read(hours("time;updated_utc;value", *rows)).times[0] == paris("10:00")


def test_an_unknown_zone_draws_a_warning(read):
    assert "unknown zone 'IST'" in read(hours("Time (IST);q", 1)).warnings
    assert (
        "unknown zone 'Atlantis'" in read(hours("time;q", 1, title="Timezone: Atlantis")).warnings
    )


def test_a_zone_in_a_footer_counts_and_two_zones_draw_a_warning(read):
    assert read(hours("time;value", 1, 2) + "\nAll times in UTC").times[0] == paris("12:00")
    assert "name the zones" in read(hours("time;q", 1, title="Times: UTC\nTimes: EST")).warnings


@pytest.mark.parametrize(
    ("title", "header", "first"),
    [
        *(("", name, "09:00") for name in ("end_time", "PeriodEnd", "Date de fin", "Zeit bis")),
        ("", "datetime_ending_utc", "11:00"),
        ("Timestamps mark the end of each interval", "time", "09:00"),
        ("Zeitstempel = Intervallende", "Zeit", "09:00"),
        ("Period ending 30 June 2024", "time", "10:00"),
        ("", "Weekend time", "10:00"),
    ],
)
def test_stamps_that_end_their_intervals(read, title, header, first):
    found = read(hours(f"{header};value", 1, 2, title=title))
    assert (found.times[0], found.minutes) == (paris(first), [60, 60])


@pytest.mark.parametrize(
    ("day", "clocks"),
    [
        ("2024-10-27", "01:00 02:00 02:00 03:00 04:00"),
        ("2024-10-27", "01:00 02:00 03:00 03:00 04:00"),
        ("2024-03-31", "01:00 02:00 04:00 05:00 06:00"),
        ("2024-03-31", "01:00 03:00 04:00 05:00 06:00"),
    ],
)
def test_ends_across_a_clock_change_by_either_clock(read, day, clocks):
    rows = [f"{day} {clock},{n}" for n, clock in enumerate(clocks.split())]
    found = read("\n".join(["interval end,value", *rows]))
    assert (found.values, found.minutes, found.warnings) == ([0, 1, 2, 3, 4], [60] * 5, "")
    assert found.times[0].startswith(f"{day}T00:00")


def test_ends_with_a_gap_and_beside_a_day(read):
    rows = [f"2024-06-15,2024-06-15 {clock},1" for clock in ("00:15", "00:30", "00:45", "01:30")]
    found = read("\n".join(["date,interval_end,value", *rows]))
    assert found.times == [paris(clock) for clock in ("00:00", "00:15", "00:30", "01:15")]
    days = read("day ending,flow\n2024-03-31,1\n2024-04-01,2")
    assert (days.times[0], days.minutes) == ("2024-03-31T00:00+01:00", [23 * 60, 24 * 60])


@pytest.mark.parametrize(
    ("title", "header", "cells", "named"),
    [
        ("", "PriceSEK", "1", "SEK"),
        ("", "pricegbp", "1", "GBP"),
        ("", "Price (£/MWh)", "1", "GBP"),
        ("", "Price$", "1", "USD"),
        ("", "Pris (øre/kWh)", "1", "NOK"),
        ("", "Preis [Rp./kWh]", "1", "CHF"),
        ("", "Cena [zł/MWh]", "1", "PLN"),
        ("", "PTF (TL/MWh)", "1", "TL"),
        ("", "Pret [lei/MWh]", "1", "LEI"),
        ("", "price_ron", "1", "RON"),
        ("Currency;HUF", "price", "1", "HUF"),
        ("Prices 2024 CZK", "DE", "1", "CZK"),
        ("All prices in US dollars", "price", "1", "USD"),
        ("Currency: THB", "price", "1", "THB"),
        ("Währung;Fr.", "Preis", "1", "CHF"),
        ("", "PriceDKKperMWh", "1", "DKK"),
        ("", "Pris kr", "1", "NOK"),
        ("Priser i kr/MWh", "NO1", "1", "NOK"),
        ("", "price;Valuta", "1;SEK", "SEK"),
        ("", "price;ccy", "1;THB", "THB"),
        ("", "price;unit", "1;GBP/MWh", "GBP"),
        ("", "price;unit;currency", "1;MWh;DKK", "DKK"),
    ],
)
def test_a_foreign_currency_is_refused_with_the_way_to_give_its_rate(
    read, title, header, cells, named
):
    with pytest.raises(InputError, match=rf"rates_per_eur: \{{{named}: RATE\}}` to records.yaml"):
        read(hours(f"time;{header}", cells, title=title))


@pytest.mark.parametrize(
    ("title", "header", "cells", "value"),
    [
        ("Prices in EUR/MWh, converted from NOK", "price", "5", 5),
        ("Prices in NOK/MWh", "price_eur", "5", 5),
        ("Prices in EUR/kWh", "Price EUR", "5", 5000),
        ("", "price_nok;price_eur", "55;5", 5),
        ("", "price;unit;currency", "5;kWh;EUR", 5000),
        ("The fee is 20 CHF. Altitude (m): 450. A 12 MW plant", "Mill", "5", 5),
        ("Exchange rate EUR/CHF 0.95", "price", "5", 5),
        ("# $Id: flows.csv $", "value", "5", 5),
        ("Discharge and rainfall (mm) at the mill", "Q", "5", 5),
        ("Mean rainfall 1200 mm", "discharge", "5", 5),
        ("Prices in NOK/MWh", "discharge", "5", 5),
        ("", "Qls", "5", 0.005),
        ("", "flowcfs", "5", 5 * CFS),
        ("", "Q_kcfs", "5", 5000 * CFS),
        ("", "Flow (ft³/s)", "5", 5 * CFS),
        ("", "Flow in cu ft/sec", "5", 5 * CFS),
        ("", "Flow (1000 cfs)", "5", 5000 * CFS),
        ("", "Débit en litres par seconde", "5", 0.005),
        ("", "Discharge (ML/day)", "86,4", 1),
        ("", "Q [m3 s-1]", "5", 5),
        ("", "Level (cm);Q (m3/s);Quality", "9;5;1", 5),
        ("Streamflow, in thousands of cubic feet per second", "value", "5", 5000 * CFS),
        ("Level in cm, discharge in l/s", "discharge", "5", 0.005),
        ("# remark\n" * 60 + "# Unit: l/s", "value", "5", 0.005),
    ],
)
def test_what_a_file_states_of_its_unit(read, title, header, cells, value):
    assert read(hours(f"time;{header}", cells, title=title)).values == [pytest.approx(value)]


@pytest.mark.parametrize(
    ("title", "header", "named"),
    [
        ("", "runoffmm", "mm"),
        ("", "Q_mm_d", "mm"),
        ("", "Abflussspende [l/s/km2]", "km2"),
        ("", "Inflow (acre-feet)", "acre-feet"),
        ("", "Gage height, feet", "feet"),
        ("Lame d'eau écoulée (mm)", "valeur", "mm"),
        ("Water level in cm", "value", "cm"),
        ("Unit;Mm3", "inflow", "mm3"),
    ],
)
def test_what_is_no_flow_is_refused(read, title, header, named):
    with pytest.raises(InputError, match=f"is in '[^']*{named}"):
        read(hours(f"time;{header}", 1, title=title))


@pytest.mark.parametrize(
    ("title", "header", "cell", "kept"),
    [
        ("# NODATA_value -1", "flow", "-1.0", False),
        ("Fehlwert;-555", "Abfluss", "-555,00", False),
        ("-2 = valeur manquante", "débit", "-2", False),
        ("Missing values are indicated by 9999.", "price", "9999", False),
        ("Missing data are coded as 0", "flow", "0", False),
        ("Missing value: M", "flow", "M", False),
        ("_FillValue: 1e+20", "flow", "1e+20", False),
        ("", "flow (missing=-5)", "-5", False),
        ("", "flow", "-999,9", False),
        ("", "Mill", "-8888", False),
        ("", "price", "-99999", False),
        ("", "price", "-999", True),
        ("Missing values: 3", "flow", "3", True),
        ("Gap from 2024-01-15", "flow", "-15", True),
    ],
)
def test_codes_for_no_value(read, title, header, cell, kept):
    assert len(read(hours(f"time;{header}", 7, cell, 8, title=title)).values) == 2 + kept


@pytest.mark.parametrize(
    ("header", "rates", "prices"),
    [("SpotPriceNOK", "{NOK: 11.5, SEK: 9}", [2, 4]), ("Pris (øre/kWh)", "{nok: 11.5}", [20, 40])],
)
def test_records_convert_a_currency_at_their_rate(valley, header, rates, prices):
    valley.hours("prices.csv", f"time,{header}", 23, 46)
    with pytest.raises(InputError, match="NOK: RATE"):
        load_records(valley.path)
    valley.write("records.yaml", f"rates_per_eur: {rates}")
    assert load_records(valley.path).prices_eur_mwh.values.tolist() == prices


@pytest.mark.parametrize(
    ("rates", "message"), [("{NOK: 11.5, SEK: 9}", "may be NOK or SEK"), ("{NOK: 0}", "line 1")]
)
def test_an_unclear_rate_is_refused(valley, rates, message):
    valley.hours("prices.csv", "time,kr/MWh", 23, 46)
    valley.write("records.yaml", f"rates_per_eur: {rates}")
    with pytest.raises(InputError, match=message):
        load_records(valley.path)
