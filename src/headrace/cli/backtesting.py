"""The command `backtest`."""

from typing import Any

from headrace.cli.flags import Out, RecordsFolder, flags_of
from headrace.cli.loading import loaded_records
from headrace.cli.progress import progress_bars, show_warnings


@flags_of("headrace.backtesting.settings:BacktestOptions")
def backtest(records: RecordsFolder, out: Out, **options: Any) -> None:
    """Find what each method would have earned. Run it again to resume after an interruption."""
    from headrace.api import backtesting as api
    from headrace.report.records import backtest_places

    loaded = loaded_records(records, options)
    with progress_bars() as progress:
        result = api.backtest(loaded, out=out, progress=progress, **options)
    show_warnings(result.warnings, told=loaded.warnings)
    print(result, backtest_places(out), sep="\n")
