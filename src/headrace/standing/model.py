"""A standing model with its card: the river and the days that it learned, and what it earned."""

from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, Self

from pydantic import Field

from headrace.case.base import Frozen
from headrace.case.cascade import Cascade
from headrace.case.case import Case
from headrace.case.errors import InputError
from headrace.case.fingerprint import data_fingerprint
from headrace.case.gain import Earned
from headrace.standing.concave import Concave
from headrace.standing.curves import Curves
from headrace.standing.envelope import Envelope
from headrace.surrogate.scores import Scores
from headrace.surrogate.search import Parameters

Rule = Curves | Concave
FAMILIES: dict[str, type[Rule]] = {family.family: family for family in (Curves, Concave)}
BID_POINTS = 13


class River(Frozen):
    """What tells one cascade from another, in whatever order its assets are listed."""

    name: str
    assets_hash: str
    limits_hash: str
    """Limits change from year to year, and the river stays the same."""

    @classmethod
    def of(cls, cascade: Cascade) -> Self:
        """Hash a cascade's assets, and apart from them its limits."""
        lists = cascade.model_dump(mode="json", exclude_defaults=True).values()
        assets = [one for entry in lists if isinstance(entry, list) for one in entry]
        assets.sort(key=lambda asset: asset["name"])
        limits = [asset.pop("limits", None) for asset in assets]
        return cls(
            name=cascade.name,
            assets_hash=data_fingerprint(assets),
            limits_hash=data_fingerprint(limits),
        )


class StandingCard(Frozen):
    """What a standing model is, and how it did."""

    kind: Literal["standing"] = "standing"
    format_version: Literal[1] = 1
    family: str
    river: River
    first_day: date
    """The first delivery day that it learned from."""
    last_day: date
    """Nothing later than this day played a part in fitting or choosing it."""
    days: int
    settings: dict[str, Any] = Field(default_factory=dict)
    """The `CaseSettings` of the mornings that it learned from."""
    parameters: Parameters = Field(default_factory=dict)
    envelope: Envelope
    scores: Scores | None = None
    """On the choosing days, before it was fitted again with them."""
    choice: Earned | None = None
    """By the true Q on the same days, which flatters it a little: they chose its settings."""
    proof: Earned | None = None
    """By a backtest of later days."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class StandingModel:
    """Bids on any day of its river, from that morning's deterministic plan."""

    card: StandingCard
    rule: Rule

    def require_fit_for(self, case: Case) -> None:
        """Refuse a case of another river."""
        self.require_river(case.cascade)

    def require_river(self, cascade: Cascade) -> None:
        """Refuse a cascade whose assets are not those that the model learned."""
        if River.of(cascade).assets_hash != self.card.river.assets_hash:
            raise InputError(
                f"The model was made for another cascade ('{self.card.river.name}', whose assets "
                f"differ from those of '{cascade.name}'). Train one on this river's records with "
                "`headrace train`, or leave out --model."
            )

    def require_unseen(self, first_day: date) -> None:
        """Refuse to be judged on days that are not later than all that it has seen."""
        if first_day <= (last := self.card.last_day):
            raise InputError(
                f"The model was trained and chosen on the days from {self.card.first_day} to "
                f"{last}, so a backtest from {first_day} would flatter it. Start after {last}, or "
                "train a model with an earlier --to."
            )

    def warnings_for(self, case: Case) -> tuple[str, ...]:
        """Say in what a morning differs from all that the model has seen."""
        card, warnings = self.card, []
        departures = card.envelope.departures(case)
        if River.of(case.cascade).limits_hash != card.river.limits_hash:
            departures.append("the cascade's limits have changed")
        if departures:
            warnings.append(
                f"This morning lies outside what the model was trained on: {'; '.join(departures)}."
                " Check its bids, and train it again if such mornings are now usual."
            )
        if case.grid.delivery_times[0].date() <= card.last_day:
            warnings.append(
                f"The model was trained on days up to {card.last_day}, so it may know this one."
            )
        return tuple(warnings)
