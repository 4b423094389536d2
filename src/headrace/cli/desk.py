"""The commands of the desk: `bid`, `clear`, `replan`, `settle` and `status`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from headrace.cli.flags import RecordsFolder, flags_of
from headrace.cli.progress import progress_bars, show_warnings

if TYPE_CHECKING:
    from headrace.api.desk import ScheduleResult


@flags_of("headrace.desk.options:BidOptions")
def bid(records: RecordsFolder, **options: Any) -> None:
    """Bid for a delivery day. Flags override desk.yaml."""
    from headrace.api import desk as api
    from headrace.report.terminal import plan_places

    with progress_bars() as progress:
        result = api.bid(records, progress=progress, **options)
    show_warnings(result.summary["warnings"])
    day = result.bids["time"].iloc[0].date()
    print(result, plan_places(records / "journal" / str(day)), sep="\n")


@flags_of("headrace.desk.options:ClearOptions")
def clear(records: RecordsFolder, **options: Any) -> None:
    """Record what the auction took, and plan its delivery."""
    from headrace.api import desk as api

    _show_schedule(api.clear(records, **options), records)


@flags_of("headrace.desk.options:ReplanOptions")
def replan(records: RecordsFolder, **options: Any) -> None:
    """Plan again on the latest gauges and forecasts, and list the intraday trades."""
    from headrace.api import desk as api

    _show_schedule(api.replan(records, **options), records)


@flags_of("headrace.desk.options:SettleOptions")
def settle(records: RecordsFolder, **options: Any) -> None:
    """Settle a delivery day that is over. Run it again after a correction."""
    from headrace.api import desk as api
    from headrace.report.terminal import labelled

    result = api.settle(records, **options)
    show_warnings(result.summary["warnings"])
    place = records / "journal" / str(result.summary["day"]) / "settlement.csv"
    print(result, labelled("Details", str(place)), sep="\n")


@flags_of("headrace.case.options:InputOptions")
def status(records: RecordsFolder, **options: Any) -> None:
    """Show what to do next and how the desk stands."""
    from headrace.api import desk as api
    from headrace.report.terminal import labelled

    result = api.status(records, **options)
    show_warnings(result.warnings)
    print(result, labelled("Report", str(records / "journal/report.html")), sep="\n")


def _show_schedule(result: "ScheduleResult", records: Path) -> None:
    from headrace.report.terminal import labelled

    show_warnings(result.summary["warnings"])
    place = records / "journal" / str(result.days[-1]) / "schedule/plan.csv"
    print(result, labelled("Schedule", str(place)), sep="\n")
