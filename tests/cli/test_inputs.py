import os
import subprocess
import sys

import pytest

from headrace.cli.main import main


@pytest.fixture
def run(monkeypatch, capsys):
    def run_command(*arguments):
        monkeypatch.setattr(sys, "argv", ["headrace", *map(str, arguments)])
        with pytest.raises(SystemExit) as caught:
            main()
        return caught.value.code, *capsys.readouterr()

    return run_command


def test_check_sums_up_a_good_case(run, cases):
    code, out, err = run("check", cases / "newsvendor")
    assert (code, err) == (0, "")
    assert "Scenarios: 5 (5 inflow x 1 price members)" in out


def test_check_lists_problems_on_standard_error(run, tmp_path):
    code, out, err = run("check", tmp_path)
    assert (code, out, err.count("the file is missing")) == (2, "", 4)


def test_read_prints_values_and_warns_apart(run, tmp_path):
    path = tmp_path / "gauges.csv"
    path.write_text("Date;Dam (l/s);Bridge\n01.06.2021;1500;1\n03.06.2021;2500;1")
    code, out, err = run("read", path, "--column", "dam", "--timezone", "UTC", "--fill-gaps")
    assert (code, out.split()) == (
        0,
        [
            "time,value",
            "2021-06-01T00:00+00:00,1.5",
            "2021-06-02T00:00+00:00,2.0",
            "2021-06-03T00:00+00:00,2.5",
        ],
    )
    assert err.startswith("Warning: ")


def test_read_tells_what_it_understood(run, tmp_path):
    path = tmp_path / "gauge.csv"
    rows = (f"2024-06-15 1{hour}:00;{flow}" for hour, flow in enumerate([1000, 3000, -1]))
    path.write_text("\n".join(["Times in UTC. Missing value: -1", "period end;Q (l/s)", *rows]))
    assert run("read", path)[2].splitlines()[1:] == [
        "Series: column 'Q (l/s)'.",
        "Times: ends of intervals, in UTC, as the title states.",
        "No value: '-1', in 1 of its rows.",
        "Unit: 'l/s', by its header; converted to m³/s.",
        "Values: 2 of 60 minutes, from 2024-06-15T11:00+02:00 to 2024-06-15T13:00+02:00; "
        "mean 2, least 1, greatest 3.",
    ]


def test_read_takes_the_reference_unless_told(run, cases):
    path = cases / "newsvendor" / "inflows.csv"
    assert run("read", path)[1].endswith(",30.0\n")
    assert run("read", path, "--member", "m5")[1].endswith(",50.0\n")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("read", "absent.csv"), "absent.csv: cannot be read"),
        (("read", "absent.csv", "--timezone", "Zurich"), "Did you mean 'Europe/Zurich'?"),
        (("check", "absent"), "absent: cannot be opened as a folder"),
    ],
)
def test_bad_arguments(run, arguments, message):
    code, _, err = run(*arguments)
    assert code == 2
    assert message in err


def test_ctrl_c_leaves_no_traceback(run, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("headrace.files.documents.case.load_case", interrupt)
    assert run("check", ".") == (130, "", "")


def test_the_ui_binds_to_loopback(run, monkeypatch, tmp_path):
    commands = []
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{tmp_path}/mlflow.db")
    monkeypatch.setenv("HEADRACE_UI_EXPERIMENT", "")
    monkeypatch.setattr("headrace.tracking.ui._require_free", lambda port: None)
    monkeypatch.setattr("mlflow.cli.cli", lambda command: commands.append(" ".join(command)))
    assert run("ui", "--port", 5123)[0] == 0
    assert "--host 127.0.0.1 --port 5123" in commands[0]


def test_the_ui_names_a_server_without_its_password(run, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "http://reader:secret@127.0.0.1:5123")
    said = run("ui")[1]
    assert "Open http://127.0.0.1:5123/#/experiments" in said
    assert "secret" not in said


def test_version(run):
    assert run("--version")[1].startswith("headrace 0.")


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "headrace", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert imported & {"typer", "numpy", "pandas", "pydantic"} == {"typer"}


def test_a_closed_pipe_is_quiet(cases):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "headrace", "read", cases / "valley" / "prices.csv"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert done.stderr == b""
