"""Runs last and always, so that the terminal ends with the result."""

from headrace.case.base import Progress
from headrace.study import layout
from headrace.study.handover import Registered, load_json


def run(progress: Progress) -> str:
    registered = load_json(layout.REGISTRY, Registered)
    champion = f"version {registered.champion} (*)" if registered.champion else "none"
    if registered.by_person:
        champion += ", promoted by a person; `headrace promote --release` ends that"
    return (
        f"Champion: {champion}\n"
        f"{(layout.REPORT / 'summary.txt').read_text(encoding='utf-8').rstrip()}\n\n"
        f"Study report: {layout.REPORT / 'report.html'}\n"
        f"Figures:      {layout.FIGURES}\n"
        "Runs, models: headrace ui"
    )
