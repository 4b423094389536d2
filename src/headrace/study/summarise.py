"""The last stage, which always runs, so that the terminal ends with the result."""

from headrace.case.base import Progress
from headrace.study import layout
from headrace.study.handover import Registered, load_json


def run(progress: Progress) -> str:
    """Return the text that tells what came out, and where it is."""
    registered = load_json(layout.REGISTRY, Registered)
    champion = f"version {registered.champion} (*)" if registered.champion else "none"
    if registered.by_person:
        champion += ", promoted by a person; `headrace promote --release` ends that"
    return (
        f"Champion: {champion}\n"
        f"{(layout.REPORT / 'summary.txt').read_text(encoding='utf-8').rstrip()}\n\n"
        f"Study report: {layout.REPORT / 'report.html'}\n"
        f"Figures:      {layout.FIGURES}\n"
        f"Runs, models: headrace ui, under the name {registered.name}"
    )
