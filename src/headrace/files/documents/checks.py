"""What must hold between the keys of `cascade.yaml` and `situation.yaml`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from headrace.case import sizes
from headrace.case.cascade import Cascade, Limit, Plant
from headrace.case.errors import InputError
from headrace.case.findings import Findings
from headrace.case.grid import TimeGrid
from headrace.case.names import fold, match, nearest, quoted, suggest
from headrace.case.situation import Situation
from headrace.files.documents.limit_checks import LimitChecker, Placed
from headrace.files.documents.yaml_file import Document, Key, read_document
from headrace.files.series.reader import MEMBER_NAMES
from headrace.files.tables.text import YAMLS, require
from headrace.files.tables.yaml_tree import read_tree

_RESERVED = ("time", *MEMBER_NAMES)


@dataclass(frozen=True)
class River:
    """`cascade.yaml`, with the names of all its assets, those with a faulty key included."""

    document: Document[Cascade]
    plants: list[str]
    farms: list[str]
    storages: list[str]

    def plant(self, name: str) -> Plant | None:
        plants = self.document.content.plants if self.document.content else ()
        return next((plant for plant in plants if plant.name == name), None)


def read_river(folder: Path, findings: Findings) -> River:
    path = require(folder, "cascade", YAMLS, findings)
    tree = read_tree(path, findings)
    kinds = [_assets(tree, kind) for kind in ("plants", "renewables", "storages")]
    if (count := sum(map(len, kinds))) > sizes.PLANTS:
        raise InputError(
            f"{path}: has {count:,} plants and other assets; the limit is {sizes.PLANTS:,}. "
            "Plan each river apart."
        )
    document = read_document(path, Cascade, findings, tree)
    names = (
        [str(one["name"]) for one in assets if one.get("name") is not None] for assets in kinds
    )
    river = River(document, *(list(dict.fromkeys(some)) for some in names))
    if document.content:
        _check_names(document, document.content)
        document.content = _with_known_downstreams(river, document.content)
        _check_loops(document, document.content)
    return river


def _assets(tree: dict[str, Any], kind: str) -> list[dict[str, Any]]:
    items = next((value for key, value in tree.items() if fold(key) == kind), None)
    return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []


def _check_names(document: Document[Cascade], cascade: Cascade) -> None:
    seen: set[str] = set()
    for kind in ("plants", "renewables", "storages"):
        for position, asset in enumerate(getattr(cascade, kind)):
            key, name = (kind, position, "name"), asset.name
            if name in seen:
                document.problem(key, f"{quoted(name)} is used twice. Give each its own name.")
            elif fold(name) in _RESERVED:
                document.problem(key, f"{quoted(name)} names a column of every series. Rename it.")
            elif name != name.strip() or any(character < " " for character in name):
                document.problem(key, f"{quoted(name)} has stray spaces or line ends. Remove them.")
            seen.add(name)


def _with_known_downstreams(river: River, cascade: Cascade) -> Cascade:
    plants = []
    for position, plant in enumerate(cascade.plants):
        below = match(plant.downstream, river.plants) if plant.downstream else None
        if plant.downstream and below is None:
            others = [name for name in river.plants if name != plant.name]
            cause = f"no plant is called {quoted(plant.downstream)}."
            key = ("plants", position, "downstream")
            river.document.problem(key, f"{cause} {suggest(plant.downstream, others)}")
        plants.append(plant.model_copy(update={"downstream": below}))
    return cascade.model_copy(update={"plants": tuple(plants)})


def _check_loops(document: Document[Cascade], cascade: Cascade) -> None:
    below = {plant.name: plant.downstream for plant in cascade.plants}
    visited: set[str] = set()
    for plant in cascade.plants:
        course: list[str] = []
        name: str | None = plant.name
        while name in below and name not in visited:
            visited.add(name)
            course.append(name)
            name = below[name]
        if name in course:
            loop = " -> ".join([*course[course.index(name) :], name])
            document.problem(
                ("plants", cascade.plant_names.index(course[-1]), "downstream"),
                f"the river runs in a loop: {loop}. Remove the lowest plant's downstream.",
            )


def check_states(river: River, document: Document[Situation], grid: TimeGrid | None) -> None:
    """Check each state against its asset, and give it the asset's own spelling of its name."""
    cascade, situation = river.document.content, document.content
    if situation is None or not river.plants:
        return
    plants = _keys_by_name(document, "plants", river.plants)
    storages = _keys_by_name(document, "storages", river.storages)
    _check_all_have_states(document, situation, river.plants, plants)
    document.content = situation = situation.model_copy(
        update={
            "plants": {name: situation.plants[key] for name, key in plants.items()},
            "storages": {name: situation.storages[key] for name, key in storages.items()},
        }
    )
    if cascade is None:
        return
    _check_storages(document, cascade, situation, storages)
    for position, plant in enumerate(cascade.plants):
        state, key = situation.plants.get(plant.name), ("plants", plants.get(plant.name, ""))
        limits = [
            *placed(river.document, ("plants", position), plant.limits),
            *placed(document, key, state.limits if state else ()),
        ]
        if grid:
            checker = LimitChecker(plant, limits, grid, document.findings)
            checker.check_crossings()
            if state:
                checker.check_state(state, document, key)


def _keys_by_name(document: Document[Situation], kind: str, names: list[str]) -> dict[str, str]:
    states = getattr(document.content, kind)
    keys: dict[str, str] = {}
    for key in states:
        name = match(key, names)
        if name is None:
            advice = suggest(key, [name for name in names if name not in states])
            document.problem((kind, key), f"cascade.yaml has no such name. {advice}")
        elif keys.setdefault(name, key) != key:
            document.problem((kind, key), f"{quoted(name)} has two states. Keep one of them.")
    return keys


def _check_all_have_states(
    document: Document[Situation], situation: Situation, names: list[str], keys: dict[str, str]
) -> None:
    """A state that is misspelt or faulty has had its message."""
    lacking = [name for name in names if name not in keys]
    told = [key for key in situation.plants if key not in keys.values()]
    told += [str(fault[1]) for fault in document.faulty if len(fault) > 1 and fault[0] == "plants"]
    meant = {nearest(key, lacking) for key in told}
    for name in lacking:
        if name not in meant:
            document.problem(("plants",), f"{quoted(name)} has no state. Add its volume_hm3.")


def _check_storages(
    document: Document[Situation], cascade: Cascade, situation: Situation, keys: dict[str, str]
) -> None:
    for storage in cascade.storages:
        for name in ("energy_mwh", "final_energy_mwh"):
            energy = getattr(situation.storages.get(storage.name), name, None) or 0
            if energy > storage.capacity_mwh + 1e-6:
                document.problem(
                    ("storages", keys[storage.name], name),
                    f"{energy:g} is above the capacity of {storage.capacity_mwh:g} MWh. Lower it.",
                )


def placed(document: Document[Any], key: Key, limits: Sequence[Limit]) -> Iterator[Placed]:
    """The limits with their places, less those that a faulty key may have widened in time."""
    if not any("limits" in fault and fault[: len(key)] == key for fault in document.faulty):
        for position, limit in enumerate(limits):
            yield Placed(limit, document.place((*key, "limits", position)))
