"""The files of a new study."""

from pathlib import Path

from headrace.study.params import Params
from headrace.template.settings import params_text, pipeline_text

FOLDER = Path(__file__).parent

# Packaging tools leave hidden files out, so these are not files here.
DVC_CONFIG = "[core]\n    analytics = false\n    check_update = false\n"
HIDDEN = {
    ".dvc/config": f"{DVC_CONFIG}    no_scm = true\n",
    ".dvc/.gitignore": "/config.local\n/tmp\n/cache\n",
    ".dvcignore": "__pycache__\n.venv/\nmlruns/\n",
    ".gitignore": ".venv/\n/data/generated/\n/mlruns/\n/results/\n/dvc_plots/\n",
}


def study_files() -> dict[str, str | bytes]:
    """Return each file's content, by its path in the study."""
    paths = (path for path in sorted(FOLDER.rglob("*")) if path.is_file())
    written = {"params.yaml": params_text(Params()), "dvc.yaml": pipeline_text()}
    return (
        HIDDEN
        | written
        | {
            path.relative_to(FOLDER).as_posix(): path.read_bytes()
            for path in paths
            if path.suffix not in (".py", ".pyc", ".jinja")
        }
    )
