"""Check the clock and the market of a situation."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from headrace.case import sizes
from headrace.case.checks.draft import Draft
from headrace.case.grid import TimeGrid, delivery_span_s, epoch_seconds, iso_time
from headrace.case.situation import Situation
from headrace.case.zones import zone_problem

# A bare number such as 20250601 would be read as seconds since 1970.
_FIRST_YEAR = 1971


def time_problem(moment: datetime, timezone: str) -> str | None:
    """Say what is wrong with a time that is out of range or skipped by the clocks, if so."""
    if not _FIRST_YEAR <= moment.year <= sizes.LAST_YEAR:
        return (
            f"is not a time from {_FIRST_YEAR} to {sizes.LAST_YEAR}. Write it as 2025-06-01T13:00."
        )
    if moment.tzinfo is None:
        zone = ZoneInfo(timezone)
        if (
            moment.replace(tzinfo=zone).astimezone(UTC).astimezone(zone).replace(tzinfo=None)
            != moment
        ):
            return (
                f"{moment:%Y-%m-%dT%H:%M} does not exist in {timezone}, as the clocks go forward. "
                "Choose a time before or after."
            )
    return None


def _repeated_time_doubt(moment: datetime, timezone: str) -> str | None:
    """A warning for a time in the hour that comes twice as the clocks go back."""
    first, second = (epoch_seconds(moment.replace(fold=fold), timezone) for fold in (0, 1))
    if first >= second:
        return None
    return (
        f"comes twice that night, and is read as {iso_time(first, timezone)}. "
        f"For the other, write {iso_time(second, timezone)}."
    )


def checked_grid(draft: Draft[Situation]) -> TimeGrid | None:
    """Check a situation's clock and market, and return its grid unless its steps are faulty."""
    situation = draft.content
    if situation is None:
        return None
    _check_prices(draft, situation)
    if problem := zone_problem(situation.timezone):
        draft.problem(("timezone",), problem)
        return None
    if not _times_exist(draft, situation) or not _has_steps(draft, situation):
        return None
    grid = TimeGrid.of(situation)
    keys = ("period_minutes", "delivery_start", "delivery_end")
    faulty = ("market",) in draft.faulty or any(draft.is_faulty("market", k) for k in keys)
    if not faulty and _has_periods(draft, situation, grid):
        _check_delivery(draft, situation, grid)
    return grid


def _check_prices(draft: Draft[Situation], situation: Situation) -> None:
    low, high = situation.market.min_price_eur_mwh, situation.market.max_price_eur_mwh
    if low >= high:
        draft.problem(
            ("market", "min_price_eur_mwh"),
            f"{low:g} is not below max_price_eur_mwh, {high:g}. Correct one of them.",
        )


def _times_exist(draft: Draft[Situation], situation: Situation) -> bool:
    moments = {
        ("start",): situation.start,
        ("market", "delivery_start"): situation.market.delivery_start,
        ("market", "delivery_end"): situation.market.delivery_end,
    }
    exist = True
    for key, moment in moments.items():
        if moment and (problem := time_problem(moment, situation.timezone)):
            draft.problem(key, problem)
            exist = False
        elif moment and (doubt := _repeated_time_doubt(moment, situation.timezone)):
            draft.doubt(key, doubt)
    return exist


def _has_steps(draft: Draft[Situation], situation: Situation) -> bool:
    if max(situation.horizon_hours, situation.step_minutes / 60) > sizes.HORIZON_HOURS:
        key = "horizon_hours" if situation.horizon_hours > sizes.HORIZON_HOURS else "step_minutes"
        draft.problem((key,), f"is beyond the limit of {sizes.HORIZON_HOURS:,} hours. Lower it.")
        return False
    steps = situation.horizon_hours * 60 / situation.step_minutes
    if not 1 - 1e-6 <= steps <= sizes.STEPS:
        draft.problem(
            ("horizon_hours",),
            f"makes {steps:,.10g} steps; the limits are 1 and {sizes.STEPS:,}. "
            "Change it or step_minutes.",
        )
        return False
    return True


def _has_periods(draft: Draft[Situation], situation: Situation, grid: TimeGrid) -> bool:
    period, step = grid.period_minutes, grid.step_minutes
    if period % step:
        draft.problem(
            ("market", "period_minutes"),
            f"a period of {period} minutes is not a multiple of step_minutes, {step}. "
            "Choose a step that divides it.",
        )
        return False
    periods = situation.horizon_hours * 60 / period
    whole = abs(periods - round(periods)) < 1e-6 and round(periods) > 0
    if not whole:
        draft.problem(
            ("horizon_hours",),
            f"{situation.horizon_hours:g} hours do not end on the boundary of a {period}-minute "
            "period. Round it to whole periods.",
        )
    local = datetime.fromtimestamp(grid.start_s, ZoneInfo(grid.timezone))
    # Longer periods have no fixed place in a day of 23 or 25 hours; the delivery places them.
    aligned = 60 % period or (60 * local.minute + local.second) % (60 * period) == 0
    if not aligned:
        draft.problem(
            ("start",),
            f"{iso_time(grid.start_s, grid.timezone)} is not on the boundary of a "
            f"{period}-minute period. Move it to one.",
        )
    return whole and bool(aligned)


def _check_delivery(draft: Draft[Situation], situation: Situation, grid: TimeGrid) -> None:
    zone = grid.timezone
    start, end = grid.edges_s[[0, -1]]
    first, last = delivery_span_s(situation)
    delivery = f"the delivery from {iso_time(first, zone)} to {iso_time(last, zone)}"
    if last <= first:
        draft.problem(("market", "delivery_end"), f"{delivery} is empty. End it later.")
    elif first < start or last > end:
        draft.problem(
            ("market", "delivery_start") if first < start else ("horizon_hours",),
            f"{delivery} is not inside the horizon, {iso_time(start, zone)} to "
            f"{iso_time(end, zone)}. Set market.delivery_start and delivery_end inside it"
            + ("." if first < start else f", or horizon_hours to {(last - start) / 3600:g}."),
        )
    for key, edge in (("delivery_start", first), ("delivery_end", last)):
        if (edge - start) % (60 * grid.period_minutes):
            draft.problem(
                ("market", key),
                f"{iso_time(edge, zone)} is not on the boundary of a {grid.period_minutes}-minute "
                "period. Move it to one.",
            )
