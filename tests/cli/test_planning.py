import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from headrace.cli.progress import plain_lines, progress_bars
from headrace.files.documents.case import load_case, write_case
from headrace.files.documents.models import model_bytes
from headrace.planner import methods
from headrace.planner.comparison import Sample
from headrace.planner.options import Options
from headrace.planner.training import Trainer, Training
from headrace.recourse.compute import Compute
from headrace.surrogate.dataset import foresight_candidates, solve_design
from headrace.surrogate.design import make_design
from tests import manual
from tests.builders import at, make_case, plant


@pytest.fixture
def run(capsys, tmp_path, cases, monkeypatch):
    """Runs a command line in a folder that holds the small cases."""
    for name in ("newsvendor", "valley"):
        shutil.copytree(cases / name, tmp_path / name)
    monkeypatch.chdir(tmp_path)
    return lambda line: (manual.headrace(*line.split()), *capsys.readouterr())


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


@pytest.mark.parametrize(
    ("flags", "objective_eur", "bid_mw"),
    [
        ("", 2820, 20),
        ("--method deterministic", 3000, 30),
        ("--method extensive --gap 0 --seed 3 --time-limit 600", 2820, 20),
        ("--reference-weight 1", 3000, 30),
        # The worst fifth is the driest member, which earns most by bidding its own 10 MW.
        ("--cvar-weight 1 --cvar-share 0.2", 1000, 10),
    ],
)
def test_plan_reaches_the_newsvendors_optima(run, tmp_path, flags, objective_eur, bid_mw):
    code, out, _ = run(f"plan newsvendor --out out {flags}")
    assert code == 0
    assert summary(tmp_path / "out")["objective_eur"] == pytest.approx(objective_eur)
    assert list(pd.read_csv("out/bids.csv")["power_mw"]) == pytest.approx([bid_mw])
    assert f"{bid_mw} MWh" in out
    assert out.rstrip().endswith("report.html")


def test_a_model_file_plans_its_own_case_and_tells_its_gain(run, tmp_path):
    case, options = load_case(tmp_path / "newsvendor"), Options()
    candidates = foresight_candidates(case, 5, options.effort(), 0)
    design = make_design(case, candidates, 25, 0)
    dataset, _ = solve_design(case, candidates, design, options.effort(), Compute())
    trained = Trainer(case, Sample.whole(case), dataset, options).train("cuts", Training(trials=1))
    (tmp_path / "cuts.npz").write_bytes(model_bytes(trained.model))
    code, out, _ = run("plan newsvendor --out out --model cuts.npz")
    assert (code, summary(tmp_path / "out")["trained_gain"]["gain_eur"]) == (0, 60)
    assert "When trained, the model's bids measured +60 EUR" in out
    code, _, err = run("plan valley --out out --model cuts.npz")
    assert code == 2
    assert "made for another cascade" in err


def test_a_fallback_is_warned_of_and_can_be_declined(run, tmp_path):
    _, _, err = run("plan valley --out out")
    assert "Warning: These are the deterministic bids" in err
    assert summary(tmp_path / "out")["fell_back"]
    _, _, err = run("plan valley --out out --no-fallback")
    assert "not proven" in err
    assert not summary(tmp_path / "out")["fell_back"]


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("plan valley --method best", "(--method): 'best' is not known. Use one of 'surrogate', "),
        ("plan valley --bid-points 0", "(--bid-points): '0' does not fit"),
        ("plan valley --bid-points many", "--bid-points"),
        ("plan valley --gap nan", "(--gap): 'nan' does not fit"),
        (
            "plan valley --time-limit -1",
            "(--time-limit): '-1.0' does not fit. It should be greater",
        ),
        ("plan valley --reference-weight middle", "1234.5, or 'central'."),
        ("plan valley --reference-weight 1.5", "less than or equal to 1"),
        ("plan valley --cvar-share 0 --seed -1", "(--seed)"),
        ("plan valley --solver absent", "cannot find 'absent'"),
        ("plan valley --model absent.npz", "absent.npz: cannot be read"),
        ("plan valley --model valley", "holds no Headrace model"),
        ("plan absent", "absent"),
        ("evaluate valley --bids absent.csv", "absent.csv"),
        ("evaluate valley --bids absent.csv --scenarios 0", "(--scenarios): '0' does not fit"),
        ("evaluate valley --bids absent.csv --workers 0", "(--workers): '0' does not fit"),
    ],
)
def test_bad_input_gives_exit_code_2_and_writes_nothing(run, tmp_path, line, said):
    code, out, err = run(f"{line} --out out")
    assert (code, out) == (2, "")
    assert said in err
    assert not (tmp_path / "out").exists()


def test_an_unwritable_folder_is_found_before_the_solve(run, monkeypatch):
    monkeypatch.setattr(methods, "plan", lambda *_: pytest.fail("the case was solved"))
    code, _, err = run("plan valley --out valley/prices.csv/out")
    assert code == 2
    assert "prices.csv: is a file, not a folder" in err


@pytest.mark.parametrize("command", ["init", "evaluate valley --bids absent.csv --out"])
def test_a_folder_that_the_system_refuses_to_look_at_is_bad_input(run, command):
    code, _, err = run(f"{command} {'x' * 300}")
    assert code == 2
    assert "cannot be written" in err


def test_limits_that_cannot_be_kept_are_refused_or_each_listed(run, tmp_path):
    limits = [
        {"quantity": "spill_m3s", "min": 40, "to": at(1)},
        {"quantity": "spill_m3s", "min": 35, "from": at(2)},
    ]
    write_case(make_case([plant(volume=0, limits=limits)], [10, 20, 30], 30), tmp_path / "dry")
    code, out, err = run("plan dry --out out")
    assert (code, out, (tmp_path / "out").exists()) == (3, "", False)
    assert "No feasible plan: mill cannot keep spill_m3s >= 40" in err
    code, out, _ = run("plan dry --out out --allow-violations --method deterministic")
    assert (code, summary(tmp_path / "out")["status"]) == (0, "violated")
    assert "from 2021-06-01 00:00 to 01:00 (short by up to 10 m³/s)" in out
    assert "from 2021-06-01 02:00 to 03:00 (short by up to 5 m³/s)" in out
    code, _, err = run("evaluate dry --bids out/bids.csv --out judged")
    assert (code, summary(tmp_path / "judged")["penalised"]) == (0, 1)
    assert "Warning: 1 of the 1 scenarios cannot keep every limit" in err


def test_out_of_time_gives_exit_code_4_and_keeps_the_last_plan(run, tmp_path):
    run("plan valley --out out --method deterministic")
    code, out, err = run("plan newsvendor --out out --time-limit 1e-12")
    assert (code, out) == (4, "")
    assert "Raise --time-limit" in err
    assert summary(tmp_path / "out")["reference_revenue_eur"] == 835


def test_gaps_are_filled_on_request_and_told_once(run, tmp_path):
    write_case(make_case([plant(volume=0)], [10, 20, 30, 40, 50], 1), tmp_path / "gap")
    prices = tmp_path / "gap" / "prices.csv"
    prices.write_text(
        "".join(row for row in prices.read_text().splitlines(True) if "T02" not in row)
    )
    assert run("plan gap --out out --method deterministic")[0] == 2
    code, _, err = run("plan gap --out out --method deterministic --fill-gaps")
    assert (code, err.count("Warning:")) == (0, 1)
    assert summary(tmp_path / "out")["reference_revenue_eur"] == 150


@pytest.mark.parametrize("file", ["bids.csv", "bids.xlsx"])
def test_evaluate_gives_the_true_value_of_written_bids(run, tmp_path, file):
    run("plan newsvendor --out out --method deterministic")
    code, out, err = run(f"evaluate newsvendor --bids out/{file} --out judged --workers 1")
    assert "Warning" not in err
    assert (code, summary(tmp_path / "judged")["expected_revenue_eur"]) == (0, 2760)
    assert "2,760.00 EUR over the case's 5 scenarios" in out
    table = pd.read_csv("judged/scenarios.csv")
    assert list(table)[:3] == ["inflow_member", "price_member", "revenue_eur"]
    assert list(table["revenue_eur"]) == [400, 1700, 3000, 3900, 4800]


def test_evaluate_says_when_it_samples_and_when_it_replaces_a_plans_summary(run):
    run("plan newsvendor --out out --method deterministic")
    _, out, err = run("evaluate newsvendor --bids out/bids.csv --out out --scenarios 2")
    assert "a sample of 2 of 5 scenarios" in out
    assert "whose summary.json will be replaced" in err


def test_evaluate_tells_what_is_doubtful_in_the_bids(run, tmp_path):
    (tmp_path / "mine.csv").write_text("time,power_mw,bid_mw\n2021-06-01T00:00,30,20\n")
    code, _, err = run("evaluate newsvendor --bids mine.csv --out out")
    (warning,) = summary(tmp_path / "out")["warnings"]
    assert (code, err.count(f"Warning: {warning}")) == (0, 1)
    assert warning.startswith(
        "mine.csv: the quantities are read from 'power_mw', not from 'bid_mw'"
    )


def test_a_log_gets_the_start_the_end_and_a_line_now_and_then(capsys):
    now = 0
    tell = plain_lines(lambda: now)
    for done, seconds in ((0, 0), (1, 4), (2, 11), (3, 12), (4, 13), (4, 99)):
        now = seconds
        tell("Solving", done, 4)
    assert capsys.readouterr() == ("", "Solving: 0 of 4\nSolving: 2 of 4\nSolving: 4 of 4\n")


def test_a_terminal_gets_bars_and_results_stay_on_standard_output(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with progress_bars() as draw:
        draw("Solving [cuts]", 3, 4)
        print("result")
    out, err = capsys.readouterr()
    assert out == "result\n"
    assert "Solving [cuts]" in err
    assert "3/4" in err


def test_the_commands_are_declared_without_the_heavy_libraries():
    heavy = "{'numpy', 'pandas', 'pydantic', 'pyomo', 'mlflow'}"
    code = f"import sys, headrace.cli.main; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
