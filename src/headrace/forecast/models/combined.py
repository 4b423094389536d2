"""The models that can be chosen by name, and the combination of three that is the default."""

from typing import Annotated, Literal, get_args

from pydantic import Field, PositiveFloat

from headrace.case.base import Frozen
from headrace.forecast.models.kernel import Kernel
from headrace.forecast.models.lasso import Lasso
from headrace.forecast.models.learner import Learner
from headrace.forecast.models.trees import BoostedTrees

Name = Literal["combined", "kernel", "lasso", "trees", "ridge"]
NAMES: tuple[str, ...] = get_args(Name)
COMBINED, RIDGE = "combined", "ridge"
TUNABLE = (COMBINED, Kernel.name, Lasso.name)
Weight = Annotated[float, Field(ge=0, le=0.5)]


class Blend(Frozen):
    """The settings of the three models for one kind of series, and their weights."""

    kernel_penalty: PositiveFloat
    kernel_sharpness: PositiveFloat
    lasso_penalty: PositiveFloat
    lasso_weight: Weight
    trees_weight: Weight
    """The kernel takes what the two weights leave of 1."""

    def learners(self, name: str) -> dict[Learner, float]:
        """The weight of each learner in the model of this name."""
        kernel = Kernel(self.kernel_penalty, self.kernel_sharpness)
        weights: dict[Learner, float] = {
            kernel: 1 - self.lasso_weight - self.trees_weight,
            Lasso(self.lasso_penalty): self.lasso_weight,
            BoostedTrees(): self.trees_weight,
        }
        if name == COMBINED:
            return {learner: weight for learner, weight in weights.items() if weight > 0}
        return {learner: 1.0 for learner in weights if learner.name == name}


class Tuning(Frozen):
    """What a study tunes. The defaults were chosen on French prices and the Rhône, to 2015."""

    prices: Blend = Blend(
        kernel_penalty=0.1,
        kernel_sharpness=0.15,
        lasso_penalty=0.4,
        lasso_weight=0.15,
        trees_weight=0.15,
    )
    supply: Blend = Blend(
        kernel_penalty=0.5,
        kernel_sharpness=0.3,
        lasso_penalty=0.8,
        lasso_weight=0.05,
        trees_weight=0.15,
    )
    """Inflows, wind and sun."""
