"""The daily commands: `plan` and `evaluate`. `headrace.api` checks the values of their flags."""

from pathlib import Path
from typing import Annotated

import typer

from headrace.cli.flags import CaseFolder, FillGaps, Out, flag
from headrace.cli.progress import progress_bars, show_warnings

Gap = Annotated[
    float | None,
    flag("G", "Relative gap at which a solve may stop; by default 0 if small, 0.005 if large."),
]
Solver = Annotated[str, flag("NAME", "highs, or the Pyomo name of another installed solver.")]
Seed = Annotated[int, flag("N", "Chooses the scenarios that are sampled.")]


def plan(
    case: CaseFolder,
    out: Out,
    method: Annotated[
        str, flag("NAME", "surrogate (Eq. 7), deterministic (Eq. 2) or extensive (Eq. 5).")
    ] = "surrogate",
    model: Annotated[
        str | None,
        flag("URI", "A registered model or a .npz file; without it, one is fitted on the spot."),
    ] = None,
    bid_points: Annotated[int, flag("N", "Points of each bid curve; 1 is a fixed quantity.")] = 1,
    gap: Gap = None,
    time_limit: Annotated[
        float | None, flag("SECONDS", "Return the best valid plan found in this time.")
    ] = None,
    allow_violations: Annotated[
        bool,
        typer.Option("--allow-violations", help="If limits must be broken, break them least."),
    ] = False,
    solver: Solver = "highs",
    cvar_weight: Annotated[
        float, flag("W", "Weight of the worst scenarios' mean revenue (CVaR), from 0 to 1.")
    ] = 0.0,
    cvar_share: Annotated[float, flag("S", "The share of scenarios that counts as worst.")] = 0.1,
    reference_weight: Annotated[
        str | None,
        flag(
            "W",
            "Weight of the reference scenario, in place of the case's: from 0 to 1, or 'central' "
            "for the share of the scenarios that cluster around it.",
        ),
    ] = None,
    no_fallback: Annotated[
        bool,
        typer.Option("--no-fallback", help="Keep bids that do not beat the deterministic ones."),
    ] = False,
    seed: Seed = 0,
    fill_gaps: FillGaps = False,
) -> None:
    """Plan a case, and write its bids, its schedule and a report."""
    from headrace import api
    from headrace.files.writing.atomic import require_writable
    from headrace.report.terminal import plan_places

    require_writable(out)
    loaded = api.load_case(case, fill_gaps=fill_gaps)
    # A doubt about the files may be the reason for a failure, so it is told first.
    show_warnings(loaded.warnings)
    with progress_bars() as progress:
        result = api.plan(
            loaded,
            method=method,
            model=model,
            bid_points=bid_points,
            gap=gap,
            time_limit=time_limit,
            allow_violations=allow_violations,
            solver=solver,
            cvar_weight=cvar_weight,
            cvar_share=cvar_share,
            reference_weight=reference_weight,
            fallback=not no_fallback,
            seed=seed,
            progress=progress,
        )
    result.write(out)
    show_warnings(result.summary["warnings"], told=loaded.warnings)
    print(result, plan_places(out), sep="\n")


def evaluate(
    case: CaseFolder,
    bids: Annotated[Path, flag("FILE", "Bids as CSV or xlsx, in rows or as a matrix.")],
    out: Out,
    scenarios: Annotated[int | None, flag("N", "Solve a sample of this size, not all.")] = None,
    seed: Seed = 0,
    gap: Gap = None,
    solver: Solver = "highs",
    scheduler: Annotated[
        str | None, flag("ADDRESS", "Solve on the cluster of this Dask scheduler.")
    ] = None,
    workers: Annotated[int | None, flag("N", "Local threads; by default one a core.")] = None,
    fill_gaps: FillGaps = False,
) -> None:
    """Find what any bids earn in each scenario. Run it again to resume after an interruption."""
    from headrace import api
    from headrace.files.writing.atomic import require_writable
    from headrace.report.terminal import evaluation_places

    require_writable(out)
    loaded = api.load_case(case, fill_gaps=fill_gaps)
    show_warnings(loaded.warnings)
    if (out / "plan.csv").is_file() and (out / "summary.json").is_file():
        show_warnings([f"{out} holds a plan, whose summary.json will be replaced."])
    with progress_bars() as progress:
        result = api.evaluate(
            loaded,
            bids,
            scenarios=scenarios,
            seed=seed,
            gap=gap,
            solver=solver,
            scheduler=scheduler,
            workers=workers,
            out=out,
            progress=progress,
        )
    show_warnings(result.summary["warnings"], told=loaded.warnings)
    print(result, evaluation_places(out), sep="\n")
