"""The families of surrogates, a module each. A module names its `Family` subclass `FAMILY`."""

from importlib import import_module

from headrace.surrogate.family import Family

NAMES = ("linear", "cuts", "learned")

FAMILIES: dict[str, type[Family]] = {
    name: import_module(f"{__name__}.{name}").FAMILY for name in NAMES
}
