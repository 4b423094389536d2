"""A program that uses all that release 0.1.0 documents still runs."""

import inspect
import re
import socket
from datetime import date
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pytest
import yaml

import headrace
from tests.release import surface
from tests.release.stored import STORED, eur, read_json, read_table

FORTY_MW = pd.DataFrame({"time": ["2021-06-01 01:00", "2021-06-01 02:00"], "power_mw": 40})
MORNING_FLAGS = (
    "--issue-hour 10 --step-minutes 60 --period-minutes 60 --members 2 --inflow-members 1 "
    "--price-members 3 --surplus-penalty 0.1 --shortfall-penalty 0.2 --tick 0.5 --seed 1 "
    "--history-days 3 --fill-gaps"
)


@pytest.fixture
def cases(folder):
    """`every` has every key; `gappy` lacks an hour; `dry` has a limit that cannot be kept."""
    changes = {
        "every": ("", ""),
        "gappy": ("2021-06-01 02:00,0,2\n", ""),
        "dry": ("spill_m3s, min: 2", "spill_m3s, min: 250"),
    }
    for case, change in changes.items():
        Path(case).mkdir()
        for name, text in surface.EVERY_KEY.items():
            Path(case, name).write_text(text.replace(*change), encoding="utf-8")


def assert_holds(folder, tables, files):
    for name, columns in tables.items():
        assert set(pd.read_csv(Path(folder, f"{name}.csv"))) >= columns, name
    assert [name for name in files if not Path(folder, name).exists()] == []


def test_names_keywords_and_defaults():
    assert set(headrace.__all__) >= surface.NAMES
    for function, defaults in surface.KEYWORDS.items():
        parameters = inspect.signature(getattr(headrace, function)).parameters
        assert {key: parameters[key].default for key in defaults} == defaults
    for name, exit_code in surface.EXIT_CODES.items():
        assert issubclass(getattr(headrace, name), headrace.HeadraceError)
        assert getattr(headrace, name).exit_code == exit_code


@pytest.mark.parametrize("name", surface.FLAGS)
def test_help_shows_each_command_and_its_flags(command, name):
    assert re.search(rf"^\W*{name}\s", command("headrace --help"), re.MULTILINE)
    assert set(re.findall(r"--[a-z-]+", command(f"headrace {name} --help"))) >= surface.FLAGS[name]


@pytest.mark.parametrize("method", ["deterministic", "extensive"])
def test_every_key_of_a_case_means_the_same(cases, method):
    summary = headrace.plan("every", method=method, fallback=False).summary
    assert (summary["method"], summary["status"]) == (method, "optimal")
    assert summary["objective_eur"] == eur(surface.EVERY_KEY_EUR[method])


def test_plan_with_every_keyword(cases, capsys):
    case, calls = headrace.load_case(folder="dry", fill_gaps=True), []
    result = headrace.plan(
        case=case,
        method="surrogate",
        model=None,
        bid_points=2,
        gap=0.001,
        time_limit=300,
        allow_violations=True,
        solver="highs",
        cvar_weight=0.5,
        cvar_share=0.5,
        reference_weight=0.25,
        fallback=False,
        seed=1,
        progress=lambda label, done, total: calls.append(f"{label:s}: {done:d} of {total:d}"),
    )
    result.write(folder="out")

    assert isinstance(case, headrace.Case) and isinstance(result, headrace.PlanResult)
    assert calls and capsys.readouterr().out == ""
    for name, columns in surface.PLAN_TABLES.items():
        assert set(getattr(result, name)) >= columns, name
    assert str(result.bids["time"].dt.tz) == "Europe/Paris"
    assert set(result.assets["asset"]) == {"ridge", "battery"}
    assert "lower" in set(result.violations["asset"])
    assert_holds("out", surface.PLAN_TABLES, surface.PLAN_FILES)
    summary = result.summary
    assert summary == read_json("out/summary.json")
    assert summary.keys() >= surface.PLAN_SUMMARY
    assert (summary["status"], summary["reference_weight"]) == ("violated", 0.25)
    assert "Every key" in str(result)


def test_evaluate_with_every_keyword_and_each_kind_of_bids(cases):
    result = headrace.evaluate(
        case="every",
        bids=FORTY_MW,
        scenarios=2,
        seed=1,
        gap=0,
        solver="highs",
        scheduler=None,
        workers=1,
        out="out",
        progress=lambda label, done, total: None,
    )
    result.write(folder="again")

    assert isinstance(result, headrace.EvaluationResult)
    assert set(result.scenarios) >= surface.EVALUATION_TABLES["scenarios"]
    assert result.summary.keys() >= surface.EVALUATION_SUMMARY
    for out in ("out", "again"):
        assert_holds(out, surface.EVALUATION_TABLES, ["summary.json"])
    FORTY_MW.to_csv("forty.csv", index=False)
    for bids in (FORTY_MW, FORTY_MW.set_index("time"), "forty.csv"):
        expected = headrace.evaluate("every", bids).summary["expected_revenue_eur"]
        assert expected == eur(surface.EVERY_KEY_EUR["40 MW"])


def test_each_error_and_its_exit_code(cases, command):
    with pytest.raises(headrace.InputError) as refused:
        headrace.plan("every", bid_points=0)
    assert ["bid_points" in problem for problem in refused.value.problems] == [True]
    with pytest.raises(headrace.NoFeasiblePlanError):
        headrace.plan("dry")
    with pytest.raises(headrace.OutOfTimeError):
        headrace.plan("case", time_limit=1e-9)
    command("headrace check gappy", exit_code=2)
    command("headrace plan dry --out out", exit_code=3)
    command("headrace plan case --out out --time-limit 1e-9", exit_code=4)


def test_the_daily_commands_with_every_flag(cases, command):
    """`--model` is used with the stored models."""
    command("headrace check gappy --fill-gaps")
    command(
        "headrace plan gappy --out plan --method surrogate --bid-points 3 --gap 0.001 "
        "--time-limit 300 --allow-violations --solver highs --cvar-weight 0.1 --cvar-share 0.5 "
        "--reference-weight central --no-fallback --seed 1 --fill-gaps"
    )
    summary = read_json("plan/summary.json")
    assert summary.keys() >= surface.PLAN_SUMMARY
    assert summary["gain"].keys() >= surface.GAIN
    assert pd.read_excel("plan/bids.xlsx", sheet_name=None).keys() >= {"bids", "points"}

    FORTY_MW.to_csv("forty.csv", index=False)
    flags = "--out judged --scenarios 2 --seed 1 --gap 0 --solver highs --workers 1 --fill-gaps"
    command(f"headrace evaluate gappy --bids plan/bids.xlsx {flags}")
    assert_holds("judged", surface.EVALUATION_TABLES, ["summary.json"])
    command(f"headrace evaluate gappy --bids forty.csv {flags}")
    expected = read_json("judged/summary.json")["expected_revenue_eur"]
    assert expected == eur(surface.EVERY_KEY_EUR["40 MW"])


def test_evaluate_on_a_cluster(cases, command):
    from distributed import LocalCluster

    FORTY_MW.to_csv("forty.csv", index=False)
    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        scheduler = f"--scheduler {cluster.scheduler_address}"
        command(f"headrace evaluate every --bids forty.csv --out judged {scheduler}")
    expected = read_json("judged/summary.json")["expected_revenue_eur"]
    assert expected == eur(surface.EVERY_KEY_EUR["40 MW"])


def test_read_with_every_flag(cases, command):
    flags = "--column upper --timezone UTC --member wet --fill-gaps"
    header, *rows = command(f"headrace read every/inflows.csv {flags}").splitlines()
    assert header == "time,value"
    assert [(time, float(value)) for time, value in (row.split(",") for row in rows)] == [
        ("2021-06-01T00:00+00:00", 40),
        ("2021-06-02T00:00+00:00", 40),
    ]


def test_prepare_with_every_flag_and_every_key_of_records(folder, command):
    Path("records/records.yaml").write_text(surface.EVERY_SOURCE, encoding="utf-8")
    with Path("records/cascade.yaml").open("a", encoding="utf-8") as cascade:
        cascade.write("renewables: [{name: ridge, capacity_mw: 10}]\n")
    inflows = pd.read_csv("records/inflows.csv")
    inflows[["time"]].assign(ridge=inflows.index % 7).to_csv("records/wind.csv", index=False)

    command(f"headrace prepare records --date 2014-04-26 --out today {MORNING_FLAGS}")

    assert_holds("today", surface.CASE_TABLES, surface.CASE_FILES)
    for name, members in {"inflows": 1, "generation": 2, "prices": 3}.items():
        assert read_table(f"today/{name}.csv")["member"].nunique() == members + 1
    situation = yaml.safe_load(Path("today/situation.yaml").read_text(encoding="utf-8"))
    terms = {"surplus_penalty": 0.1, "shortfall_penalty": 0.2, "quantity_tick_mw": 0.5}
    assert situation["market"].items() >= terms.items()
    # The last inflow known in the stored case, under `scale: 0.5`.
    assert situation["plants"]["upper"]["past_discharge_m3s"] == pytest.approx(425.6766 / 2, 1e-5)


def test_backtest_with_every_flag(mlflow, command):
    """`--no-mlflow` is used with the stored backtest."""
    command(
        "headrace backtest ../records --from 2014-03-31 --to 2014-04-09 --days-per-month 1 "
        f"--methods curves,foresight --bid-points 2 --design-size 10 --out out {MORNING_FLAGS}"
    )
    assert_holds("out", surface.BACKTEST_TABLES, surface.BACKTEST_FILES)
    assert set(pd.read_csv("out/days.csv")["day"]) == {"2014-04-01"}
    summary = read_json("out/summary.json")
    assert summary.keys() >= surface.BACKTEST_SUMMARY
    assert summary["methods"].keys() == {"deterministic", "curves", "foresight"}
    assert summary["methods"]["curves"].keys() >= surface.BACKTEST_TOTALS
    assert len(mlflow.search_runs(experiment_names=["backtests"])) == 1


def test_ui_opens_the_store_and_takes_a_port(study, command):
    """The port is taken, so the command ends just before it would become the server."""
    with socket.create_server(("127.0.0.1", 0)) as taken:
        command(f"headrace ui --port {taken.getsockname()[1]}", exit_code=2)
    assert Path("mlruns/location").read_text(encoding="utf-8") == (study / "mlruns").as_uri()


def test_init_and_the_program_of_the_manual(folder, command):
    assert command("headrace --version") == f"headrace {version('headrace')}\n"
    command("headrace init new")
    assert_holds("new", {}, surface.INIT_FILES)

    case = headrace.load_case("new/examples/newsvendor")
    result = headrace.plan(case)
    mine = pd.DataFrame({"time": ["2021-06-01 00:00"], "power_mw": [30]})
    own, planned = (headrace.evaluate(case, bids) for bids in (mine, result))

    assert result.summary["objective_eur"] == eur(2820)
    assert result.assets.empty and result.violations.empty
    assert own.summary["expected_revenue_eur"] == eur(2760)
    gains_eur = planned.scenarios["revenue_eur"] - own.scenarios["revenue_eur"]
    assert gains_eur.tolist() == eur([300, 300, -100, -100, -100])
    assert "2,760" in str(own)


def test_the_calls_on_the_page_about_forecasts():
    from headrace.forecast import settings as settings_module
    from headrace.forecast.analogues import choose_analogues
    from headrace.forecast.generated import generate_records
    from headrace.forecast.history import with_history
    from headrace.forecast.prepare import CaseSettings, Forecaster
    from headrace.forecast.reliability import reliability
    from headrace.surrogate.design import make_design

    assert settings_module.CaseSettings is CaseSettings
    assert {key: getattr(CaseSettings(), key) for key in surface.CASE_SETTINGS} == (
        surface.CASE_SETTINGS
    )
    stored, day = headrace.load_case(STORED / "case"), date(2014, 4, 26)
    records = generate_records(stored.cascade, date(2014, 1, 10), date(2014, 4, 30), 0)
    forecaster = Forecaster(records)
    settings = CaseSettings(price_members=5, inflow_members=2, step_minutes=60)
    case = forecaster.prepare_case(day, settings)
    outcome = forecaster.observed(case.grid)

    assert forecaster.first_day <= date(2014, 3, 12) < day <= forecaster.last_day
    assert len(case.grid.delivery) == 24
    assert (case.prices.members.shape, case.inflows.members.shape) == ((5, 60), (2, 2, 60))
    # Until midnight the prices are published, so each member holds what really happened.
    assert outcome.price_eur_mwh[:12].tolist() == eur(case.prices.members[0, :12].tolist())
    assert outcome.inflow_m3s.shape == (2, 60)
    assert set(reliability(records, day, settings).scores["variable"]) >= {"price", "inflow"}
    assert choose_analogues(case) is None
    assert choose_analogues(with_history(case, forecaster, day, settings)).bids_mw.shape[1] == 24
    # The stored case brings its own history. Its 3 × 3 members give 9 points for each of two bids.
    assert len(make_design(stored, choose_analogues(stored).bids_mw[:2], 1000, 0)) == 18
