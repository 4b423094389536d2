"""Writes the checkout's `params.yaml` and `dvc.yaml` anew. `make settings` runs it."""

from headrace.template import study_files
from tests.manual import ROOT

if __name__ == "__main__":
    for name in ("params.yaml", "dvc.yaml"):
        (ROOT / name).write_text(study_files()[name], encoding="utf-8")
