from datetime import datetime
from typing import Literal

import pytest
from pydantic import PositiveInt

from headrace.case.base import Frozen
from headrace.case.errors import InputError
from headrace.files.documents.yaml_file import load_yaml


class Search(Frozen):
    trials: PositiveInt = 1
    gap: float = 0
    family: Literal["linear", "planes"] = "linear"


class Settings(Frozen):
    format_version: Literal[1] = 1
    names: tuple[str, ...] = ()
    start: datetime | None = None
    quick: bool = False
    search: Search = Search()
    others: dict[str, Search] | None = None


@pytest.fixture
def load(tmp_path):
    def load_text(text, encoding="utf-8"):
        (tmp_path / "params.yaml").write_text(text, encoding=encoding)
        return load_yaml(tmp_path / "params.yaml", Settings)

    return load_text


def test_names_are_not_taken_for_numbers_or_truth(load):
    settings = load(
        "names: [no, 007, 1.10, 12:30, 5]\nquick: yes\nsearch: {trials: 010, gap: 1e-3}"
    )
    assert settings.names == ("no", "007", "1.10", "12:30", "5")
    assert (settings.quick, settings.search.trials, settings.search.gap) == (True, 10, 0.001)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_what_can_mean_one_thing_only_is_accepted(load, encoding):
    text = "Names: [Rhône]\nstart: 01.06.2021 13:00\nsearch:\n\xa0\xa0gap: 0,125\nothers:\n"
    settings = load(text, encoding)
    assert (settings.names, settings.search.gap) == (("Rhône",), 0.125)
    assert settings.start == datetime(2021, 6, 1, 13)


def test_anchors_and_merges(load):
    settings = load("search: &base {trials: 3, gap: 1}\nothers:\n  b: {<<: *base, gap: 2}")
    assert settings.others == {"b": Search(trials=3, gap=2)}


def test_all_problems_have_their_line_and_key(load):
    with pytest.raises(InputError) as caught:
        load("search:\n  trials: 0\n  family: plane\n  gap: 1\n  gap: 2\nothers: {a: {trails: 2}}")
    assert [problem.split("params.yaml, ")[1] for problem in caught.value.problems] == [
        "line 5: key 'gap' is already on line 4. Keep one of them.",
        "line 6, others.a.trails: unknown key. Did you mean 'trials'?",
        "line 2, search.trials: '0' does not fit. It should be greater than 0.",
        "line 3, search.family: 'plane' is not known. Did you mean 'planes'?",
    ]


BOMB = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BOMB, "expands to more than"),
        ("names: &self [*self]", "expands to more than"),
        ("names: " + "[" * 60 + "]" * 60, "50 levels"),
        ("names: " + "[" * 100_000, "line 1"),
        ("format_version: 2\nnew_key: 1", "in format 2.*Upgrade Headrace.$"),
        ("search:\n\ttrials: 2", "line 2.*Use spaces, not tabs"),
        ("quick: no\n---\nquick: yes", "line 3: a second document"),
        ("- 1", "must hold lines of 'key: value'"),
        ("start: 01/06/2021", "written like 2025-06-01T13:00"),
        ("search:\n  gap: 1,234", "'1,234' does not fit"),
        ("search:\n  gap: true", "'true' does not fit"),
        ("search:\n  gap:", "is empty"),
        ("zzz: 1", "unknown key. Use one of 'format_version', 'names'"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)
