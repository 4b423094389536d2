"""Check the state of each asset against the cascade, and the limits of each plant."""

from headrace.case.cascade import Cascade, Plant
from headrace.case.checks.assets import KINDS, Names
from headrace.case.checks.draft import Draft, Key
from headrace.case.checks.limits import LimitChecker, placed
from headrace.case.checks.ramps import ramp_doubts
from headrace.case.grid import TimeGrid
from headrace.case.levels import volume_at_hm3
from headrace.case.names import match, nearest, quoted, suggest
from headrace.case.situation import LEVEL_KEYS, PlantState, Situation

_STATED = tuple(kind for kind in KINDS if kind in Situation.model_fields)


def check_states(
    river: Draft[Cascade], names: Names, draft: Draft[Situation], grid: TimeGrid | None
) -> None:
    """Check each state against its asset, and give it the asset's own spelling of its name."""
    cascade, situation = river.content, draft.content
    if situation is None or not names["plants"]:
        return
    keys = {kind: _keys_by_name(draft, kind, names[kind]) for kind in _STATED}
    _check_all_have_states(draft, situation, names["plants"], keys["plants"])
    respelt = {
        kind: {name: getattr(situation, kind)[key] for name, key in keys[kind].items()}
        for kind in _STATED
    }
    draft.content = situation = situation.model_copy(update=respelt)
    if cascade is None:
        return
    plants = dict(situation.plants)
    for plant in cascade.plants:
        if plant.name in plants:
            place = "plants", keys["plants"][plant.name]
            plants[plant.name] = _in_volumes(draft, place, plant, plants[plant.name])
            _check_units(draft, place, plant, plants[plant.name])
    draft.content = situation = situation.model_copy(update={"plants": plants})
    _check_storages(draft, cascade, situation, keys["storages"])
    if grid is None:
        return
    checkers = {}
    for position, plant in enumerate(cascade.plants):
        state, key = (
            situation.plants.get(plant.name),
            ("plants", keys["plants"].get(plant.name, "")),
        )
        limits = [
            *placed(river, ("plants", position), plant.limits),
            *placed(draft, key, state.limits if state else ()),
        ]
        checkers[plant.name] = checker = LimitChecker(plant, limits, grid, draft.findings)
        checker.check_crossings()
        if state:
            checker.check_state(state, draft, key)
    draft.findings.doubts += ramp_doubts(cascade, checkers, grid)


def _in_volumes(draft: Draft[Situation], key: Key, plant: Plant, state: PlantState) -> PlantState:
    """The state with volumes in the place of its levels."""
    changes: dict[str, object] = dict.fromkeys(LEVEL_KEYS)
    for level, volume in LEVEL_KEYS.items():
        try:
            if (level_m := getattr(state, level)) is not None:
                changes[volume] = volume_at_hm3(plant.level_curve, level_m)
        except ValueError as error:
            draft.problem((*key, level), f"{error}.")
    try:
        changes["limits"] = tuple(limit.in_volumes(plant.level_curve) for limit in state.limits)
    except ValueError as error:
        draft.problem((*key, "limits"), f"{error}.")
    return state.model_copy(update=changes)


def _check_units(draft: Draft[Situation], key: Key, plant: Plant, state: PlantState) -> None:
    names = [unit.name for unit in plant.units]
    for name in state.units:
        if name not in names:
            draft.problem(
                (*key, "units", name), f"the plant has no such unit. {suggest(name, names)}"
            )
    if len(curve := plant.level_curve) > 1 and state.volume_hm3 > curve[-1][0] + 1e-6:
        draft.doubt(
            (*key, "volume_hm3"),
            f"is beyond level_curve, so its level is taken as {curve[-1][1]:g} m. Extend it.",
        )


def _keys_by_name(draft: Draft[Situation], kind: str, names: list[str]) -> dict[str, str]:
    states = getattr(draft.content, kind)
    keys: dict[str, str] = {}
    for key in states:
        name = match(key, names)
        if name is None:
            advice = suggest(key, [name for name in names if name not in states])
            draft.problem((kind, key), f"cascade.yaml has no such name. {advice}")
        elif keys.setdefault(name, key) != key:
            draft.problem((kind, key), f"{quoted(name)} has two states. Keep one of them.")
    return keys


def _check_all_have_states(
    draft: Draft[Situation], situation: Situation, names: list[str], keys: dict[str, str]
) -> None:
    """A state that is misspelt or faulty has had its message."""
    lacking = [name for name in names if name not in keys]
    told = [key for key in situation.plants if key not in keys.values()]
    told += [str(fault[1]) for fault in draft.faulty if len(fault) > 1 and fault[0] == "plants"]
    meant = {nearest(key, lacking) for key in told}
    for name in lacking:
        if name not in meant:
            draft.problem(("plants",), f"{quoted(name)} has no state. Add its volume_hm3.")


def _check_storages(
    draft: Draft[Situation], cascade: Cascade, situation: Situation, keys: dict[str, str]
) -> None:
    for storage in cascade.storages:
        for name in ("energy_mwh", "final_energy_mwh"):
            energy = getattr(situation.storages.get(storage.name), name, None) or 0
            if energy > storage.capacity_mwh + 1e-6:
                draft.problem(
                    ("storages", keys[storage.name], name),
                    f"{energy:g} is above the capacity of {storage.capacity_mwh:g} MWh. Lower it.",
                )
