"""The stage that chooses candidate bids and design points, and solves Q at each (§3)."""

import math
from dataclasses import replace

import pandas as pd
from matplotlib.figure import Figure

from headrace.case.base import Floats, Progress
from headrace.case.case import Case
from headrace.case.findings import Findings
from headrace.files.documents.datasets import SolveTimes, dataset_bytes, times_bytes
from headrace.files.documents.history import read_history
from headrace.files.writing.atomic import write_folder
from headrace.forecast.analogues import choose_analogues
from headrace.planner.methods import plan
from headrace.planner.options import Options
from headrace.recourse.compute import Compute, core_count
from headrace.report.figures import fitting, inputs
from headrace.report.figures.canvas import pictures
from headrace.study import layout
from headrace.study.handover import fingerprint
from headrace.study.loading import prepared_case, resumable, with_history_notes
from headrace.study.params import Design, load_params
from headrace.surrogate.dataset import foresight_candidates, solve_design
from headrace.surrogate.design import make_design, scalar_inputs


def run(progress: Progress) -> None:
    """Write the Q data set, with its solve times and figures."""
    params, case = load_params(), with_history_notes(prepared_case())
    design, options = params.design, Options(**params.solving.model_dump())
    with resumable("design", params, progress) as compute:
        deterministic_seconds = _deterministic_seconds(case, options, compute)
        bids_mw, figures = _candidates(case, design, options)
        points = make_design(case, bids_mw, design.points, design.seed)
        limit_seconds = (design.point_time_limit or math.inf) * deterministic_seconds
        dataset, seconds = solve_design(
            case, bids_mw, points, options.effort(), compute, limit_seconds
        )
        workers = None if compute.scheduler else compute.workers or core_count()
        times = SolveTimes(seconds, deterministic_seconds, workers)
        figures["figure-06-scalar-inputs"] = inputs.scalar_inputs(scalar_inputs(case, bids_mw))
        figures["figure-09-solve-times"] = fitting.solve_times(times.normalised)
        files = {
            layout.DATASET.name: dataset_bytes(dataset, case.notes),
            layout.TIMES.name: times_bytes(times),
        }
        write_folder(layout.DESIGN, files)
        write_folder(layout.FIGURES / "design", pictures(figures, case.notes))


def _deterministic_seconds(case: Case, options: Options, compute: Compute) -> float:
    """Kept with the solved points, so that a resumed run gives each the same time limit."""
    assert compute.checkpoints is not None
    key = f"deterministic-{fingerprint([layout.CASE], options)}"
    if (kept := compute.checkpoints.get(key)) is None:
        kept = pd.DataFrame({"seconds": [plan(case, "deterministic", options).seconds]})
        compute.checkpoints.put(key, kept)
    return float(kept["seconds"].item())


def _candidates(case: Case, design: Design, options: Options) -> tuple[Floats, dict[str, Figure]]:
    history = read_history(layout.HISTORY, case.grid.timezone, Findings())
    if analogues := choose_analogues(replace(case, history=history)):
        bids_mw, origin = analogues.bids_mw, "the most similar past days"
        figures = {"figure-04-analogues": inputs.analogue_scores(analogues)}
    else:
        count = design.foresight_candidates
        bids_mw = foresight_candidates(case, count, options.effort(), design.seed)
        figures, origin = {}, "the optima of single scenarios"
    figures["figure-05-candidates"] = inputs.candidates(case.grid, bids_mw, origin)
    return bids_mw, figures
