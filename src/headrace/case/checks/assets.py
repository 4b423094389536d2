"""Check the names of a cascade's assets, and the course of its river."""

from typing import get_args

from headrace.case import sizes
from headrace.case.cascade import Cascade
from headrace.case.checks.draft import Draft
from headrace.case.errors import InputError
from headrace.case.names import fold, match, quoted, suggest

# The names of the assets of each kind, those with a faulty key included.
Names = dict[str, list[str]]

# The lists of a cascade whose items have a name.
KINDS = tuple(
    kind
    for kind, field in Cascade.model_fields.items()
    if any("name" in getattr(item, "model_fields", ()) for item in get_args(field.annotation))
)


def asset_names(draft: Draft[Cascade]) -> Names:
    """The names in a cascade that may not be valid yet. Too many assets are refused at once."""
    names: Names = {}
    count = 0
    for kind in KINDS:
        items = next((value for key, value in draft.tree.items() if fold(key) == kind), None)
        items = items if isinstance(items, list | tuple) else ()
        assets = [item for item in items if isinstance(item, dict)]
        named = (str(one["name"]) for one in assets if one.get("name") is not None)
        names[kind] = list(dict.fromkeys(named))
        count += len(assets)
    if count > sizes.PLANTS:
        raise InputError(
            f"{draft.source}: has {count:,} plants and other assets; the limit is "
            f"{sizes.PLANTS:,}. Plan each river apart."
        )
    return names


def check_cascade(draft: Draft[Cascade], names: Names) -> None:
    """Check names and loops, and give each `downstream` its plant's own spelling."""
    if draft.content:
        _check_names(draft, draft.content)
        draft.content = _with_known_downstreams(draft, draft.content, names["plants"])
        _check_loops(draft, draft.content)
        _check_ponds(draft, draft.content)


def _check_names(draft: Draft[Cascade], cascade: Cascade) -> None:
    seen: set[str] = set()
    for kind in KINDS:
        for position, asset in enumerate(getattr(cascade, kind)):
            key, name = (kind, position, "name"), asset.name
            if name in seen:
                draft.problem(key, f"{quoted(name)} is used twice. Give each its own name.")
            elif name != name.strip() or any(character < " " for character in name):
                draft.problem(key, f"{quoted(name)} has stray spaces or line ends. Remove them.")
            seen.add(name)


def _with_known_downstreams(draft: Draft[Cascade], cascade: Cascade, names: list[str]) -> Cascade:
    plants = []
    for position, plant in enumerate(cascade.plants):
        below = match(plant.downstream, names) if plant.downstream else None
        if plant.downstream and below is None:
            others = [name for name in names if name != plant.name]
            cause = f"no plant is called {quoted(plant.downstream)}."
            key = ("plants", position, "downstream")
            draft.problem(key, f"{cause} {suggest(plant.downstream, others)}")
        plants.append(plant.model_copy(update={"downstream": below}))
    return cascade.model_copy(update={"plants": tuple(plants)})


def _check_ponds(draft: Draft[Cascade], cascade: Cascade) -> None:
    for position, plant in enumerate(cascade.plants):
        if (
            plant.downstream in cascade.plant_names
            and (below := cascade.pond_of(position)) is not None
        ):
            top_m, pond_m = plant.level_curve[-1][1], cascade.plants[below].level_curve[0][1]
            if pond_m >= top_m:
                draft.problem(
                    ("plants", position, "level_curve"),
                    f"no head is left: it ends at {top_m:g} m, and the reservoir below starts at "
                    f"{pond_m:g} m. Give both the same datum, or set into_pond: false.",
                )


def _check_loops(draft: Draft[Cascade], cascade: Cascade) -> None:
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
            draft.problem(
                ("plants", cascade.plant_names.index(course[-1]), "downstream"),
                f"the river runs in a loop: {loop}. Remove the lowest plant's downstream.",
            )
