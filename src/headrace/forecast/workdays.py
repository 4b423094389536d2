"""Weekends, public holidays and the days around them, on which less power is used."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Self

import numpy as np

from headrace.case.base import Floats
from headrace.forecast.calendar import Calendar, earlier

SATURDAY, SUNDAY = 5, 6


@dataclass(frozen=True, eq=False)
class Workdays:
    """One value for each day of a calendar, from 0 to 1."""

    holiday: Floats
    """How far a public holiday makes the day unlike its weekday."""
    bridge: Floats
    """A lone working day between two days off."""
    year_end: Floats
    """From 24 December to 1 January."""
    rest: Floats
    """How much the day is like a Sunday."""

    @classmethod
    def of(cls, calendar: Calendar, country: str | None) -> Self:
        """Without a country, that of the calendar's time zone; UTC has no holidays."""
        import holidays

        country = country or _countries().get(calendar.timezone)
        supported = country is not None and hasattr(holidays, country)
        public = holidays.country_holidays(country) if country and supported else ()
        days, weekdays = [calendar.day(at) for at in range(calendar.days)], calendar.weekdays
        holiday = np.array([day in public for day in days], dtype=float)
        year_end = np.array([not (1, 1) < (day.month, day.day) < (12, 24) for day in days])
        off = np.maximum(holiday, weekdays >= SATURDAY)
        bridge = (1 - off) * earlier(off, 1) * earlier(off, -1)
        weekend = np.select([weekdays == SATURDAY, weekdays == SUNDAY], [0.5, 1])
        rest = np.max([holiday, weekend, 0.4 * bridge, 0.4 * year_end], axis=0)
        return cls(holiday * (1 - weekend), bridge, year_end.astype(float), rest)


@cache
def _countries() -> dict[str, str]:
    """The country of each time zone, from the IANA database."""
    lines = (files("tzdata.zoneinfo") / "zone.tab").read_text(encoding="utf-8").splitlines()
    rows = (line.split("\t") for line in lines if not line.startswith("#"))
    return {row[2]: row[0] for row in rows}
