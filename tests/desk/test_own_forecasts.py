"""A desk that runs on the user's own ensembles."""

from datetime import date

import pytest

import headrace
from headrace import InputError
from headrace.files.documents.records import write_records
from tests.builders import plant
from tests.desk.desks import DAY, EVE, NEXT, cut, hourly, make_desk, morning
from tests.forecast.steady import steady_records

QUARTERS = {"step_minutes": 15, "period_minutes": 15}


def young(**keys):
    return steady_records([plant(volume=0)], first=date(2024, 3, 8), days=5, **keys)


def give(desk, day, flow_m3s, hours=48):
    own = desk / "forecasts" / day
    hourly(own / "prices.csv", day, reference=[30] * hours, low=[10] * hours, high=[50] * hours)
    hourly(own / "inflows.csv", day, mill=[flow_m3s] * hours)


@pytest.mark.parametrize("clock", [{}, QUARTERS], ids=["hours", "quarters"])
def test_hourly_ensembles_from_the_delivery_day_on_run_a_desk_of_two_days(tmp_path, clock):
    whole = young(flows={DAY: 60})
    desk = make_desk(tmp_path, cut(whole, DAY, EVE), intraday_depth_mw=15, history_days=9, **clock)
    with pytest.raises(InputError, match=f"60 past days.*forecasts/{DAY}/inflows.csv and"):
        headrace.bid(desk, DAY)
    give(desk, DAY, 70)
    result = headrace.bid(desk, DAY, method="surrogate")
    assert set(result.bids["power_mw"]) == {70} and len(result.bids) == (96 if clock else 24)
    assert not any("Extend it" in one for one in result.summary["warnings"])
    write_records(cut(whole, NEXT, EVE), desk)
    headrace.clear(desk, DAY)
    give(desk, DAY, 60)
    assert set(headrace.replan(desk, f"{EVE}T23:50").intraday["power_mw"]) == {-10}
    write_records(cut(whole, NEXT, NEXT), desk)
    # 70 MW sold at a mean of 40, and 10 bought back at 42. No forecast for the next day is needed.
    assert headrace.settle(desk, DAY).summary["revenue_eur"] == 24 * (70 * 40 - 10 * 42)
    assert headrace.status(desk).steps["words"].tolist() == [f"Bid for {NEXT}"]


def test_where_young_records_have_no_ensemble_the_last_day_goes_on(tmp_path):
    desk = make_desk(tmp_path, young(flows={"2024-03-08": 45, EVE: 99}))
    give(desk, DAY, 70, hours=24)
    warnings = headrace.bid(desk, DAY).summary["warnings"]
    assert sum(f"ends at {NEXT}T00:00" in one for one in warnings) == 2
    case = morning(desk, DAY)
    assert case.inflows.reference[0].tolist() == [70] * 24 + [45] * 24
    assert case.prices.reference.tolist() == [30] * 24 + [20] * 12 + [60] * 12


def test_own_ensembles_need_no_past_days_for_members(tmp_path):
    desk = make_desk(tmp_path, members=500)
    give(desk, DAY, 70)
    headrace.bid(desk, DAY)
    assert morning(desk, DAY).prices.names == ("low", "high")
