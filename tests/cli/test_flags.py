"""One field gives a flag, a keyword and a YAML key."""

import inspect
from datetime import date
from typing import Annotated

import pytest
import typer
from pydantic import Field
from typer.testing import CliRunner

from headrace.api.keywords import keywords_of
from headrace.case.errors import InputError
from headrace.case.options import Flag, InputOptions, checked, with_default
from headrace.cli.flags import flags_of, with_flags
from headrace.files.documents.yaml_file import load_yaml


class Fishing(InputOptions):
    first_day: Annotated[date, Flag(name="--from")]
    """The day to start."""
    rod_count: Annotated[int, Field(ge=1)] = Field(default=2, validation_alias="rods")
    """How many rods."""
    bait: bool = True
    """Use bait."""


def run(line, monkeypatch):
    given = []

    @flags_of("any:Fishing")
    def fish(**options):
        given.append(options)

    monkeypatch.setattr("pkgutil.resolve_name", lambda name: Fishing)
    app = typer.Typer(rich_markup_mode=None)
    app.command()(with_flags(fish, all_flags=True))
    return " ".join(CliRunner().invoke(app, line).output.split()), given


def test_a_field_is_a_flag_with_its_help(monkeypatch):
    text, _ = run("--help", monkeypatch)
    assert "--from DAY The day to start. [required]" in text
    assert "--rods N How many rods. [default: 2]" in text
    assert "--bait / --no-bait Use bait. [default: on]" in text


def test_a_command_gets_only_the_flags_that_were_given(monkeypatch):
    _, given = run("--from 2021-06-01 --no-bait", monkeypatch)
    assert given == [{"first_day": "2021-06-01", "bait": False}]


def test_a_field_is_a_keyword():
    @keywords_of(Fishing)
    def fish(first_day, **options):
        return checked(Fishing, {"first_day": first_day, **options})

    shown = "(first_day, *, fill_gaps: bool = False, rods: int = 2, bait: bool = True)"
    assert str(inspect.signature(fish)) == shown
    assert fish("2021-06-01", rods=3).rod_count == 3
    with pytest.raises(InputError, match=r"rodz: unknown key. Did you mean 'rods'\?"):
        fish("2021-06-01", rodz=3)


@pytest.mark.parametrize("key", ["rods", "rod_count"])
def test_a_field_is_a_key_with_the_same_message(tmp_path, key):
    (path := tmp_path / "desk.yaml").write_text(f"first_day: 2021-06-01\n{key}: 0")
    with pytest.raises(InputError) as in_file:
        load_yaml(path, Fishing)
    with pytest.raises(InputError) as in_call:
        checked(Fishing, {"first_day": "2021-06-01", "rods": 0})
    cause = "'0' does not fit. It should be greater than or equal to 1."
    assert str(in_file.value) == f"{path}, line 2, {key}: {cause}"
    assert str(in_call.value) == f"rods (--rods): {cause}"


def test_another_default_keeps_the_limits():
    class Trawling(Fishing):
        rod_count: int = with_default(Fishing, "rod_count", 9)

    assert checked(Trawling, {"first_day": "2021-06-01"}).rod_count == 9
    with pytest.raises(InputError, match=r"rods \(--rods\)"):
        checked(Trawling, {"first_day": "2021-06-01", "rods": 0})
