"""The asset and the limit of the contributor's page, added as the page says."""

import pytest

import headrace
from headrace.dispatch import model
from tests.builders import make_case, plant
from tests.manual import blocks


def add(monkeypatch, section, name):
    (code,), names = blocks("docs/contributing.md", "python", section), {"__name__": __name__}
    exec(code, names)
    monkeypatch.setattr(model, "ASSETS", (*model.ASSETS, names[name]))


def test_the_boiler_runs_while_power_is_cheaper_than_its_heat(monkeypatch):
    add(monkeypatch, "Add an asset", "Boiler")
    result = headrace.plan(make_case([plant()], [10, 50]))
    assert result.assets["power_mw"].tolist() == [-5, 0]
    assert result.summary["reference_revenue_eur"] == pytest.approx(5 * (30 - 10))


def test_the_tunnel_caps_two_plants_and_is_named_when_it_cannot(monkeypatch):
    add(monkeypatch, "Add a limit", "SharedTunnel")
    result = headrace.plan(make_case([plant("a"), plant("b")], [10], 100))
    assert result.market["power_mw"].tolist() == pytest.approx([120])
    least = [{"quantity": "discharge_m3s", "min": 70}]
    with pytest.raises(headrace.NoFeasiblePlanError, match=r"the tunnel .*flow_m3s <= 120"):
        headrace.plan(make_case([plant("a", limits=least), plant("b", limits=least)], [10], 100))
