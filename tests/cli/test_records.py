import json
import shlex
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from headrace.case.cascade import Cascade
from headrace.case.errors import InputError
from headrace.case.grid import local_times
from headrace.files.documents.backtests import LEDGER, FolderLedger
from headrace.files.documents.case import load_case
from headrace.files.documents.records import write_records
from headrace.forecast.generated import generate_records
from headrace.tracking import runs
from tests import manual
from tests.builders import plant
from tests.forecast.steady import steady_records

BACKTEST = "backtest steady --from 2024-03-10 --to 2024-03-11 --out out --step-minutes 60"
PREPARE = "prepare steady --date 2024-04-05 --out case"


@pytest.fixture
def logged(monkeypatch):
    calls = []
    monkeypatch.setattr(runs, "log_run", lambda name, **keys: calls.append(keys))
    return calls


@pytest.fixture
def run(capsys, tmp_path, monkeypatch, logged):
    monkeypatch.chdir(tmp_path)
    write_records(steady_records([plant(volume=6)]), tmp_path / "steady")
    return lambda line: (manual.headrace(*line.split()), *capsys.readouterr())


def test_prepare_writes_the_case_that_its_flags_ask_for(run):
    flags = "--members 4 --price-members 3 --period-minutes 15 --tick 0.5 --shortfall-penalty 0.2"
    code, out, _ = run(f"{PREPARE} {flags} --history-days 25")
    case = load_case(Path("case"))
    market = case.situation.market
    assert code == 0
    assert (case.shape, case.grid.steps, len(case.grid.delivery)) == ((4, 3, 1), 240, 96)
    assert (market.quantity_tick_mw, market.shortfall_penalty) == (0.5, 0.2)
    assert len(case.history.bid_mw.values) == 25 * 24 - 1
    assert "CRPS 0.00 EUR/MWh" in out and "Rank histogram" in out and "distance" in out


def test_the_horizon_starts_with_the_first_period_after_the_issue_hour(run):
    assert (
        run(f"{PREPARE} --members 0 --history-days 0 --period-minutes 120 --issue-hour 13")[0] == 0
    )
    assert load_case(Path("case")).grid.times[0].hour == 14


def test_backtest_writes_days_that_sum_to_its_totals_and_logs_them(run, logged):
    code, out, _ = run(f"{BACKTEST} --methods pass-through")
    days, summary = pd.read_csv("out/days.csv"), json.loads(Path("out/summary.json").read_text())
    assert code == 0 and "144,000" in out
    assert list(days)[:4] == ["day", "method", "revenue_eur", "imbalance_mwh"]
    assert days["revenue_eur"].tolist() == [48_000, 72_000] * 2
    assert summary["methods"]["pass_through"]["revenue_eur"] == 96_000
    assert logged[0]["metrics"]["pass_through.gain_eur"] == -48_000
    assert run(f"{BACKTEST} --methods pass_through --no-mlflow")[:2] == (0, out)
    assert len(logged) == 1


def test_a_failure_to_log_loses_no_result(run, monkeypatch):
    def refuse(name, **keys):
        raise InputError("The store is locked.")

    monkeypatch.setattr(runs, "log_run", refuse)
    code, _, err = run(f"{BACKTEST} --methods deterministic")
    assert code == 0 and "not logged. The store is locked." in err
    assert len(pd.read_csv("out/days.csv")) == 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{PREPARE} --date 5.4.2024", "(--date): '5.4.2024' does not fit. Give a date"),
        (f"{PREPARE} --date 2030-01-01", "Choose a day from 2024-03-01 to 2024-04-09"),
        (f"{PREPARE} --tick 0", "tick (--tick): '0.0' does not fit"),
        (f"{PREPARE} --step-minutes 7", "multiple of step_minutes"),
        (f"{PREPARE} --out steady", "holds records"),
        (f"{BACKTEST} --methods best", "'best' is no method"),
        (f"{BACKTEST} --to 2024-03-01", "before the first"),
        (f"{BACKTEST} --days-per-month 7", "leaves no day"),
        (f"{BACKTEST} --issue-hour 14", "before the auction's end"),
    ],
)
def test_bad_flags_are_refused(run, line, message):
    code, out, err = run(line)
    assert (code, out) == (2, "")
    assert message in err


def test_records_are_not_replaced_whatever_the_letter_case_of_their_files(run):
    Path("steady/records.yaml").unlink()
    for name in ("prices.csv", "inflows.csv"):
        Path("steady", name).rename(Path("steady", name.title()))
    code, _, err = run(f"{PREPARE} --out steady")
    assert code == 2 and "holds records" in err


@pytest.mark.parametrize(("day", "exit_code"), [("2024-04-05", 0), ("2030-01-01", 2)])
def test_a_gap_in_the_records_is_told_once_even_if_the_day_is_refused(run, day, exit_code):
    rows = Path("steady/prices.csv").read_text().splitlines(keepends=True)
    Path("steady/prices.csv").write_text("".join(rows[:50] + rows[51:]))
    code, _, err = run(f"{PREPARE} --date {day} --members 0 --history-days 0")
    assert (code, err.count("prices.csv: a gap from")) == (exit_code, 1)


def test_a_damaged_day_is_not_reused(tmp_path):
    ledger = FolderLedger(tmp_path)
    ledger.put("day", '{"sales_eur": 10}')
    assert ledger.get("day") == '{"sales_eur": 10}'
    path = tmp_path / LEDGER / "day"
    path.write_text(path.read_text().replace("10}", "70}"))
    assert ledger.get("day") is None


def write_downloads(folder):
    """The records of the manual's river, as files of the names that it uses."""
    folder.mkdir()
    cascade, sources = manual.blocks("docs/own-river.md", "yaml")
    (folder / "cascade.yaml").write_text(cascade, encoding="utf-8")
    (folder / "records.yaml").write_text(sources, encoding="utf-8")
    gauges = Cascade(name="gauges", plants=[plant("bridge", downstream="brook"), plant("brook")])
    records = generate_records(gauges, date(2024, 4, 1), date(2024, 6, 15), seed=0)
    prices = {"price_eur_mwh": records.prices_eur_mwh}
    for name, columns in (("prices-2024", prices), ("gauges", records.inflows_m3s)):
        table = {
            key: pd.Series(one.values, local_times(one.starts_s, records.timezone))
            for key, one in columns.items()
        }
        pd.DataFrame(table).to_csv(folder / f"{name}.csv", index_label="time")


def test_the_manual_leads_from_downloads_to_a_plan_and_a_backtest(run, tmp_path):
    write_downloads(tmp_path / "records")
    smaller = {"prepare": " --members 4 --step-minutes 60"}
    for words in manual.commands("docs/own-river.md") + manual.commands("docs/backtest.md"):
        code, _, err = run(shlex.join(words[1:]) + smaller.get(words[1], ""))
        assert code == 0, err
    assert pd.read_csv("plan/bids.csv")["time"].nunique() == 24
    assert len(pd.read_csv("backtest/days.csv")) == 2 * 6
