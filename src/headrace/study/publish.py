"""The stage that logs the plan and its figures to MLflow, once for each result and store."""

from typing import Any

import pandas as pd

from headrace.case.base import Progress
from headrace.files.documents.models import load_model_file
from headrace.study import layout
from headrace.study.handover import Registered, fingerprint, load_json
from headrace.study.params import load_params
from headrace.study.register import design_data, files_in, provenance
from headrace.tracking.runs import NOTE, Experiment, Run
from headrace.tracking.store import open_store


def run(progress: Progress) -> None:
    """Log the study's run, and add the proof's metrics to each family's."""
    params, registered = load_params(), load_json(layout.REGISTRY, Registered)
    card = load_model_file(layout.model_file(params.families[0])).card
    result = fingerprint([layout.METRICS, layout.PLAN], registered.champion)
    champion = f"version {registered.champion}" if registered.champion else "no champion"
    folders = {"figures": layout.FIGURES, "plan": layout.PLAN, "study": layout.REPORT}
    study = Run(
        f"plan for {card.purpose.delivery_start[:10]} with {champion}",
        params=pd.json_normalize(params.model_dump(exclude={"compute"})).iloc[0].to_dict(),
        metrics=_metrics("study"),
        tags={"result": result, NOTE: "\n\n".join(card.notes), **provenance(params)},
        artifacts={
            f"{name}/{path}": content
            for name, folder in folders.items()
            for path, content in files_in(folder).items()
        },
        data=[design_data(card)],
        **load_json(layout.PLAN_TIMES, dict) if layout.PLAN_TIMES.is_file() else {},
    )
    with open_store(create=True) as client:
        experiment = Experiment(client, registered.name)
        for family, run_id in registered.run_ids.items():
            experiment.amend(run_id, Run(family, metrics=_metrics(family)))
        if experiment.find("result", result) is None:
            experiment.log(study)


def _metrics(name: str) -> dict[str, Any]:
    fields = load_json(layout.METRICS / f"{name}.json", dict)
    return {key: value for key, value in fields.items() if not isinstance(value, str)}
