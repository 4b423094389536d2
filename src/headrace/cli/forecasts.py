"""The command `forecast`."""

from typing import Any

from headrace.cli.flags import Out, RecordsFolder, flags_of
from headrace.cli.loading import loaded_records
from headrace.cli.progress import progress_bars, show_warnings


@flags_of("headrace.forecast.settings:ForecastOptions")
def forecast(records: RecordsFolder, out: Out, **options: Any) -> None:
    """Forecast each delivery day as on the morning before, and score it."""
    from headrace.api.forecasts import make_forecasts
    from headrace.report.forecasts import forecast_places

    loaded = loaded_records(records, options)
    with progress_bars() as progress:
        result = make_forecasts(loaded, out=out, progress=progress, **options)
    show_warnings(result.warnings, told=loaded.warnings)
    print(result, forecast_places(out), sep="\n")
