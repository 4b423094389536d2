"""The settings of a day's routine, which the desk and the backtest share."""

from typing import Annotated, Self

from pydantic import NonNegativeFloat, model_validator

from headrace.case.base import Frozen
from headrace.case.options import Flag
from headrace.forecast.settings import CaseSettings

# The local hour from which the auction's prices and cleared quantities are known.
AUCTION_HOUR = 13


class IntradaySettings(Frozen):
    """Whether and on what terms the position may be traded after the auction."""

    intraday_depth_mw: Annotated[NonNegativeFloat | None, Flag("MW")] = None
    """The most MW, net, traded intraday in a period. With any value, 0 too, no imbalance is planned
    for profit; without one, a plan leaves its position whenever that pays the penalty."""
    intraday_spread_eur_mwh: NonNegativeFloat = 2.0
    """What an intraday trade loses against the day-ahead price."""


class RoutineSettings(IntradaySettings):
    """How each morning's case is made, and how the day is then operated."""

    case: CaseSettings = CaseSettings()
    """Each morning's case. It starts at `issue_hour`, since a later state is not yet known."""

    @model_validator(mode="after")
    def _fits_the_auction(self) -> Self:
        case = self.case
        if case.issue_hour >= AUCTION_HOUR:
            raise ValueError(f"issue_hour must come before the auction's end at {AUCTION_HOUR}:00")
        if 60 % case.period_minutes:
            raise ValueError("period_minutes must divide an hour; use 15, 30 or 60")
        if case.horizon_days < 2:
            raise ValueError("horizon_days must be 2 or more, to value the water after delivery")
        return self

    @property
    def morning(self) -> CaseSettings:
        """The settings of a case that starts when it is issued."""
        return self.case.model_copy(update={"start_hour": self.case.issue_hour})
