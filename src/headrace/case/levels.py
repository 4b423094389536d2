"""Turn levels in metres, as operators know them, into the volumes that are planned."""

import numpy as np

from headrace.case.machines import Points


def volume_at_hm3(curve: Points, level_m: float) -> float:
    """Return the volume at a level, or raise a `ValueError` that says why there is none."""
    volumes, levels = _rising(curve)
    if not levels[0] <= level_m <= levels[-1]:
        raise ValueError(
            f"a level of {level_m:g} m is outside level_curve, which goes from {levels[0]:g} to "
            f"{levels[-1]:g} m; correct it, or extend the curve"
        )
    return float(np.interp(level_m, levels, volumes))


def least_hm3_per_m(curve: Points) -> float:
    """Return the least volume that moves the level by a metre, which is where it is steepest."""
    volumes, levels = _rising(curve)
    return float((np.diff(volumes) / np.diff(levels)).min())


def _rising(curve: Points) -> tuple[list[float], list[float]]:
    volumes, levels = [volume for volume, _ in curve], [level for _, level in curve]
    if len(curve) < 2 or (np.diff(levels) <= 0).any():
        raise ValueError(
            "a level needs a level_curve that rises from point to point; add one, or give a volume"
        )
    return volumes, levels
