from dataclasses import dataclass

import pytest

from headrace.dispatch.compiled import Dispatch
from headrace.dispatch.part import Part
from headrace.solver.effort import Effort
from headrace.solver.highs import Highs
from tests.builders import at, make_case, plant


@dataclass(frozen=True, eq=False)
class Fee(Part):
    eur: float

    def constrain(self, model):
        model.revenue_eur.append(-self.eur)


class Windfall(Part):
    """Pays more for a surplus than the auction does."""

    def scenario_numbers(self, case, scenario):
        return {"market.given.surplus_price": scenario.price_eur_mwh + 0.25}


def optimum(case, **keys):
    return Highs().solve(Dispatch(case, **keys).program(case.reference), Effort()).objective


def test_cases_share_a_compiled_model_only_if_all_that_shapes_it_is_equal():
    structures = {}

    def earned(state=None, fee=0, prices=(10, 20)):
        case = make_case([plant(volume=0)], prices, 30, states={"mill": state or {}})
        return round(optimum(case, structures=structures, extra=[Fee(fee)])), len(structures)

    assert earned() == (900, 1)
    assert earned(prices=(20, 20), state={"past_spill_m3s": 4}) == (1200, 1)
    assert earned(fee=7) == (893, 2)
    outage = {"quantity": "discharge_m3s", "max": 0}
    assert earned({"limits": [outage | {"from": at(1)}]}) == (300, 3)
    assert earned({"limits": [outage | {"to": at(1)}]}) == (600, 4)


def test_later_bids_stay_within_what_the_assets_could_deliver():
    case = make_case([plant(volume=0)], [10, 10], 30, market={"delivery_end": at(1)})
    assert optimum(case, extra=[Windfall()]) == pytest.approx(2 * 30 * 10.25)
