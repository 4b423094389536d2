"""A forecast model that is tuned, stored as arrays, and used on later mornings."""

import json
import zipfile
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

import headrace
from headrace.case.errors import InputError
from headrace.files.documents.forecasts import forecast_model_bytes, load_forecast_model
from headrace.forecast.generated import generate_records
from headrace.forecast.models.combined import Tuning
from headrace.forecast.prepare import CaseSettings, Forecaster
from headrace.forecast.training import ForecastSearch, train_forecast
from tests.forecast.rivers import assert_same, changed_after, small_records, upper_rhone, without

DAY, LATER = date(2025, 1, 2), date(2025, 2, 20)
SETTINGS = CaseSettings(step_minutes=60)
SEARCH = ForecastSearch(trials=2, validation_days=14, scored_days=14)


@pytest.fixture(scope="module")
def trained():
    return train_forecast(small_records(), DAY, SETTINGS, SEARCH)


@pytest.fixture(scope="module")
def path(trained, tmp_path_factory):
    file = tmp_path_factory.mktemp("forecast") / "model.npz"
    file.write_bytes(forecast_model_bytes(trained.stored))
    return file


def prepared(path, records=None, day=LATER, **options):
    return headrace.prepare(
        records or small_records(), day, forecast_model=path, history_days=0, **options
    )


def test_it_is_tuned_from_the_defaults_and_scored_on_later_days(trained):
    first, second = trained.attempts
    assert first.tuning == Tuning() != second.tuning
    found = trained.verification
    assert (found.first_day, found.last_day) == (date(2024, 12, 18), date(2024, 12, 31))
    assert (found.scores["skill"] > 0).all() and not found.warnings


def test_nothing_later_than_its_day_changes_a_byte_of_it(path):
    records = small_records()
    changed = replace(records, prices_eur_mwh=changed_after(records.prices_eur_mwh, "2025-01-03"))
    again = train_forecast(changed, DAY, SETTINGS, SEARCH)
    assert forecast_model_bytes(again.stored) == path.read_bytes()


def test_a_later_morning_fits_nothing_even_without_drivers(trained, path, monkeypatch):
    records = small_records()
    in_memory = Forecaster(replace(records, stored_forecast=trained.stored))
    monkeypatch.delattr("headrace.forecast.rolling._single_thread")
    case = prepared(path, step_minutes=60)
    assert_same(case, in_memory.prepare_case(LATER, SETTINGS))
    assert not case.warnings
    silent = {
        kind: {name: without(one, since, "2026") for name, one in getattr(records, kind).items()}
        for kind, since in (("drivers_ahead", "2025-02-21"), ("drivers_past", "2025-02-19T10:00"))
    }
    assert len(prepared(path, replace(records, **silent)).warnings) == 5


def test_what_does_not_suit_it_is_said(path):
    [clock] = prepared(path, horizon_days=1, members=0).warnings
    [early] = prepared(path, day=DAY - timedelta(days=9), members=0).warnings
    [lacking] = prepared(path, replace(small_records(), drivers_past={}), members=0).warnings
    assert "another horizon_days, so it is fitted anew" in clock
    assert "tuned on the days up to 2025-01-02" in early
    assert "'rain_mm', which the records lack" in lacking
    with pytest.raises(InputError, match="trained on test, whose plants are"):
        prepared(path, generate_records(upper_rhone(), date(2024, 9, 1), LATER, 0))
    with pytest.raises(InputError, match="'lasoo' is no model; choose among combined"):
        prepared("lasoo")
    with pytest.raises(InputError, match=r"absent\.npz: cannot be read"):
        prepared("absent.npz")


def test_a_pickle_a_damaged_file_and_a_newer_format_are_refused(trained, path, tmp_path):
    assert all(name.endswith(".npy") for name in zipfile.ZipFile(path).namelist())
    other = tmp_path / "other.npz"
    np.savez(other, **np.load(path), extra=np.array([{}]))
    with pytest.raises(InputError, match="not a forecast model, or it is damaged"):
        load_forecast_model(other)
    other.write_bytes(path.read_bytes()[:-99])
    with pytest.raises(InputError, match="not a forecast model, or it is damaged"):
        load_forecast_model(other)
    card = json.dumps(json.loads(trained.stored.card) | {"format_version": 2})
    other.write_bytes(forecast_model_bytes(replace(trained.stored, card=card)))
    with pytest.raises(InputError, match=r"format version 2.*Upgrade"):
        load_forecast_model(other)
