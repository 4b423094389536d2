"""What a scenario is worth whatever the bids: the part of Q that does not move Eq. 7's optimum."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from headrace.case.base import Floats, Ints
from headrace.case.case import Case
from headrace.case.ensemble import Scenario
from headrace.case.limits import resolve


@dataclass(frozen=True, eq=False)
class Summary:
    """A scenario in a few numbers: energy and price before, during and after the delivery."""

    mw_per_m3s: Floats
    """For each plant's natural inflow, the power that it makes on its whole way down."""
    stage_of_step: Ints
    reaches: Floats
    """Plants by plants: 1 where the column's natural inflow passes the row."""
    curves: tuple[Floats, ...]
    """For each plant a row of river flows, reserved flow included, and a row of powers."""

    @classmethod
    def of(cls, case: Case) -> Self:
        """Return the summary of a case's river and grid."""
        cascade, delivery = case.cascade, case.grid.delivery_steps
        courses = [cascade.course_from(name) for name in cascade.plant_names]
        worth = [
            sum(plant.max_power_mw / plant.max_discharge_m3s for plant in course)
            for course in courses
        ]
        stages = np.digitize(np.arange(case.grid.steps), [delivery.start, delivery.stop])
        reaches = [[plant in course for course in courses] for plant in cascade.plants]
        curves = []
        for plant in cascade.plants:
            spill = resolve(plant.limits, case.grid).get("spill_m3s")
            reserved_m3s = spill.low.clip(0).mean() if spill else 0.0
            curves.append(np.transpose(plant.usual_curve) + np.array([[reserved_m3s], [0]]))
        return cls(np.array(worth), stages, np.array(reaches, dtype=float), tuple(curves))

    def by_stage(self, series: Floats) -> Floats:
        """Return a series' mean before, during and after the delivery."""
        counts = np.bincount(self.stage_of_step, minlength=3)
        return np.bincount(self.stage_of_step, series, minlength=3) / np.maximum(counts, 1)

    def water_mw(self, scenario: Scenario) -> Floats:
        """Return the power that the natural inflows could make in each step."""
        return self.mw_per_m3s @ scenario.inflow_m3s

    def rough_values(self, scenario: Scenario) -> Floats:
        """Mean revenue an hour under simple ways to run the river, from no storage to plenty."""
        price, stages = scenario.price_eur_mwh.clip(0), self.stage_of_step
        dearest = np.append(0, np.cumsum(np.sort(price)[::-1])) / len(price)
        values = np.zeros(5)
        for flow, (flows, powers) in zip(
            self.reaches @ scenario.inflow_m3s, self.curves, strict=True
        ):
            ways = flow, self.by_stage(flow)[stages], np.full(len(flow), flow.mean())
            made = np.interp(ways, flows, powers)
            shares = made[[0, 2]].mean(axis=1) / (powers.max() or 1.0)
            peaking = np.interp(shares * len(price), np.arange(len(dearest)), dearest)
            values += np.append(made @ price / len(price), powers.max() * peaking)
        return values


@dataclass(frozen=True, eq=False)
class Level:
    """A scenario's worth, from products of price and water, with kinks where spill sets in."""

    summary: Summary
    kinks: Floats
    """Two rows: of the water's mean power, and of its mean flow."""
    weights: Floats
    intercept_eur: float

    def features(self, scenario: Scenario) -> Floats:
        """Return the inputs of the regression."""
        summary, price = self.summary, scenario.price_eur_mwh
        water = summary.water_mw(scenario)
        totals = np.array([[water.mean()], [scenario.inflow_m3s.sum(axis=0).mean()]])
        kinked = np.append(totals, np.maximum(totals - self.kinks, 0))
        prices = np.array([1, price.mean(), np.abs(price - price.mean()).mean()])
        by_stage = summary.by_stage(price)
        crossed = np.outer(summary.by_stage(water), np.append(1, by_stage))
        wind = scenario.generation_mw.sum(axis=0) @ price.clip(0) / len(price)
        others = [wind, prices[2], price.std(), price.clip(None, 0).mean()]
        others += summary.rough_values(scenario).tolist()
        return np.concatenate([np.outer(kinked, prices).ravel(), crossed.ravel(), by_stage, others])

    def __call__(self, scenario: Scenario) -> float:
        return float(self.features(scenario) @ self.weights) + self.intercept_eur

    @classmethod
    def fit(cls, case: Case, scenarios: list[Scenario], values_eur: Floats) -> Self:
        """Regress values on their scenarios, with a ridge penalty."""
        from sklearn.linear_model import RidgeCV
        from sklearn.preprocessing import StandardScaler

        summary = Summary.of(case)
        totals = [(summary.water_mw(one).mean(), one.inflow_m3s.sum(0).mean()) for one in scenarios]
        kinks = np.quantile(totals, [0.2, 0.5, 0.8], axis=0).T
        blank = cls(summary, kinks, np.zeros(0), float(values_eur.mean()))
        features = np.array([blank.features(scenario) for scenario in scenarios])
        if len(scenarios) < 3:
            return replace(blank, weights=np.zeros(features.shape[1]))
        scaler = StandardScaler().fit(features)
        # No weaker than this: points share members, which hides overfitting from leave-one-out.
        ridge = RidgeCV(alphas=len(scenarios) * np.logspace(-5, 0, 11))
        ridge.fit(scaler.transform(features), values_eur)
        weights = ridge.coef_ / scaler.scale_
        return cls(summary, kinks, weights, float(ridge.intercept_ - weights @ scaler.mean_))
