"""Commands that start from records: `prepare` and `backtest`."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from headrace.case.errors import HeadraceError, InputError
from headrace.cli.flags import FillGaps, Out, flag
from headrace.cli.progress import progress_bars, show_warnings

if TYPE_CHECKING:
    from headrace.backtesting.result import Backtest
    from headrace.backtesting.settings import BacktestSettings
    from headrace.forecast.settings import CaseSettings

Settings = TypeVar("Settings")
USUAL_STEP_MINUTES, USUAL_START_HOUR = 10, 12
# The settings whose flag has another name.
_FLAG_OF = {"quantity_tick_mw": "tick"}


RecordsFolder = Annotated[Path, typer.Argument(metavar="RECORDS", help="The folder of records.")]
IssueHour = Annotated[int, flag("H", "Local hour of the forecasts; nothing later is used.")]
Step = Annotated[int | None, flag("N", "Length of a step; by default 10, if the period allows.")]
Period = Annotated[int, flag("N", "Length of one bid.")]
Members = Annotated[int, flag("N", "Members of each ensemble.", min=0)]
OwnMembers = Annotated[int | None, flag("N", "Members of this ensemble, in place of --members.")]
Surplus = Annotated[float, flag("K", "A surplus earns the price less this share of it.")]
Shortfall = Annotated[float, flag("K", "A shortfall costs the price plus this share of it.")]
Tick = Annotated[float | None, flag("MW", "Round bid quantities to multiples of this.")]
Seed = Annotated[int, flag("N", "Chooses the members and the scenarios.")]
HistoryDays = Annotated[int, flag("N", "Past days among which analogues are found.", min=0)]


def prepare(
    records: RecordsFolder,
    day: Annotated[str, flag("DAY", "The day of bidding, such as 2014-04-26.", "--date")],
    out: Annotated[Path, flag("CASE", "The folder to write; its other files are kept.")],
    issue_hour: IssueHour = 11,
    step_minutes: Step = None,
    period_minutes: Period = 60,
    members: Members = 50,
    inflow_members: OwnMembers = None,
    price_members: OwnMembers = None,
    surplus_penalty: Surplus = 0.05,
    shortfall_penalty: Shortfall = 0.05,
    tick: Tick = None,
    seed: Seed = 0,
    history_days: HistoryDays = 1000,
    fill_gaps: FillGaps = False,
) -> None:
    """Write the case of one morning, with forecasts, ensembles and history."""
    issued, settings = _day("--date", day), _case_settings(locals())

    from headrace.files.documents.case import write_case
    from headrace.files.documents.records import load_records
    from headrace.files.writing.atomic import require_writable
    from headrace.forecast.analogues import choose_analogues
    from headrace.forecast.history import with_history
    from headrace.forecast.prepare import Forecaster
    from headrace.forecast.reliability import reliability
    from headrace.report.records import prepared_lines

    require_writable(out)
    _refuse_records(out)
    loaded = load_records(records, fill_gaps=fill_gaps)
    # A gap in the records may be the reason for a failure, so it is told first.
    show_warnings(loaded.warnings)
    forecaster = Forecaster(loaded)
    case = forecaster.prepare_case(issued, settings)
    show_warnings(case.warnings, told=loaded.warnings)
    with progress_bars() as progress:
        case = with_history(
            case, forecaster, issued, settings, days=history_days, progress=progress
        )
    lines = prepared_lines(case, reliability(loaded, issued, settings), choose_analogues(case), out)
    write_case(case, out)
    print(lines)


def backtest(
    records: RecordsFolder,
    first: Annotated[str, flag("DAY", "The first delivery day, such as 2017-01-01.", "--from")],
    last: Annotated[str, flag("DAY", "The last delivery day.", "--to")],
    out: Out,
    methods: Annotated[
        str, flag("A,B", "The methods to run; deterministic always is.")
    ] = "pass_through, deterministic, linear, fixed, curves, foresight",
    days_per_month: Annotated[
        int | None, flag("N", "Run only the first days of each month, as separate stretches.")
    ] = None,
    bid_points: Annotated[int, flag("N", "Points of each bid of the curves method.")] = 7,
    design_size: Annotated[int, flag("N", "Points that the linear method solves a day.")] = 100,
    issue_hour: IssueHour = 11,
    step_minutes: Step = None,
    period_minutes: Period = 60,
    members: Members = 50,
    inflow_members: OwnMembers = None,
    price_members: OwnMembers = None,
    surplus_penalty: Surplus = 0.05,
    shortfall_penalty: Shortfall = 0.05,
    tick: Tick = None,
    seed: Seed = 0,
    history_days: HistoryDays = 1000,
    no_mlflow: Annotated[bool, typer.Option("--no-mlflow", help="Log no MLflow run.")] = False,
    fill_gaps: FillGaps = False,
) -> None:
    """Find what each method would have earned. Run it again to resume after an interruption."""
    case = _case_settings(locals())

    from threadpoolctl import threadpool_limits

    from headrace.backtesting.run import run_backtest
    from headrace.backtesting.settings import BacktestSettings
    from headrace.files.documents.backtests import FolderLedger, backtest_files
    from headrace.files.documents.records import load_records
    from headrace.files.writing.atomic import require_writable, write_folder
    from headrace.report.backtest import backtest_html
    from headrace.report.records import backtest_lines

    settings = _checked(
        BacktestSettings,
        first_day=_day("--from", first),
        last_day=_day("--to", last),
        days_per_month=days_per_month,
        methods=methods.lower().replace("-", "_").replace(",", " ").split(),
        case=case,
        bid_points=bid_points,
        design_size=design_size,
        history_days=history_days,
    )
    require_writable(out)
    loaded = load_records(records, fill_gaps=fill_gaps)
    show_warnings(loaded.warnings)
    # The fits are small, and on a busy machine their threads wait for each other.
    with progress_bars() as progress, threadpool_limits(1):
        result = run_backtest(loaded, settings, FolderLedger(out), progress)
    files = backtest_files(result, settings) | {"report.html": backtest_html(result)}
    write_folder(out, files)
    show_warnings(result.warnings, told=loaded.warnings)
    print(backtest_lines(result, out))
    if not no_mlflow:
        _log(result, settings, files)


def _log(result: "Backtest", settings: "BacktestSettings", files: dict[str, str | bytes]) -> None:
    from headrace.files.documents.backtests import method_totals
    from headrace.tracking.runs import NOTE, log_run

    totals = method_totals(result).items()
    try:
        log_run(
            f"backtest {result.first_day} to {result.last_day}",
            experiment="backtests",
            params=settings.model_dump(mode="json", exclude={"case"}) | dict(settings.morning),
            metrics={f"{method}.{key}": one for method, row in totals for key, one in row.items()},
            tags={"cascade": result.name, NOTE: "\n\n".join(result.notes)},
            artifacts=files,
        )
    except HeadraceError as error:
        show_warnings([f"The results are written, but not logged. {error}"])


def _case_settings(flags: dict[str, Any]) -> "CaseSettings":
    """The settings among a command's `locals()`: each takes the flag of its name, if given."""
    from headrace.forecast.settings import CaseSettings

    period = flags["period_minutes"]
    # A period that is refused must not get a second message as the step.
    usual_step_fits = period <= 0 or period % USUAL_STEP_MINUTES == 0
    earliest = min(max(flags["issue_hour"], USUAL_START_HOUR), 23)
    boundaries = (hour for hour in range(earliest, 24) if 60 * hour % max(period, 1) == 0)
    defaults = {
        "start_hour": next(boundaries, earliest),
        "step_minutes": USUAL_STEP_MINUTES if usual_step_fits else period,
        **{f"{kind}_members": flags["members"] for kind in ("inflow", "price", "generation")},
    }
    given = {key: flags.get(_FLAG_OF.get(key, key)) for key in CaseSettings.model_fields}
    return _checked(CaseSettings, **defaults | {k: v for k, v in given.items() if v is not None})


def _checked(kind: type[Settings], **given: Any) -> Settings:
    from pydantic import ValidationError

    try:
        return kind(**given)
    except ValidationError as error:
        raise InputError(*map(_problem, error.errors())) from None


def _problem(fault: Any) -> str:
    if fault["type"] == "value_error":
        return f"The flags do not fit: {fault['ctx']['error']}."
    key = fault["loc"][0]
    need = fault["msg"].removeprefix("Input should be ")
    return (
        f"--{_FLAG_OF.get(key, key).replace('_', '-')}: cannot be {fault['input']}. Make it {need}."
    )


def _day(flag_name: str, text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise InputError(f"{flag_name}: {text!r} is not a day. Write it as 2014-04-26.") from None


def _refuse_records(out: Path) -> None:
    """A case has files of the same names as records, and would replace years of them."""
    names = [path.name.lower() for path in out.glob("*")]  # The reader takes any letter case.
    series = any(
        name.startswith(("prices.", "inflows.", "records.yaml", "records.yml")) for name in names
    )
    if series and "situation.yaml" not in names and "situation.yml" not in names:
        raise InputError(f"--out: {out} holds records, which a case would replace. Name another.")
