"""A method's finished day, as it is kept so that an interrupted backtest can go on."""

from dataclasses import replace
from typing import Protocol, Self

import numpy as np

from headrace.backtesting.settings import BacktestSettings
from headrace.case.base import Frozen
from headrace.case.bids import Bids
from headrace.case.fingerprint import code_fingerprint, data_fingerprint
from headrace.case.records import Records
from headrace.operation.position import DECIMALS, Deal
from headrace.operation.settlement import Accounts
from headrace.operation.state import State

# These packages change what is shown of a day, and nothing that is solved.
NOT_SOLVING = ("api", "cli", "desk", "files", "report", "study", "template", "tracking")


class Ledger(Protocol):
    """Finished days as text, kept by a name that holds a hash of all their inputs."""

    def get(self, name: str) -> str | None: ...

    def put(self, name: str, text: str) -> None: ...


class Offer(Frozen):
    """A delivery day's bids, in a form that JSON can hold."""

    prices_eur_mwh: list[list[float | None]]
    power_mw: list[list[float]]
    fell_back: bool
    reserve_mw: list[float] | None = None

    @classmethod
    def of(cls, bids: Bids, fell_back: bool) -> Self:
        """Keep bids as exactly as their file would."""
        return cls(
            prices_eur_mwh=[[None if np.isnan(x) else x for x in xs] for xs in bids.prices_eur_mwh],
            power_mw=[curve.round(DECIMALS).tolist() for curve in bids.power_mw],
            fell_back=fell_back,
            reserve_mw=None if bids.reserve_mw is None else bids.reserve_mw.tolist(),
        )

    @property
    def bids(self) -> Bids:
        """The bids as arrays."""
        prices = tuple(np.array(curve, dtype=float) for curve in self.prices_eur_mwh)
        reserve_mw = None if self.reserve_mw is None else np.array(self.reserve_mw)
        return Bids(prices, tuple(map(np.array, self.power_mw)), reserve_mw)


class Entry(Frozen):
    """One method's day."""

    offer: Offer
    """The bids that were delivered."""
    accounts: Accounts
    made_mw: list[float]
    """What was made in each period."""
    state: State
    """At the closing midnight."""
    deals: list[Deal]
    """What is sold for the day after."""
    next_offer: Offer | None
    """What was bid for the day after; nothing on the last day of a stretch."""


def inputs_key(records: Records, settings: BacktestSettings) -> str:
    """Hash all that a method's days depend on, the code included. Other methods are no part."""
    own = settings.model_dump_json(exclude={"methods"})
    data = replace(records, note=None, warnings=())
    return data_fingerprint(code_fingerprint(without=NOT_SOLVING), own, data)[:24]
