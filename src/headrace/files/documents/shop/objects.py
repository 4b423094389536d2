"""The objects of a SHOP model, whose attributes are ticked off as they are read."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from headrace.case import sizes
from headrace.case.base import Floats
from headrace.case.errors import InputError


@dataclass(frozen=True, eq=False)
class Curve:
    """One of SHOP's curves, for the value `ref` of a third quantity."""

    ref: float
    x: Floats
    y: Floats

    def at(self, x: Floats | float) -> Floats:
        """Read it: linear between its points, and flat beyond its ends."""
        return np.asarray(np.interp(x, self.x, self.y))


@dataclass(eq=False)
class Thing:
    """A reservoir, a plant or any other object, with its connections."""

    path: Path
    kind: str
    name: str
    attributes: dict[str, Any]
    times: pd.DatetimeIndex
    """The start of each step."""
    above: list["Thing"] = field(default_factory=list)
    below: list["Thing"] = field(default_factory=list)
    used: bool = False
    """Whether it has any part in the case."""
    losses: dict[str, str] = field(default_factory=dict)
    """What became of each attribute that was read; nothing if it was carried over whole."""

    def fault(self, key: str, cause: str) -> InputError:
        """Make the error for one of its attributes."""
        return InputError(f"{self.path}, model.{self.kind}.{self.name}.{key}: {cause}")

    def take(self, key: str, *, needed: bool = False) -> Any:
        """Return an attribute as it is written, and tick it off."""
        if (value := self.attributes.get(key)) is None and needed:
            raise self.fault(key, "is missing. Add it.")
        self.used = True
        self.losses.setdefault(key, "")
        return value

    def lose(self, key: str, how: str) -> None:
        """Note that an attribute is not carried over as it stands, if it is there at all."""
        if key in self.attributes or not key:
            self.losses[key] = how

    def numbers(self, key: str) -> Floats:
        """Return a list of numbers; an empty one if it is absent."""
        value = self.take(key)
        return self._floats(key, [] if value is None else value)

    def curves(self, key: str, *, needed: bool = False) -> list[Curve]:
        """Return a curve or a list of curves, by their rising `ref`."""
        value = self.take(key, needed=needed) or []
        curves = []
        for one in value if isinstance(value, list) else [value]:
            own = one if isinstance(one, dict) else {}
            ref, x, y = (self._floats(key, own.get(name, [])) for name in ("ref", "x", "y"))
            if not len(x) or len(x) != len(y):
                raise self.fault(key, "is no curve. Give it ref, and as many x as y.")
            curves.append(Curve(float(ref[:1].sum()), x, y))
        if needed and not curves:
            raise self.fault(key, "is empty. Give it ref, x and y.")
        return sorted(curves, key=lambda curve: curve.ref)

    def series(self, key: str) -> Floats:
        """Return a number or a time series in each step; NaN where it has no value."""
        if not isinstance(value := self.take(key), dict):
            return np.full(len(self.times), np.append(self.numbers(key), np.nan)[0])
        stamps = pd.to_datetime(list(value), errors="coerce", format="ISO8601", utc=True)
        if stamps.hasnans or not len(stamps):
            raise self.fault(key, "is no time series. Give lines like '2018-01-23 00:00:00: 60'.")
        rows = [self._floats(key, one, gaps=True) for one in value.values()]
        if any(len(row) > 1 for row in rows):
            self.lose(key, "Only its first scenario is used.")
        firsts = pd.Series([np.append(row, np.nan)[0] for row in rows], stamps.tz_localize(None))
        firsts = firsts[~firsts.index.duplicated(keep="last")].sort_index()
        if not firsts.index[firsts.index > self.times[0]].isin(self.times).all() and (
            firsts.index[-1] <= self.times[-1]
        ):
            self.lose(key, "It changes within a step; each step takes the value at its start.")
        return firsts.reindex(self.times, method="ffill").to_numpy()

    def number(self, key: str, default: float = np.nan) -> float:
        """Return a number, or the first value of a time series."""
        values = self.series(key)
        if len(known := values[~np.isnan(values)]) and np.ptp(known):
            self.lose(key, f"It varies in time; only its first value, {known[0]:g}, is used.")
        return float(known[0]) if len(known) else default

    def _floats(self, key: str, value: Any, *, gaps: bool = False) -> Floats:
        items = value if isinstance(value, list) else [value]
        try:
            found = np.array(
                [float(str(one).replace(".nan", "nan")) for one in items if one is not None]
            )
        except ValueError:
            raise self.fault(key, "holds something that is not a number. Correct it.") from None
        if (np.abs(found) > 1e12).any() or (np.isnan(found).any() and not gaps):
            raise self.fault(key, "holds what is not a number within ±1e+12. Correct it.")
        return found


def read_things(path: Path, tree: dict[str, Any], times: pd.DatetimeIndex) -> list[Thing]:
    """Return every object of the model, joined by its connections."""
    things = []
    for kind, named in tree["model"].items():
        for name, attributes in named.items() if isinstance(named, dict) else ():
            own = attributes if isinstance(attributes, dict) else {}
            things.append(Thing(path, kind, name, own, times))
    if (
        len(things) > min(sizes.SHOP_OBJECTS, sizes.SHOP_VALUES // len(times))
        or sum(one.kind == "reservoir" for one in things) > sizes.PLANTS
    ):
        raise InputError(
            f"{path}: has more than {sizes.PLANTS:,} reservoirs, {sizes.SHOP_OBJECTS:,} objects or "
            f"{sizes.SHOP_VALUES:,} objects × steps. Import one river at a time, or fewer steps."
        )
    by_name: dict[str, list[Thing]] = {}
    for thing in things:
        by_name.setdefault(thing.name, []).append(thing)
    links = tree.get("connections")
    for number, link in enumerate(links if isinstance(links, list) else [], start=1):
        source, target = (_end(path, by_name, link, end, number) for end in ("from", "to"))
        source.below.append(target)
        target.above.append(source)
    return things


def _end(path: Path, by_name: dict[str, list[Thing]], link: Any, end: str, number: int) -> Thing:
    name, kind = (
        (link.get(end), link.get(f"{end}_type")) if isinstance(link, dict) else (None, None)
    )
    found = [one for one in by_name.get(str(name), ()) if kind in (None, one.kind)]
    if len(found) != 1:
        advice = f"Add {end}_type." if found else "Correct it."
        cause = "several objects" if found else "no object"
        raise InputError(
            f"{path}, connection {number}: '{end}' names {cause} of the model. {advice}"
        )
    return found[0]
