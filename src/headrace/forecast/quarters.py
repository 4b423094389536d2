"""The shape of prices within the hour: a ramp towards the next hour, and a recurring sawtooth."""

import numpy as np

from headrace.case.base import Floats

SHAPE_DAYS = 28


def learned_shape(known_eur_mwh: Floats, hourly_eur_mwh: Floats) -> Floats:
    """What each slot after the issue day adds to its hour's price; it is 0 over each hour.

    `known_eur_mwh` is days by slots, up to the issue day. `hourly_eur_mwh` is the path from the
    issue day's midnight. While the market had only hourly prices, the shape is flat.
    """
    recent = known_eur_mwh[-SHAPE_DAYS:]
    days, slots = recent.shape
    by_hour = recent.reshape(days, 24, -1)
    hourly = by_hour.mean(axis=2)
    shapes = (by_hour - hourly[..., None]).reshape(days, slots)
    ramps = _ramps(hourly.ravel(), slots // 24).reshape(days, slots, -1)
    coming = _ramps(hourly_eur_mwh, slots // 24)[slots:]
    shaped = np.abs(shapes).max(axis=1) > 1e-6
    if not shaped.any():
        return np.zeros(len(coming))
    shapes, ramps = shapes[shaped], ramps[shaped]
    usual_shape, usual_ramps = shapes.mean(axis=0), ramps.mean(axis=0)
    varying = (ramps - usual_ramps).reshape(-1, ramps.shape[2])
    slopes = np.linalg.lstsq(varying, (shapes - usual_shape).ravel(), rcond=1e-6)[0]
    return coming @ slopes + np.tile(usual_shape - usual_ramps @ slopes, len(coming) // slots)


def _ramps(hourly: Floats, parts: int) -> Floats:
    """Slots by two shapes: that of a ramp from the hour before, and that of one to the next."""
    offsets = (np.arange(parts) + 0.5) / parts - 0.5
    steps = np.diff(hourly, prepend=hourly[0]), np.diff(hourly, append=hourly[-1])
    halves = np.minimum(offsets, 0), np.maximum(offsets, 0)
    pairs = zip(steps, halves, strict=True)
    return np.column_stack([np.outer(step, half - half.mean()).ravel() for step, half in pairs])
