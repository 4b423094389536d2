import pytest

from headrace.case.errors import InputError
from headrace.files.series.single import load_series

OLD = '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|FR"\n'
NEW = "MTU (CET/CEST),Area,Sequence,Day-ahead Price (EUR/MWh),Intraday Price (EUR/MWh)\n"
FOEN = "Gewässer: Aare\nStationsname;Stationsnummer;Parameter;Parametereinheit;Zeitstempel;Wert\n"
HUBEAU = "code_site;code_station;grandeur_hydro;date_obs;resultat_obs;longitude\n"


def document(*series):
    return (
        '<?xml version="1.0"?><Publication_MarketDocument xmlns="urn:example"><type>A44</type>'
        f"{''.join(series)}</Publication_MarketDocument>"
    )


def time_series(prices, curve="A03", keys="", end="2025-06-01T01:00Z"):
    points = "".join(
        f"<Point><position>{position}</position><price.amount>{price}</price.amount></Point>"
        for position, price in prices.items()
    )
    return (
        f"<TimeSeries>{keys}<curveType>{curve}</curveType><Period><timeInterval>"
        f"<start>2025-06-01T00:00Z</start><end>{end}</end></timeInterval>"
        f"<resolution>PT15M</resolution>{points}</Period></TimeSeries>"
    )


@pytest.mark.parametrize(
    ("name", "column", "count", "mean", "least", "greatest"),
    [
        ("entsoe-old-fr-2023.csv", None, 8760, 96.856, -134.94, 276.12),
        ("entsoe-new-be-2025.csv", None, 35040, 82.572, -462.33, 517.57),
        ("entsoe-es-2025.xml", None, 240, 83.490, 6.67, 230),
        ("smard-2024.csv", "Frankreich", 8784, 58.018, -87.29, 284.21),
        ("foen-chancy-daily.txt", None, 14974, 346.708, 63.167, 1138.704),
        ("foen-five-minutes.csv", None, 864, 783.585, 631.093, 880.462),
        ("hubeau-lagnieu.csv", None, 42, 385.834, 155.972, 678.772),
    ],
)
def test_real_downloads(shared, name, column, count, mean, least, greatest):
    series, _ = load_series(shared / "data" / "downloads" / name, column=column)
    values = series.values
    assert (len(values), values.min(), values.max()) == (count, least, greatest)
    assert values.mean() == pytest.approx(mean, abs=5e-4)
    assert (series.starts_s[1:] > series.ends_s[:-1]).sum() == (2 if "chancy" in name else 0)


def test_the_old_export_has_an_empty_row_for_the_skipped_hour(read):
    rows = '"26.03.2023 01:00 - 26.03.2023 02:00","5.5","EUR"\n'
    rows += '"26.03.2023 02:00 - 26.03.2023 03:00","",""\n'
    rows += '"26.03.2023 03:00 - 26.03.2023 04:00","6.5","EUR"\n'
    found = read(OLD + rows, timezone="UTC")
    assert found.times == ["2023-03-26T01:00+01:00", "2023-03-26T03:00+02:00"]
    assert (found.values, found.warnings) == ([5.5, 6.5], "")
    with pytest.raises(InputError, match="is in 'PLN', by its column of currencies"):
        read(OLD + rows.replace("EUR", "PLN"))


def test_the_new_export_marks_the_repeated_hour_and_the_auction(read):
    found = read(
        NEW + "26/10/2025 02:15:00 (CET) - 26/10/2025 02:30:00 (CET),BZN|AT,Sequence 1,7,\n"
        "26/10/2025 02:15:00 (CET) - 26/10/2025 02:30:00 (CET),BZN|AT,Sequence 2,9,\n"
    )
    assert (found.times, found.values) == (["2025-10-26T02:15+01:00"], [7])
    assert "only sequence 1" in found.warnings


def test_stated_ends_outrank_the_spacing(read):
    rows = [f"01/06/2025 0{hour}:00 - 01/06/2025 0{hour}:15,BZN|BE,,7," for hour in range(3)]
    assert read(NEW + "\n".join(rows)).minutes == [15, 15, 15]


def test_points_left_out_repeat_only_in_curve_type_a03(read):
    assert read(document(time_series({1: 5, 3: 7}))).values == [5, 5, 7, 7]
    assert read(document(time_series({1: 5, 3: 7}, "A01"))).minutes == [15, 15]


def test_other_auctions_in_a_document_are_left_out(read):
    tag = "classificationSequence_AttributeInstanceComponent.position"
    intraday = "<contract_MarketAgreement.type>A07</contract_MarketAgreement.type>"
    text = document(
        time_series({1: 2}, keys=f"<{tag}>2</{tag}>"),
        time_series({1: 1}, keys=f"<{tag}>1</{tag}>"),
        time_series({1: 3}, keys=intraday),
    )
    assert read(text).values == [1, 1, 1, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY x "y"><!ENTITY z "&x;&x;">]><a>&z;</a>', "declares XML entities"),
        (document(time_series({1: 5}, end="2199-01-01T00:00Z")), "more than 1,000,000 periods"),
        (document(time_series({9: 5})), "not between 1 and 4"),
        (document(time_series({1: 5}))[:-9], "not well-formed"),
        (document(time_series({1: 5}, keys="<currency_Unit.name>GBP</currency_Unit.name>")), "gbp"),
        ("<Ack><Reason><text>No matching data found</text></Reason></Ack>", "No matching data"),
        (FOEN + "Bern;2135;Pegel;m ü.M.;2020-07-01 00:00:00;502.1", "'Pegel', which is not a"),
        (HUBEAU + "V1;V101;H;2020-07-01T00:00:00Z;1500;5.3", "'H', which is not a"),
    ],
    ids=["entities", "span", "position", "cut", "currency", "no data", "level", "height"],
)
def test_downloads_of_something_else_are_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_smard_in_english(read):
    text = (
        "Start date;End date;Belgium [€/MWh] Original resolutions;"
        "France [€/MWh] Original resolutions\n"
        "Mar 31, 2024 1:00 AM;Mar 30, 2024 2:00 AM;-;1,066.70\n"
        "Mar 31, 2024 3:00 AM;Mar 31, 2024 4:00 AM;-;-4.10\n"
    )
    found = read(text, column="france")
    assert (found.values, found.minutes) == ([1066.7, -4.1], [60, 60])
    with pytest.raises(InputError, match="Did you mean 'France"):
        read(text, column="France [€/MWh] Original resolutons")


def test_foen_keeps_winter_time_in_summer(read):
    rows = [f"Bern, Schönau;2135;Abfluss;l/s;2020-07-01 0{h}:00:00;1500.000" for h in (0, 1)]
    found = read((FOEN + "\n".join(rows)).encode("latin-1"))
    assert (found.times[0], found.values) == ("2020-07-01T01:00+02:00", [1.5, 1.5])


def test_hubeau_is_in_litres_among_heights_and_stations(read):
    text = HUBEAU + "\n".join(
        f"{site};{station};{quantity};2020-07-01T00:00:00Z;{value};5.3"
        for site, station, quantity, value in [
            ("V1", "V101", "Q", 1500),
            ("V1", "", "Q", 1500),
            ("V1", "V101", "H", 900),
            ("V2", "V201", "Q", 2500),
        ]
    )
    assert read(text, column="V201").values == [2.5]
    with pytest.raises(InputError, match="several series: 'V101', 'V201'"):
        read(text)
