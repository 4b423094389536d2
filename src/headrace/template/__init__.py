"""The files of a new study."""

from pathlib import Path

from headrace.case.errors import InputError
from headrace.files.writing.atomic import require_writable, write_folder
from headrace.study.params import Params
from headrace.template.desk import desk_files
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


def write_study(folder: Path) -> str:
    """Write a new study with its generated desk, overwriting nothing, and say what to do next."""
    require_writable(folder)
    files = study_files() | desk_files()
    if (folder / ".gitignore").exists():
        del files[".gitignore"]
    if taken := [name for name in files if (folder / name).exists()]:
        raise InputError(f"{folder / taken[0]}: exists, and would be lost. Name a new folder.")
    write_folder(folder, files)
    return (
        f"Wrote a study to {folder}. In that folder:\n"
        "  dvc repro     runs it, on generated records until params.yaml names yours\n"
        "  headrace ui   shows its runs and models\n"
        "desk/ holds generated records for `headrace bid desk --day 2024-06-11`.\n"
        "examples/ holds cases for `headrace plan`."
    )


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
