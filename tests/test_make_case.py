"""Cases from dicts and DataFrames, and the functions that start from records."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml

import headrace
from headrace.case.fingerprint import data_fingerprint
from headrace.files.documents.records import write_records
from tests import manual
from tests.builders import plant
from tests.forecast.steady import steady_records


def parts(folder):
    """The arguments of `make_case` that a folder's files hold."""
    keys = {path.stem: yaml.safe_load(path.read_text("utf-8")) for path in folder.glob("*.yaml")}
    return keys | {path.stem: pd.read_csv(path) for path in folder.glob("*.csv")}


def problems(call, *arguments, **keywords):
    with pytest.raises(headrace.InputError) as caught:
        call(*arguments, **keywords)
    return list(caught.value.problems)


@pytest.mark.parametrize("name", ["valley", "upper-rhone", "wind"])
def test_a_made_case_is_the_case_of_its_files_and_writes_back(cases, name, tmp_path):
    made = headrace.make_case(**parts(cases / name))
    made.write(str(tmp_path / "new"))
    loaded = (headrace.load_case(folder) for folder in (cases / name, tmp_path / "new"))
    assert {data_fingerprint(one) for one in loaded} == {data_fingerprint(made)}


def test_the_types_of_numpy_and_pandas_will_do(cases):
    given = parts(cases / "newsvendor")
    mill = given["cascade"]["plants"][0]
    mill["power_curve"] = np.array(mill["power_curve"])
    given["situation"] |= {"start": pd.Timestamp("2021-05-31T22:00Z"), "step_minutes": np.int64(60)}
    inflows = given["inflows"].assign(time=pd.Timestamp("2021-06-01", tz="Europe/Paris"))
    given["inflows"] = inflows.set_index(["time", "member"])
    given["prices"] = pd.Series([100.0], index=[pd.Timestamp("2021-06-01")])
    assert headrace.plan(headrace.make_case(**given)).summary["objective_eur"] == 2820


def test_a_made_case_has_the_problems_of_its_files(cases, tmp_path):
    folder = shutil.copytree(cases / "valley", tmp_path / "valley")
    given = parts(folder)
    given["cascade"]["plants"][0]["downstream"] = "lowr"
    given["situation"]["refrence_weight"] = 1
    given["prices"].loc[1, "price_eur_mwh"] = np.nan
    given["inflows"] = given["inflows"].rename(columns={"upper": "uper"})
    for name in ("cascade", "situation"):
        (folder / f"{name}.yaml").write_text(yaml.safe_dump(given[name]))
    for name in ("prices", "inflows"):
        given[name].to_csv(folder / f"{name}.csv", index=False)
    made, read = problems(headrace.make_case, **given), problems(headrace.check, folder)
    assert [one.split(": ")[0] for one in made] == [
        "cascade, plants[upper].downstream",
        "situation, refrence_weight",
        "prices, as CSV, line 3",
        "inflows",
    ]
    assert [one.split(": ", 1)[1] for one in made] == [one.split(": ", 1)[1] for one in read]


def test_warnings_name_the_argument_and_check_lists_them_once(cases):
    given = parts(cases / "valley")
    given["situation"]["plants"]["upper"]["volume_hm3"] = 9
    given["prices"].loc[1, "price_eur_mwh"] = np.nan
    found = headrace.check(headrace.make_case(**given, fill_gaps=True))
    places = [one.split(": ")[0] for one in found.loc[found["kind"] == "warning", "message"]]
    assert places == ["situation, plants.upper.volume_hm3", "prices, as CSV, line 3"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cascade": "cascade.yaml"}, "cascade: is a str. Give a dict"),
        ({"prices": [1, 2]}, "prices: is a list. Give a DataFrame"),
        ({"prices": pd.DataFrame()}, "prices"),
        ({"prices": pd.DataFrame({"price_eur_mwh": [1, 2, 3]})}, "prices"),
        ({"generation": None}, "generation: is missing. Pass it."),
    ],
)
def test_an_unusable_argument_is_refused_by_its_name(cases, change, message):
    (problem,) = problems(headrace.make_case, **parts(cases / "wind") | change)
    assert problem.startswith(message) and not re.search(r"/\w+\.(csv|yaml)", problem)


@pytest.fixture
def records(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_records(steady_records([plant(volume=6)]), tmp_path / "records")
    return "records"


def test_prepare_gives_the_case_that_the_command_writes(records, tmp_path):
    case = headrace.prepare(records, "2024-04-05", step_minutes=60, members=2, history_days=0)
    case.write("called")
    flags = "--date 20240405 --step-minutes 60 --members 2 --history-days 0 --out typed"
    assert manual.headrace("prepare", records, *flags.split()) == 0
    called, typed = (
        {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()}
        for name in ("called", "typed")
    )
    assert called == typed and case.scenario_count == 4
    assert "holds records" in problems(case.write, records)[0]


def test_backtest_gives_tables_and_writes_only_when_asked(records, tmp_path):
    loaded, days = headrace.load_records(records), ("2024-03-10", "2024-03-11")
    result = headrace.backtest(loaded, *days, methods=["pass_through"], step_minutes=60)
    assert [path.name for path in tmp_path.iterdir()] == ["records"]
    assert result.days["revenue_eur"].tolist() == [48_000, 72_000] * 2
    assert result.methods["gain_eur"].tolist() == [-48_000, 0]
    assert result.summary["methods"]["pass_through"]["revenue_eur"] == 96_000
    result.write("out")
    assert len(pd.read_csv("out/bids.csv")) == len(result.bids) == 2 * 2 * 24


def test_read_gives_a_table(cases):
    table = headrace.read(cases / "newsvendor/inflows.csv", member="m5", timezone="UTC")
    assert (list(table), table["value"].tolist()) == (["time", "value"], [50])
