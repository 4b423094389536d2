"""Between the clock on the wall and instants, across the changes of summer time."""

import re
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from headrace.case.base import Ints
from headrace.case.names import fold, nearest, quoted

CENTRAL_EUROPE = "Europe/Brussels"

# People write CET all year, so a name gives the zone, and the season only in the repeated hour.
ABBREVIATIONS = {
    **dict.fromkeys(("cet", "cest", "mez", "mesz"), CENTRAL_EUROPE),
    **dict.fromkeys(("eet", "eest"), "Europe/Athens"),
    **dict.fromkeys(("wet", "west", "bst"), "Europe/Lisbon"),
}
SUMMER = ("cest", "mesz", "eest", "west", "bst")


def zone_problem(name: str) -> str | None:
    """Why a name is not that of a time zone, with the fix."""
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        zones = sorted(available_timezones())
        by_city = (zone for zone in zones if fold(zone.split("/")[-1]) == fold(name))
        close = next(by_city, None) or nearest(name, zones)
        advice = f"Did you mean {close!r}?" if close else "Use a name such as 'Europe/Paris'."
        return f"{quoted(name)} is not a time zone. {advice}"
    return None


def stated_zone(label: str) -> tzinfo | None:
    """The zone in a header such as `MTU (CET/CEST)`, `time_utc` or `Zeit [UTC+1]`."""
    if found := re.search(
        r"(?<![a-z])(?:utc|gmt)(?: ?([-+])([01]?\d)(?::?([0-5]\d))?)?", label.lower()
    ):
        offset = timedelta(hours=int(found[2] or 0), minutes=int(found[3] or 0))
        return timezone(-offset if found[1] == "-" else offset)
    if (found := re.search(r"[A-Z][a-z]+/[A-Z]\w+", label)) and found[0] in available_timezones():
        return ZoneInfo(found[0])
    words = re.findall("[a-z]+", label.lower())
    return next((ZoneInfo(ABBREVIATIONS[word]) for word in words if word in ABBREVIATIONS), None)


def wall_of(instants_s: Ints, zone: tzinfo) -> Ints:
    """What the clock shows, as seconds since 1970."""
    times = pd.DatetimeIndex(instants_s.astype("datetime64[s]"), tz="UTC")
    return times.tz_convert(zone).tz_localize(None).to_numpy().astype(np.int64)


def instants_of(wall_s: Ints, zone: tzinfo) -> tuple[Ints, Ints]:
    """The instant of each time by the offsets of the day before and of the day after.

    They are equal for an ordinary time. The first is the earlier in a repeated hour, and the later
    in an hour that the clock skips.
    """
    before, after = (
        wall_s - (wall_of(wall_s + shift, zone) - (wall_s + shift)) for shift in (-86_400, 86_400)
    )
    near = np.flatnonzero(before != after)
    before_holds, after_holds = (wall_of(at[near], zone) == wall_s[near] for at in (before, after))
    only_before, only_after = near[before_holds & ~after_holds], near[after_holds & ~before_holds]
    after[only_before], before[only_after] = before[only_before], after[only_after]
    return before, after
