"""Whatever a SHOP model holds, importing it gives a case or an `InputError`."""

import copy
import random
from contextlib import suppress

import pytest

import headrace
from headrace import InputError
from headrace.files.documents.shop.model import translate
from tests.files.documents.test_shop import HOURS, MODEL, written
from tests.files.series.test_fuzz import ROUNDS, mutated

ODD = [
    *(None, 0, -1, 1e-300, 1e308, 10**30, float("nan"), True, "", "x", "Lake", "Falls"),
    *([], [[]], [0, 0], [2, 1], ["x"], {}, {"x": [1], "y": [0]}, {1: 2}, {HOURS[1]: [1, 2]}),
    *({HOURS[0]: None}, {"9999-01-01": 1}, "0001-01-01", "9999-12-31", "1900-01-01", "minute"),
]


def places(tree):
    for key in list(tree) if isinstance(tree, dict) else range(len(tree)):
        yield tree, key
        if isinstance(tree[key], dict | list):
            yield from places(tree[key])


def altered(random_):
    """The model with a few of its values replaced by odd ones, moved, or renamed."""
    model = copy.deepcopy(MODEL)
    for _ in range(random_.randint(1, 2)):
        (holder, key), (other, its) = random_.choices(list(places(model)), k=2)
        if isinstance(holder, dict) and random_.random() < 0.2:
            holder[random_.choice([its, 7, None, HOURS[1]])] = holder.pop(key)
        else:
            holder[key] = copy.deepcopy(random_.choice([*ODD, other[its]]))
    return model


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_a_damaged_model(tmp_path, seed):
    random_ = random.Random(seed)
    for _ in range(3):
        with suppress(InputError):
            assert headrace.import_model(written(tmp_path, altered(random_))).cascade.plants
    path = written(tmp_path)
    path.write_bytes(mutated(path.read_bytes(), random_))
    with suppress(InputError):
        assert headrace.import_model(path).cascade.plants


def chain(count, **clock):
    pond = MODEL["model"]["reservoir"]["Pond"]
    model = {"reservoir": {f"r{n}": dict(pond) for n in range(count)}}
    return {
        "time": MODEL["time"] | clock,
        "model": model | {"market": MODEL["model"]["market"]},
        "connections": [{"from": f"r{n}", "to": f"r{n + 1}"} for n in range(count - 1)],
    }


def test_the_longest_river_is_translated_and_a_larger_model_is_refused(tmp_path):
    assert len(translate(written(tmp_path, chain(1000)), "UTC").cascade["plants"]) == 1000
    for model in (chain(1001), chain(100, timeunit="minute", endtime="2024-04-01")):
        with pytest.raises(InputError, match="has more than 1,000 reservoirs"):
            headrace.import_model(written(tmp_path, model))
