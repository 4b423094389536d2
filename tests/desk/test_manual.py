"""The README's first minutes, on the desk that `init` writes."""

import pandas as pd
import yaml

from headrace.desk.options import DeskFile
from tests import manual


def test_the_readme_goes_through_one_whole_day(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    day = [words for words in manual.commands("README.md") if words[0] == "headrace"][:6]
    for _, *arguments in day:
        assert manual.headrace(*arguments) == 0
    out = capsys.readouterr().out
    assert "The records are generated" in out and "headrace bid study/desk --day 2024-06-12" in out
    journal = tmp_path / "study/desk/journal"
    assert len(pd.read_csv(journal / "2024-06-11/orders.csv")) == 24
    assert pd.read_csv(journal / "days.csv")["revenue_eur"].item() > 0
    routine = manual.commands("docs/daily-routine.md")
    assert routine == [[word.removeprefix("study/") for word in words] for words in day[1:]]


def test_the_settings_on_the_page_are_valid():
    (text,) = manual.blocks("docs/daily-routine.md", "yaml")
    assert DeskFile.model_validate(yaml.safe_load(text)).case.step_minutes == 15
