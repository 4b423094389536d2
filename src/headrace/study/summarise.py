"""The last stage, which always runs, so that the terminal ends with the result."""

from headrace.case.base import Progress
from headrace.report.terminal import labelled, wrapped
from headrace.study import layout
from headrace.study.handover import Challenge, Registered, load_json
from headrace.study.params import load_params
from headrace.tracking.kinds import STANDING, Kind


def run(progress: Progress) -> str:
    """Return the text that tells what came out, and where it is."""
    params, registered = load_params(), load_json(layout.REGISTRY, Registered)
    champion = f"version {registered.champion} (*)" if registered.champion else "none"
    title = "Champion of the one-day study" if params.stands else "Champion"
    parts = [
        f"{title}: {champion}{_promoted(params.day_kind) * registered.by_person}\n"
        f"{(layout.REPORT / 'summary.txt').read_text(encoding='utf-8').rstrip()}",
        *([_standing(registered.name, params.source.kind)] if params.stands else []),
        f"Study report: {layout.REPORT / 'report.html'}\n"
        f"Figures:      {layout.FIGURES}\n"
        f"Runs, models: headrace ui, under the name {registered.name}",
    ]
    return "\n\n".join(parts)


def _standing(name: str, source: str) -> str:
    found = load_json(layout.CHALLENGE, Challenge)
    if found.challenger is None:
        return f"No model for every day was trained.\n{wrapped('Why', found.reason)}"
    label = " The records are generated." * (source == "generated")
    return "\n".join(
        [
            f"Champion: version {found.champion}{_promoted(STANDING) * found.by_person}",
            wrapped("Latest", f"Version {found.challenger}. {found.reason}"),
            wrapped("Its gain", found.track_record + label),
            labelled("Proof", str(layout.PROOF / "report.html")),
            labelled("Bid with", f"--model models:/{name}@champion"),
        ]
    )


def _promoted(kind: Kind) -> str:
    return f", promoted by a person; `{kind.command} --release` ends that"
