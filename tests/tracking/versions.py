"""Versions of one model with made-up scores, and the choice among them."""

from headrace.tracking.promotion import choose
from headrace.tracking.registry import INPUTS
from headrace.tracking.runs import Run
from headrace.tracking.surrogates import Gate

# Inputs judged on, Q², MAE and gain of the versions 1 to 6.
VERSIONS = [
    ("monday", 0.99, 0.5, 900),
    ("tuesday", 0.99, 0.5, 10),
    ("tuesday", 0.95, 1.9, 20),
    ("tuesday", 0.94, 0.5, 500),
    ("tuesday", 0.99, 2.0, 500),
    ("tuesday", 0.99, 0.5, 20),
]


def add(registry, model_file, inputs, q2, mae_percent, gain_eur):
    tags = {"q2": str(q2), "mae_percent": str(mae_percent), "gain_eur": str(gain_eur)}
    tags["delivery"] = inputs
    # One file is registered only once for the same inputs, so they are set afterwards.
    version = registry.register(model_file, f"{inputs} {tags}", Run("cuts"), tags, "")
    registry.client.set_model_version_tag(registry.name, str(version.number), INPUTS, inputs)


def chosen(registry, inputs):
    choice = choose(registry, inputs, Gate().merit)
    number = choice.champion and choice.champion.number
    assert registry.holder() == (number, choice.by_person)
    return number, choice.by_person
