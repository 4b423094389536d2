import pandas as pd
import pytest

from headrace.case.errors import InputError


def rows(day, *clocks):
    return "time,value\n" + "\n".join(f"{day} {at},{n}" for n, at in enumerate(clocks))


@pytest.mark.parametrize(
    ("day", "minutes", "periods"),
    [
        ("2025-03-30", 60, 23),
        ("2025-10-26", 60, 25),
        ("2025-03-30", 15, 92),
        ("2025-10-26", 15, 100),
    ],
)
def test_a_day_of_a_clock_change_in_local_times(valley, day, minutes, periods):
    start = pd.Timestamp(day, tz="Europe/Paris") - pd.Timedelta(hours=12)
    times = pd.date_range(start, periods=40 * 60 // minutes, freq=f"{minutes}min")
    valley.write(
        "situation.yaml",
        f"timezone: Europe/Paris\nstart: {start:%Y-%m-%dT%H:%M}\nhorizon_hours: 40\n"
        f"step_minutes: {minutes}\nmarket: {{period_minutes: {minutes}}}\n"
        "plants: {upper: {volume_hm3: 0}, lower: {volume_hm3: 0}}",
    )
    lines = [f"{time:%d.%m.%Y %H:%M},{number}" for number, time in enumerate(times)]
    valley.write("prices.csv", "\n".join(["time,price_eur_mwh", *lines]))
    days = pd.date_range(start.date(), periods=3)
    lines = [f"{date:%Y-%m-%d},{number},0" for number, date in enumerate(days)]
    valley.write("inflows.csv", "\n".join(["time,upper,lower", *lines]))

    case = valley.load()

    assert len(case.grid.delivery) == periods
    assert case.prices.reference.tolist() == list(range(len(times)))
    assert case.inflows.reference[0].tolist().count(1) == periods


@pytest.mark.parametrize(
    ("clocks", "values"),
    [
        (("01:30", "02:00", "02:30", "02:00", "02:30", "03:00"), [0, 1, 2, 3, 4, 5]),
        (("03:00", "02:30", "02:00", "02:30", "02:00", "01:30"), [5, 4, 3, 2, 1, 0]),
        (("01:30", "02:00", "02:00", "02:30", "02:30", "03:00"), [0, 1, 3, 2, 4, 5]),
    ],
    ids=["in order", "newest first", "sorted by a spreadsheet"],
)
def test_the_repeated_hour_is_read_in_order(read, clocks, values):
    found = read(rows("2025-10-26", *clocks))
    assert (found.values, found.minutes) == (values, [30] * 6)


def test_an_autumn_day_of_24_rows_has_a_gap(read):
    found = read(rows("2025-10-26", "00:00", "01:00", "02:00", "03:00", "04:00"))
    assert "gap from 2025-10-26T02:00+01:00 to 2025-10-26T03:00+01:00" in found.warnings


def test_a_value_in_the_skipped_hour_is_refused(read):
    with pytest.raises(InputError, match="line 3: '2025-03-30 02:00' does not exist"):
        read(rows("2025-03-30", "01:00", "02:00", "03:00"))


def test_hours_counted_from_one_run_to_25(read):
    found = read("date;hour;price\n" + "\n".join(f"26.10.2025;{n};{n}" for n in range(1, 26)))
    assert found.times[3] == "2025-10-26T02:00+01:00"
    assert found.times[-1] == "2025-10-26T23:00+01:00"


@pytest.mark.parametrize(
    ("clocks", "minutes"),
    [
        ("00:00 01:00 02:00 02:15 02:30", [60, 60, 15, 15, 15]),
        ("00:00 01:00 01:15 01:30", [60, 15, 15, 15]),
        ("00:00 00:15 00:30 00:45 01:00 02:00 03:00", [15, 15, 15, 15, 60, 60, 60]),
        ("00:00 01:00 02:00 03:15 03:30 03:45", [60, 60, 60, 15, 15, 15]),
        ("00:00 01:00 02:00 02:30 02:45 03:00", [60, 60, 15, 15, 15, 15]),
        ("00:00 02:00 03:00 04:00", [60] * 4),
        ("00:00 01:00 02:00 04:00", [60] * 4),
        ("00:00 01:00 04:00 07:00 08:00", [60] * 5),
        ("00:00 00:15 00:30 01:00 01:30 01:45 02:00", [15] * 7),
        ("00:00 02:00 04:00", [120] * 3),
        ("00:00 02:00", [60, 60]),
        ("00:00", [60]),
    ],
)
def test_a_change_of_resolution_is_told_from_a_gap(read, clocks, minutes):
    assert read(rows("2025-06-01", *clocks.split())).minutes == minutes


def test_days_are_local_days(read):
    found = read("date,value\n2025-03-29,1\n2025-03-30,2\n2025-10-26,3")
    assert found.minutes == [24 * 60, 23 * 60, 25 * 60]


def test_filled_days_are_local_days_too(read):
    found = read("date,value\n2025-03-28,1\n2025-04-01,5", fill_gaps=True)
    assert found.minutes == [60 * hours for hours in (24, 24, 23, 24, 24)]


def test_days_in_utc_keep_24_hours(read):
    found = read("time,value\n2025-03-29T00:00Z,1\n2025-03-30T00:00Z,2\n2025-03-31T00:00Z,3")
    assert found.minutes == [24 * 60] * 3


def test_one_time_with_two_prices_is_refused_with_both_lines(read):
    with pytest.raises(InputError, match=r"line 3 and line 5: 2025-06-01T01:00\+02:00 comes twice"):
        read(rows("2025-06-01", "00:00", "01:00", "02:00", "01:00"))


def test_a_gap_is_filled_only_on_request(read):
    text = "time,value\n2025-06-01 00:00,0\n2025-06-01 01:00,3\n2025-06-01 04:00,9"
    assert read(text).values == [0, 3, 9]
    assert read(text, fill_gaps=True).values == pytest.approx([0, 3, 5, 7, 9])


@pytest.mark.parametrize(("zeros", "warned"), [(24, True), (8, False)])
def test_a_last_day_of_zero_prices_draws_a_warning(read, zeros, warned):
    times = pd.date_range("2025-06-01", periods=48, freq="h")
    lines = [f"{time},{50 * (hour < 48 - zeros)}" for hour, time in enumerate(times)]
    assert (
        "not published yet" in read("\n".join(["time,price_eur_mwh", *lines])).warnings
    ) == warned
