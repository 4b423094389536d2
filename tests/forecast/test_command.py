"""`headrace forecast` and `make_forecasts`."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import headrace
from headrace.case.errors import InputError
from headrace.files.documents.records import write_records
from tests.builders import plant
from tests.forecast.rivers import small_records, without
from tests.forecast.steady import steady_records
from tests.manual import headrace as command


def test_the_command_scores_a_surprise_by_hand(tmp_path, capsys):
    # A Tuesday: 70 m³/s for 50, and a flat 50 EUR/MWh for 20 and 60.
    day = "2024-04-02"
    write_records(steady_records([plant()], {day: 70}, {day: 50}), tmp_path / "records")
    out = tmp_path / "out"
    span = "--from", "2024-03-31", "--to", day
    assert command("forecast", tmp_path / "records", *span, "--out", out) == 0
    hours = pd.read_csv(out / "forecasts.csv")
    assert list(hours) == ["time", "price_eur_mwh", "mill"] and len(hours) == 23 + 24 + 24
    assert hours.iloc[-1].tolist() == ["2024-04-02T23:00+02:00", 60, 50]
    scores = json.loads((out / "summary.json").read_text())["scores"]
    for variable in ("price", "inflow"):
        found = [scores[variable][key] for key in ("mae", "naive_mae", "crps", "coverage_80")]
        assert found == approx([20 / 3, 20 / 3, 20 / 3, 2 / 3], abs=0.01)
    assert "6.67 EUR/MWh off" in capsys.readouterr().out
    assert "Rank histogram" in (out / "report.html").read_text(encoding="utf-8")


def test_the_forecasts_are_those_of_the_prepared_case():
    records = small_records()
    found = headrace.make_forecasts(records, "2024-12-19", "2024-12-19", members=0).forecasts
    case = headrace.prepare(records, "2024-12-18", step_minutes=60, members=0, history_days=0)
    reference = np.vstack([one.reference for one in (case.prices, case.inflows, case.generation)])
    assert list(found) == ["time", "price_eur_mwh", "upper", "lower", "ridge"]
    np.testing.assert_array_equal(found.iloc[:, 1:].T, reference[:, 12:36])


def test_tomorrow_has_a_forecast_and_no_score(tmp_path):
    result = headrace.make_forecasts(steady_records([plant()]), "2024-04-10", "2024-04-10")
    result.write(tmp_path)
    assert len(result.forecasts) == 24 and result.scores.empty
    assert "Not known yet" in repr(result)


def test_days_after_a_long_gap_are_left_out_and_days_beyond_the_records_refused():
    records = steady_records([plant()])
    inflows = {"mill": without(records.inflows_m3s["mill"], "2024-03-10", "2024-03-20")}
    result = headrace.make_forecasts(
        replace(records, inflows_m3s=inflows), date(2024, 3, 15), date(2024, 3, 24)
    )
    assert sorted(set(result.forecasts["time"].dt.day)) == [15, 16, 17, 22, 23, 24]
    assert result.warnings[0].startswith("4 of the days, from 2024-03-18 on, have no forecast")
    with pytest.raises(InputError, match="delivery days from 2024-03-02 to 2024-04-10"):
        headrace.make_forecasts(records, "2024-03-01", "2024-03-05")
