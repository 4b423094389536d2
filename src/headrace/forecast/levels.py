"""The daily means of all inflows, or of all farms, forecast together and from the drivers."""

from collections.abc import Sequence

import numpy as np

from headrace.case.base import Floats
from headrace.forecast.calendar import earlier
from headrace.forecast.models.learner import Features
from headrace.forecast.rolling import Driver, Problem
from headrace.forecast.supply import SupplyModel
from headrace.forecast.workdays import Workdays


def level_problem(
    name: str,
    models: Sequence[SupplyModel],
    workdays: Workdays,
    drivers: dict[str, Driver],
    movements: Floats,
) -> Problem:
    """Its targets are series by days, the issue day first. Large series count the most.

    `movements` are further features of each morning, such as the latest moves of the price.
    """
    calendar = models[0].calendar
    targets = np.stack([model.daily_targets() for model in models], axis=1)
    own = np.stack([model.look_back() for model in models], axis=1)
    sizes = np.column_stack([model.recent[:, -1] for model in models]) + 1e-9
    shares = (sizes / sizes.sum(axis=1, keepdims=True))[..., None]
    leads = range(targets.shape[2])
    angles = np.outer(calendar.season_angles, [1, 2])
    season = np.hstack([np.sin(angles), np.cos(angles)])
    holidays = [earlier(workdays.holiday, days) for days in range(1, -len(leads), -1)]
    days = np.column_stack([np.eye(7)[calendar.weekdays], *holidays, season])
    weighted = (own * np.sqrt(shares)).reshape(len(own), -1)
    rest = np.column_stack([earlier(workdays.rest, -lead) for lead in leads])[:, None, :]
    shared = np.column_stack([(own * shares).sum(axis=1), season, calendar.weekdays, movements])
    by_target = (
        *own.transpose(2, 0, 1)[..., None],
        *shared.T[..., None, None],
        rest,
        rest - earlier(workdays.rest, 1)[:, None, None],
        shares,
        np.broadcast_to(np.array(leads, dtype=float), targets.shape),
    )
    return Problem(
        name,
        Features(np.hstack([weighted, 0.7 * days, movements / 2]), by_target),
        targets.reshape(len(targets), -1),
        np.max([model.known_s for model in models], axis=0),
        drivers,
        (shares * [1 if lead <= 1 else 0.5 for lead in leads]).reshape(len(targets), -1),
    )
