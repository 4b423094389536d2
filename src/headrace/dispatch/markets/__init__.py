"""The markets, one a module. The imbalance settles what the others leave, so it comes last."""

from headrace.dispatch.markets.day_ahead import DayAhead
from headrace.dispatch.markets.imbalance import Imbalance
from headrace.dispatch.markets.reserve import Reserves
from headrace.dispatch.part import Part

MARKETS: tuple[type[Part], ...] = (DayAhead, Reserves, Imbalance)
