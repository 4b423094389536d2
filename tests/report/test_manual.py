"""The pages on planning, the outputs and the API say what the program does."""

import json
import re
from pathlib import Path

import pytest

from headrace.case.options import keyword_fields
from headrace.planner.options import EvaluateOptions, PlanOptions
from tests import manual


@pytest.fixture(autouse=True)
def study_folder(tmp_path, monkeypatch):
    assert manual.headrace("init", tmp_path) == 0
    monkeypatch.chdir(tmp_path)


def run_commands(page):
    for program, *arguments in manual.commands(page):
        assert (program, manual.headrace(*arguments)) == ("headrace", 0)
    return (manual.ROOT / page).read_text(encoding="utf-8")


def test_the_page_on_planning_prints_what_it_shows_and_names_every_flag(capsys):
    text, out = run_commands("docs/planning.md"), capsys.readouterr().out
    for shown in manual.blocks("docs/planning.md", "text"):
        assert shown in out
    text += (manual.ROOT / "docs/orders.md").read_text(encoding="utf-8")
    for keyword in (*keyword_fields(PlanOptions), *keyword_fields(EvaluateOptions)):
        assert re.search(f"--(no-)?{keyword.replace('_', '-')}", text), keyword


def test_the_command_of_the_page_on_orders_writes_both_files():
    text = run_commands("docs/orders.md")
    written = [path.name for path in Path("plan").glob("orders.*")]
    assert len(written) == 2 and all(f"`{name}`" in text for name in written)


def test_every_column_and_key_of_the_outputs_is_described():
    text = run_commands("docs/outputs.md")
    tables = list(Path("out").glob("*/*.csv"))
    assert len(tables) == 4
    for table in tables:
        assert f"`{table.read_text().splitlines()[0].replace(',', ', ')}`" in text
    planned, judged = (
        json.loads(Path("out", folder, "summary.json").read_text()) for folder in ("plan", "judged")
    )
    assert {*planned, *planned["gain"], *judged} <= set(re.findall(r"`(\w+)`", text))


def test_the_code_of_the_api_page_runs(capsys):
    exec("\n".join(manual.blocks("docs/python-api.md", "python")), {})
    assert "Evaluating: 3 of 3" in capsys.readouterr().out
