"""Where the study lies, also when DVC runs it in a throw-away copy."""

from pathlib import Path

_COPIES = (".dvc", "tmp", "exps")


def study_folder() -> Path:
    """Return the working folder, or its original under `dvc exp run --temp` and `--queue`."""
    here = Path.cwd().resolve()
    folders = [here, *here.parents]
    copies = next((one for one in folders if one.parts[-len(_COPIES) :] == _COPIES), None)
    if copies is None:
        return here
    # The study may lie below the root of its DVC project.
    root = next((one for one in folders if (one / ".dvc").is_dir()), here)
    return copies.parents[len(_COPIES) - 1] / here.relative_to(root)


def in_throw_away_copy() -> bool:
    """Tell whether this is an experiment of DVC outside the study's own folder."""
    return study_folder() != Path.cwd().resolve()
