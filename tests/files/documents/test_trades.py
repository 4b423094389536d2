import json

import numpy as np
import pytest

from headrace.case.errors import InputError
from headrace.files.documents.trades import load_trades
from tests.builders import make_case, plant

GRID = make_case([plant()], [40] * 3).grid


def trade(hour, volume, side="Sell", **keys):
    start, end = (f"2021-06-01T0{at}:00:00+02:00" for at in (hour, hour + 1))
    own = {"deliveryStart": start, "deliveryEnd": end, "volume": volume, "side": side}
    return {"contractId": "any", "price": 40.5, "status": "Completed", **own, **keys}


def read(tmp_path, text, name="trades.json"):
    (path := tmp_path / name).write_text(text if isinstance(text, str) else json.dumps(text))
    return load_trades(path, GRID)


def test_the_side_gives_the_sign_and_orders_add_up(tmp_path):
    first = {"trades": [trade(0, -12), trade(1, 5, "Buy"), trade(2, 9, status="Cancelled")]}
    trades = read(tmp_path, [first, {"trades": [trade(0, 3)]}])
    assert trades.power_mw.tolist() == [15, -5, 0]
    np.testing.assert_array_equal(trades.price_eur_mwh, [40.5, 40.5, np.nan])
    assert "1 periods have no trade" in trades.warnings[0]


def test_a_table_of_what_was_sold_is_read_too(tmp_path):
    rows = "".join(f"2021-06-01T0{hour}:00,{40 + hour},{hour}\n" for hour in range(3))
    trades = read(tmp_path, "time,price_eur_mwh,power_mw\n" + rows, "trades.csv")
    assert (trades.power_mw.tolist(), trades.price_eur_mwh.tolist()) == ([0, 1, 2], [40, 41, 42])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"trades": [trade(5, 1)]}, "Give the trades of that day"),
        ({"trades": [trade(0, "many")]}, r"\[0\].trades\[0\].volume"),
        ({"trades": [trade(0, 1)], "currencyCode": "NOK"}, "in NOK"),
        ([], "has no trade"),
        ("<html>", "Invalid JSON"),
    ],
)
def test_other_content_is_refused_with_its_place(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)
