"""A method's finished day, as it is kept so that an interrupted backtest can go on."""

import hashlib
from dataclasses import fields
from importlib.metadata import version
from typing import Protocol, Self

import numpy as np

from headrace.case.base import Frozen
from headrace.case.bids import Bids
from headrace.case.records import Records
from headrace.forecast.carry import State
from headrace.planner.backtest.settings import BacktestSettings
from headrace.surrogate.batches import PHYSICS_VERSION

# Part of every key. Raise it when the same inputs no longer give the same days.
LEDGER_VERSION = 2


class Ledger(Protocol):
    """Finished days as text, kept by a name that holds a hash of all their inputs."""

    def get(self, name: str) -> str | None: ...

    def put(self, name: str, text: str) -> None: ...


class Offer(Frozen):
    """A delivery day's bids, in a form that JSON can hold."""

    prices_eur_mwh: list[list[float | None]]
    power_mw: list[list[float]]
    fell_back: bool

    @classmethod
    def of(cls, bids: Bids, fell_back: bool) -> Self:
        return cls(
            prices_eur_mwh=[[None if np.isnan(x) else x for x in xs] for xs in bids.prices_eur_mwh],
            power_mw=[curve.tolist() for curve in bids.power_mw],
            fell_back=fell_back,
        )

    @property
    def bids(self) -> Bids:
        prices = tuple(np.array(curve, dtype=float) for curve in self.prices_eur_mwh)
        return Bids(prices, tuple(map(np.array, self.power_mw)))


class Entry(Frozen):
    """One method's day."""

    offer: Offer
    """The bids that were delivered."""
    figures: dict[str, float]
    broken_limits: list[str]
    state: State
    """At the closing midnight."""
    next_offer: Offer | None
    """What was bid for the day after; nothing on the last day of a stretch."""


def inputs_key(records: Records, settings: BacktestSettings) -> str:
    """A hash of all that a method's days depend on. The other methods are no part of it."""
    digest = hashlib.sha256(f"{version('headrace')} {PHYSICS_VERSION} {LEDGER_VERSION}".encode())
    digest.update(settings.model_dump_json(exclude={"methods"}).encode())
    digest.update((records.cascade.model_dump_json() + records.timezone).encode())
    history = records.history
    columns = [
        ("prices", records.prices_eur_mwh),
        *sorted(records.inflows_m3s.items()),
        *sorted(records.generation_mw.items()),
        *((one.name, getattr(history, one.name)) for one in (fields(history) if history else ())),
    ]
    for name, series in columns:
        digest.update(f"{name} {len(series.values)}".encode())
        digest.update(series.starts_s.tobytes() + series.ends_s.tobytes() + series.values.tobytes())
    return digest.hexdigest()[:24]
