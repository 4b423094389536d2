"""The array types, constants and base model that all of Headrace shares."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

HM3_PER_M3S_HOUR = 0.0036
# A smaller amount of money is rounding noise.
HALF_CENT_EUR = 0.005

# Called with a label, the work done and the work in all; only the command line draws it.
Progress = Callable[[str, int, int], None]


def no_progress(label: str, done: int, total: int) -> None:
    """A progress callback that shows nothing."""


class Frozen(BaseModel):
    """The base of settings and YAML content: immutable, finite, and with no unknown key."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        populate_by_name=True,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
    )
