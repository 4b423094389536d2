"""The content of `params.yaml`, one model a section."""

from datetime import date
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    Field,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    create_model,
    field_validator,
    model_validator,
)

from headrace.case.base import Frozen
from headrace.case.options import with_default
from headrace.files.documents.yaml_file import load_yaml
from headrace.forecast.settings import CaseSettings
from headrace.forecast.training import ForecastSearch
from headrace.learning import settings as learning
from headrace.operation.settings import IntradaySettings
from headrace.planner import options as planning
from headrace.planner.options import Machines, Options, Sending, Share
from headrace.planner.training import Training
from headrace.study import layout
from headrace.surrogate.families import FAMILIES, NAMES
from headrace.tracking.kinds import DAY, SURROGATE, Kind
from headrace.tracking.naming import Tracking
from headrace.tracking.surrogates import Gate

LEAST_PROOF_DAYS = 7
_SIZES_OF_FORMAT_1: dict[str, dict[str, Any]] = {
    "generated": {"first_day": date(2011, 1, 9), "last_day": date(2017, 12, 31)},
    "design": {"points": 1000},
    "training": {"choosing_scenarios": 30},
    "assessment": {"scenarios": 80},
}


class Source(Frozen):
    """What the study runs on. With neither key, generated records."""

    records: str | None = None
    """A folder of your own records."""
    case: str | None = None
    """A folder with your own finished case. It keeps its situation, members and history."""

    @model_validator(mode="after")
    def _one(self) -> Self:
        if self.records and self.case:
            raise ValueError("both records and case are given; set one of them to null")
        return self

    @property
    def kind(self) -> str:
        """`case`, `records` or `generated`."""
        return "case" if self.case else "records" if self.records else "generated"


class Generated(Frozen):
    """The records that are generated for `data/cascade.yaml` when no source is given."""

    first_day: date = date(2012, 5, 1)
    """Their first day."""
    last_day: date = date(2014, 4, 30)
    """Their last day."""
    seed: NonNegativeInt = 0
    """Chooses the weather and the prices."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.last_day < self.first_day:
            raise ValueError("last_day is before first_day; swap them")
        return self


class Morning(CaseSettings):
    """The case that is prepared from records."""

    day: date = date(2014, 4, 26)
    """The day on which the bids for the next one are made."""
    reference_weight: Share | Literal["central"] = 0.5  # type: ignore[assignment]
    """Weight of the reference scenario, or `central` for the share of scenarios around it."""

    @property
    def settings(self) -> CaseSettings:
        """The settings of the case, less the reference's weight, on which Q does not depend."""
        return CaseSettings(**self.model_dump(exclude={"day", "reference_weight"}))


class _Spans(Frozen):
    train: bool = True
    """Without it, as on a case, the study has only the models of one day."""
    first_day: date | None = None
    """The first day to learn from; by default the earliest that the records allow."""
    last_day: date | None = None
    """The last day of the proof; by default the latest that the records allow."""
    proof_days: Annotated[int, Field(ge=LEAST_PROOF_DAYS)] = 365
    """The latest days, kept for the proof; at most a third of all."""


class Standing(IntradaySettings, learning.Search, learning.Design, _Spans):
    """The model that bids on any later day, learned from the records."""

    trials: int = with_default(learning.Search, "trials", 3)


class HeldOut(Frozen):
    """Further members of each ensemble, drawn from records. No model learns from them."""

    choosing_members: Annotated[int, Field(ge=2)] = 30
    """Those on which models are tuned and promoted."""
    proof_members: Annotated[int, Field(ge=2)] = 40
    """Those on which the bids are finally judged."""


class Past(Frozen):
    """The past days from which candidate bids are taken."""

    days: NonNegativeInt = 1000
    """How many. With too few, the candidates are the optima of single scenarios."""


class Design(Frozen):
    """The points at which the true Q is solved."""

    points: PositiveInt = 300
    """Size of the Latin hypercube, before duplicates are removed."""
    foresight_candidates: Annotated[int, Field(ge=2)] = 20
    """Candidate bids of a case without history."""
    point_time_limit: PositiveFloat | None = None
    """Time allowed to a point, in multiples of the deterministic plan's; the paper suggests 2."""
    seed: NonNegativeInt = 0
    """Chooses the hypercube."""


class Solving(planning.Solving):
    """How every dispatch is solved."""

    allow_violations: bool = with_default(planning.Solving, "allow_violations", True)


class Bidding(planning.Bidding):
    """What is bid, and for which objective."""

    bid_points: int = with_default(planning.Bidding, "bid_points", 7)


class _Searches(Frozen):
    """The search for each family of surrogates."""

    choosing_scenarios: Annotated[int, Field(ge=2)] = 20
    """Scenarios of the choosing members on which a model's gain is measured."""


_BY_FAMILY: dict[str, Any] = {
    name: (Training, Field(Training(trials=family.trials), description=family.__doc__))
    for name, family in FAMILIES.items()
}
if TYPE_CHECKING:
    Searches = _Searches
else:
    Searches = create_model("Searches", __base__=_Searches, __doc__=_Searches.__doc__, **_BY_FAMILY)


class Proof(Frozen):
    """The assessment on the proof members."""

    scenarios: Annotated[int, Field(ge=2)] = 40
    """Scenarios in which each model's bids are solved."""


class Frontier(Frozen):
    """Expected revenue against risk."""

    cvar_weights: tuple[Share, ...] = (0, 0.5, 1)
    """The weights at which bids are made; `[]` skips the frontier."""


class Params(Frozen):
    """The settings of a study."""

    format_version: Literal[1, 2] = 2
    """Version of this file's format."""
    source: Source = Source()
    generated: Generated = Generated()
    case: Morning = Morning(quantity_tick_mw=0.1)
    forecasts: ForecastSearch = ForecastSearch()
    standing: Standing = Standing()
    held_out: HeldOut = HeldOut()
    history: Past = Past()
    design: Design = Design()
    solving: Solving = Solving()
    bidding: Bidding = Bidding()
    families: tuple[Literal[NAMES], ...] = Field(default=NAMES, min_length=1)  # type: ignore[valid-type]
    """The families of surrogates to train. Each needs its section in `training`."""
    training: Searches = Searches()
    gate: Gate = Gate()
    assessment: Proof = Proof()
    frontier: Frontier = Frontier()
    plan: Sending = Sending()
    compute: Machines = Machines()
    """Where the data sets and the assessment are solved. A change reruns nothing."""
    tracking: Tracking = Tracking()

    @model_validator(mode="before")
    @classmethod
    def _families_of_old(cls, given: Any) -> Any:
        """A study without `families` trains those that it has a search for, and no newer one."""
        training = given.get("training") if isinstance(given, dict) else None
        if isinstance(training, dict) and (own := [name for name in NAMES if name in training]):
            return {"families": own, **given}
        return given

    @model_validator(mode="before")
    @classmethod
    def _one_day_of_old(cls, given: Any) -> Any:
        """A study from before the standing models has no stages for them."""
        if isinstance(given, dict) and "source" in given:
            return {"standing": {"train": False}, **given}
        return given

    @model_validator(mode="before")
    @classmethod
    def _sizes_of_old(cls, given: Any) -> Any:
        """A size that a study of format 1 leaves out is that format's default."""
        if not isinstance(given, dict) or given.get("format_version") != 1:
            return given
        return given | {
            name: sizes | own
            for name, sizes in _SIZES_OF_FORMAT_1.items()
            if isinstance(own := given.get(name, {}), dict)
        }

    @field_validator("families")
    @classmethod
    def _each_once(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if len(set(names)) < len(names):
            raise ValueError("a family is named twice; remove one")
        return names

    @property
    def stands(self) -> bool:
        """Whether the study's champion is a standing model."""
        return self.standing.train and not self.source.case

    @property
    def day_kind(self) -> Kind:
        """The registered model that holds the surrogates of one day."""
        return DAY if self.stands else SURROGATE

    @property
    def options(self) -> Options:
        """The planner's options, gathered from their sections."""
        sections = self.solving, self.bidding, self.plan
        return Options(**{key: value for section in sections for key, value in section})


def load_params() -> Params:
    """Read and check the `params.yaml` of the working folder."""
    return load_yaml(layout.PARAMS, Params)


def load_tracking() -> Tracking:
    """Return the study's settings for MLflow, or the usual ones outside a study."""
    return load_params().tracking if layout.PIPELINE.is_file() else Tracking()
