"""Recognise time zones, and convert between local times and instants across clock changes."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cache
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
# These name one offset, whatever the season.
_OFFSET_HOURS = {
    **{"mewz": 1, "hhec": 1, "tu": 0, "hst": -10, "akst": -9, "akdt": -8, "pst": -8, "pdt": -7},
    **{"mst": -7, "mdt": -6, "cst": -6, "cdt": -5, "est": -5, "edt": -4, "ast": -4, "adt": -3},
    **{"aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13, "hdt": -9},
}
_PREVAILING = {
    "America/New_York": r"ept|est ?/ ?edt|eastern (prevailing |daylight )?time",
    "America/Chicago": r"cpt|cst ?/ ?cdt|central (prevailing |daylight )?time",
    "America/Denver": r"mpt|mst ?/ ?mdt|mountain (prevailing |daylight )?time",
    "America/Los_Angeles": r"ppt|pst ?/ ?pdt|pacific (prevailing |daylight )?time",
    "Europe/London": r"gmt ?/ ?bst|uk (local )?time",
    CENTRAL_EUROPE: r"cet ?/ ?cest|mez ?/ ?mesz|central european (summer )?time",
    "Europe/Athens": r"eet ?/ ?eest|eastern european time",
}
_IN_WORDS = {
    "utc": r"(coordinated )?universal time|temps universel|weltzeit|zulu|greenwich mean time",
    "est": "eastern standard time",
    "cst": "central standard time",
    "mst": "mountain standard time",
    "pst": "pacific standard time",
}
_NO_SUMMER_TIME = (
    r"winter ?time|winterzeit|normal(zeit|tid)|standard time|heure d.hiver|ora solare"
    r"|(no|without|ohne|sans) (dst|daylight|summer|sommerzeit|heure d.été)"
)
_OFFSET = r"(?:(?<![a-z])(?:utc|gmt)|utc(?![a-z]))(?: ?([-+−]) ?([01]?\d)(?::?([0-5]\d))?)?"


def zone_problem(name: str) -> str | None:
    """Why a name is not that of a time zone, with the fix."""
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        zones = sorted(_zone_names())
        by_city = (zone for zone in zones if fold(zone.split("/")[-1]) == fold(name))
        close = next(by_city, None) or nearest(name, zones)
        advice = f"Did you mean {close!r}?" if close else "Use a name such as 'Europe/Paris'."
        return f"{quoted(name)} is not a time zone. {advice}"
    return None


def stated_zone(label: str, local: tzinfo | None = None) -> tzinfo | None:
    """The zone that a text such as `MTU (CET/CEST)`, `HourUTC` or `Zeit [UTC+1]` names.

    `local` is the zone that "winter time" refers to, if the text names no other.
    """
    text = re.sub(r"(?<=[a-z])(?=[A-Z]{3})", " ", label).lower()
    zone = _regional_zone(label, text)
    for abbreviation, spelt in _IN_WORDS.items():
        text = re.sub(spelt, abbreviation, text)
    offsets = {
        (-1 if sign in "-−" else 1) * timedelta(hours=int(hours or 0), minutes=int(minutes or 0))
        for sign, hours, minutes in re.findall(_OFFSET, text)
    }
    offsets = offsets - {timedelta(0)} or offsets
    if zone is None and len(offsets) == 1:
        return timezone(offsets.pop())
    words = re.findall("[a-z]+", text)
    zone = zone or next(filter(None, map(abbreviated_zone, words)), None)
    # A text that gives the offsets of both seasons speaks of winter time too.
    if len(offsets) < 2 and re.search(_NO_SUMMER_TIME, text) and (base := zone or local):
        seasons = (datetime(2021, month, 15, tzinfo=base).utcoffset() for month in (1, 7))
        return timezone(min(offset or timedelta(0) for offset in seasons))
    return zone


def abbreviated_zone(word: str) -> tzinfo | None:
    """The zone of an abbreviation in lower case, such as `cest` or `mdt`."""
    if word in _OFFSET_HOURS:
        return timezone(timedelta(hours=_OFFSET_HOURS[word]))
    return ZoneInfo(ABBREVIATIONS[word]) if word in ABBREVIATIONS else None


def _regional_zone(label: str, text: str) -> tzinfo | None:
    """A zone that a text names together with its summer time."""
    for name in re.findall(r"[A-Z][A-Za-z]+(?:/[A-Z][\w+-]+)+", label):
        if name in _zone_names():
            return ZoneInfo(name)
    for name, pattern in _PREVAILING.items():
        if re.search(rf"(?<![a-z])({pattern})(?![a-z])", text):
            return ZoneInfo(name)
    return None


@cache
def _zone_names() -> set[str]:
    return available_timezones()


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
