"""Seeded records that resemble those of the upper Rhône and the French market, 2011 to 2017.

The daily logarithm of a headwater has a deviation of 0.51 and a lag-1 correlation of 0.75, and
that of a lateral 1.02 and 0.90. Daily mean prices have 15 EUR/MWh and 0.82.
"""

from datetime import date
from itertools import cycle
from math import gcd

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.signal import lfilter

from headrace.case.base import Floats
from headrace.case.cascade import Cascade
from headrace.case.errors import InputError
from headrace.case.records import Records
from headrace.case.series import Series
from headrace.forecast.calendar import Calendar, earlier

NOTE = "The records are generated: no price, inflow, wind or driver in them was observed."

GENISSIAT_DISCHARGE_M3S = 750
GENISSIAT_MONTHLY_M3S = np.array([324, 313, 298, 316, 398, 469, 450, 373, 277, 237, 280, 290])
# Reservoirs upstream hold water back at the weekend.
GENISSIAT_WEEK = np.array([1, 1, 1, 1, 1, 0.82, 0.7])
LATERAL_MEANS_M3S = (3.3, 41.2, 6.0, 5.0, 16.0)
# The correlation between the weather of a headwater and that of the laterals.
SHARED_WEATHER = 0.5

MEAN_PRICE_EUR_MWH = 42
HOURLY_PRICES_EUR_MWH = np.ravel(
    [
        [39, 35, 32, 27, 25, 27, 35, 44, 48, 49, 49, 48],
        [48, 46, 44, 42, 41, 44, 50, 53, 50, 45, 45, 42],
    ]
)
PRICE_WEEK_EUR_MWH = np.array([2, 3, 3, 3, 2, -4, -9])
# On the coldest working days the evening is short of power; on slack days there is too much.
SPIKE_FROM_EUR_MWH, SPIKE_HOURS, SPIKE_EUR_MWH = 72, (18, 19), 60
# What the spikes add to those hours on average, which their usual prices already hold.
MEAN_SPIKE_EUR_MWH = 0.9
GLUT_BELOW_EUR_MWH, GLUT_HOURS, GLUT_EUR_MWH = 20, (13, 14, 15), 15
UPSTREAM_LEAD_HOURS = 8

# Four years whose seasons and weekdays calibrate the noise, however short the records are.
TYPICAL_YEARS = Calendar("UTC", date(2001, 1, 1), 1461)


def generate_records(
    cascade: Cascade,
    first_day: date,
    last_day: date,
    seed: int,
    *,
    timezone: str = "Europe/Paris",
    period_minutes: int = 60,
) -> Records:
    """Hourly inflows scaled to the cascade, a price a period, wind for each farm, and drivers."""
    if last_day < first_day:
        raise InputError(f"Records cannot end on {last_day}, before {first_day}. Swap the days.")
    days = (last_day - first_day).days + 1
    hours = Calendar(timezone, first_day, days)
    periods = Calendar(timezone, first_day, days, gcd(period_minutes, 60))
    price_rng, inflow_rng, wind_rng, driver_rng = np.random.default_rng(seed).spawn(4)
    prices, wind = _prices(periods, price_rng), _wind(cascade, hours, wind_rng)
    inflows, wetness = _inflows(cascade, hours, inflow_rng)
    ahead, past = _drivers(hours, prices, inflows, wetness, wind, driver_rng)
    return Records(
        cascade, timezone, prices, inflows, wind, note=NOTE, drivers_ahead=ahead, drivers_past=past
    )


def _persistent(shocks: Floats, correlation: float) -> Floats:
    """A stationary autoregression of unit variance."""
    scaled = np.append(shocks[0], np.sqrt(1 - correlation**2) * shocks[1:])
    return lfilter([1], [1, -correlation], scaled)


def _noise(pattern: Floats, deviation: float, correlation: float, shocks: Floats) -> Floats:
    """What a calendar pattern lacks to have this deviation and lag-1 correlation."""
    centred = pattern - pattern.mean()
    variance = deviation**2 - centred.var()
    covariance = correlation * deviation**2 - np.mean(centred[1:] * centred[:-1])
    return np.sqrt(variance) * _persistent(shocks, covariance / variance)


def _log_normal(
    means: Floats, typical: Floats, deviation: float, correlation: float, shocks: Floats
) -> Floats:
    """Flows with these means, whose logarithm has this deviation and lag-1 correlation."""
    pattern = np.log(typical)
    noise = _noise(pattern, deviation, correlation, shocks)
    return means * np.exp(noise - (deviation**2 - pattern.var()) / 2)


def _headwater_means_m3s(calendar: Calendar) -> Floats:
    months = pd.date_range(calendar.first_day, periods=calendar.days).month.to_numpy()
    week = GENISSIAT_WEEK / GENISSIAT_WEEK.mean()
    return GENISSIAT_MONTHLY_M3S[months - 1] * week[calendar.weekdays]


def _lateral_season(calendar: Calendar) -> Floats:
    """High in spring and low in late summer, around 1."""
    return 1 + 0.45 * np.sin(calendar.season_angles)


def _inflows(
    cascade: Cascade, calendar: Calendar, rng: Generator
) -> tuple[dict[str, Series], Floats]:
    """Each headwater is a Génissiat of its own size; the plants below it get laterals.

    With them comes the wetness of each day, which they share.
    """
    rain, *weathers = (one.normal(size=calendar.days) for one in rng.spawn(len(cascade.plants) + 1))
    lateral = _lateral_season(calendar), _lateral_season(TYPICAL_YEARS)
    headwater = _headwater_means_m3s(calendar), _headwater_means_m3s(TYPICAL_YEARS)
    sources = [plant for plant in cascade.plants if not cascade.upstream_of(plant.name)]
    sources.sort(key=lambda plant: (-plant.max_discharge_m3s, plant.name))
    own = dict(zip(sorted(cascade.plant_names), weathers, strict=True))

    def shocks(name: str, share: float) -> Floats:
        return share * rain + np.sqrt(1 - share**2) * own[name]

    flows = {}
    for source in sources:
        scale = source.max_discharge_m3s / GENISSIAT_DISCHARGE_M3S
        weather = shocks(source.name, SHARED_WEATHER)
        flows[source.name] = scale * _log_normal(*headwater, 0.51, 0.75, weather)
        below = cascade.course_from(source.name)[1:]
        for plant, mean_m3s in zip(below, cycle(LATERAL_MEANS_M3S)):
            flow = scale * mean_m3s * _log_normal(*lateral, 1.02, 0.90, shocks(plant.name, 0.97))
            flows.setdefault(plant.name, flow)
    swings = {source.name: 0.15 for source in sources}
    names = cascade.plant_names
    return {name: _hourly(flows[name], swings.get(name, 0), calendar) for name in names}, rain


def _hourly(daily_m3s: Floats, swing: float, calendar: Calendar) -> Series:
    """Hours that keep each day's mean. Dams upstream add a swing that peaks in the afternoon."""
    day, hour = np.divmod(calendar.cells, 24)
    smooth = np.interp((calendar.cells + 0.5) / 24, np.arange(calendar.days) + 0.5, daily_m3s)
    smooth *= 1 + swing * np.cos(2 * np.pi * (hour - 15) / 24)
    means = np.bincount(day, smooth) / np.bincount(day)
    return Series.over(calendar.edges_s, (smooth * (daily_m3s / (means + 1e-12))[day]).round(4))


def _price_pattern_eur_mwh(calendar: Calendar) -> Floats:
    return PRICE_WEEK_EUR_MWH[calendar.weekdays] + 8 * np.cos(calendar.season_angles)


def _prices(calendar: Calendar, rng: Generator) -> Series:
    """A daily level, a daily shape of varying strength, noise, and spikes both ways."""
    level_rng, shape_rng, period_rng, spike_rng = rng.spawn(4)
    typical = _price_pattern_eur_mwh(TYPICAL_YEARS)
    level = MEAN_PRICE_EUR_MWH + _price_pattern_eur_mwh(calendar)
    # The spikes bring the deviation of the daily means to 15.
    level += _noise(typical, 13.8, 0.83, level_rng.normal(size=calendar.days))
    strength = np.exp(0.3 * _persistent(shape_rng.normal(size=calendar.days), 0.6) - 0.3**2 / 2)
    day, slot = np.divmod(calendar.cells, calendar.slots)
    hour = (slot + 0.5) * calendar.slot_minutes / 60
    shape = np.interp(hour, np.arange(24) + 0.5, HOURLY_PRICES_EUR_MWH, period=24)
    noise = 4 * _persistent(period_rng.normal(size=len(day)), 0.7 ** (calendar.slot_minutes / 60))
    noise -= (np.bincount(day, noise) / np.bincount(day))[day]
    prices = level[day] + strength[day] * (shape - HOURLY_PRICES_EUR_MWH.mean()) + noise
    spike = (level[day] > SPIKE_FROM_EUR_MWH) & np.isin(hour // 1, SPIKE_HOURS)
    glut = (level[day] < GLUT_BELOW_EUR_MWH) & np.isin(hour // 1, GLUT_HOURS)
    size = spike_rng.exponential(size=calendar.days)[day]
    prices += size * (SPIKE_EUR_MWH * spike * size / 2 - GLUT_EUR_MWH * glut)
    prices -= MEAN_SPIKE_EUR_MWH * np.isin(hour // 1, SPIKE_HOURS)
    return Series.over(calendar.edges_s, prices.round(2))


def _wind(cascade: Cascade, calendar: Calendar, rng: Generator) -> dict[str, Series]:
    """Farms share most of their weather, and run at about a quarter of their capacity."""
    hours = len(calendar.cells)
    shared, *own = (one.normal(size=hours) for one in rng.spawn(len(cascade.renewables) + 1))
    winter = np.cos(calendar.season_angles[calendar.cells // calendar.slots])
    farms = {}
    for farm, local in zip(cascade.renewables, own, strict=True):
        speed_m_s = 6.5 + winter + 2.8 * _persistent(0.8 * shared + 0.6 * local, 0.97)
        share = np.clip((speed_m_s**3 - 3**3) / (12**3 - 3**3), 0, 1)
        farms[farm.name] = Series.over(calendar.edges_s, farm.capacity_mw * share.round(4))
    return farms


def _drivers(
    calendar: Calendar,
    prices: Series,
    inflows: dict[str, Series],
    wetness: Floats,
    wind: dict[str, Series],
    rng: Generator,
) -> tuple[dict[str, Series], dict[str, Series]]:
    """The drivers ahead and past: each is a blurred view of what it is to help forecast."""
    day, edges_s = calendar.cells // 24, calendar.edges_s
    load_rng, rain_rng, gauge_rng, wind_rng = rng.spawn(4)

    def blur(one: Generator) -> Floats:
        return _persistent(one.normal(size=len(day)), 0.97)

    def rain_mm(wet: Floats) -> Floats:
        return (0.25 * np.maximum(wet, 0) ** 1.5)[day]

    demand = np.clip(prices.average(edges_s), 0, SPIKE_FROM_EUR_MWH) + 9 * blur(load_rng)
    expected = 0.8 * wetness + 0.6 * rain_rng.normal(size=calendar.days)
    ahead = {"load_forecast_mw": 30_000 + 550 * demand, "rain_forecast_mm": rain_mm(expected)}
    if wind:
        total_mw = np.sum([farm.values for farm in wind.values()], axis=0)
        ahead["wind_forecast_mw"] = total_mw * np.exp(0.4 * blur(wind_rng))
    largest = max(inflows.values(), key=lambda series: series.values[0]).values
    coming = earlier(largest, -UPSTREAM_LEAD_HOURS) * np.exp(0.1 * blur(gauge_rng))
    past = {"upstream_gauge_m3s": 0.6 * coming, "rain_mm": rain_mm(wetness)}
    return (
        {name: Series.over(edges_s, values.round(2)) for name, values in ahead.items()},
        {name: Series.over(edges_s, values.round(2)) for name, values in past.items()},
    )
