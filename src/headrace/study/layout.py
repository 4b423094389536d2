"""Where a study keeps its files. `dvc.yaml` names the same paths."""

from pathlib import Path

PARAMS, PIPELINE, LOCK = Path("params.yaml"), Path("dvc.yaml"), Path("dvc.lock")
CASCADE, GENERATED = Path("data/cascade.yaml"), Path("data/generated")

RESULTS = Path("results")
FINGERPRINTS = RESULTS / "fingerprints"
CHECKPOINTS = RESULTS / "checkpoints"
FORECAST, FORECAST_METRICS = RESULTS / "forecast", RESULTS / "forecast_metrics.json"
FORECAST_CHAMPION = RESULTS / "forecast_champion" / "model.npz"
DAYS, LEARNED, PROOF = RESULTS / "days", RESULTS / "learned", RESULTS / "proof"
PROOF_METRICS, CHALLENGE = RESULTS / "proof_metrics.json", RESULTS / "challenge.json"
CASE, HELD_OUT, HISTORY = RESULTS / "case", RESULTS / "held_out", RESULTS / "history"
DESIGN = RESULTS / "design"
DATASET, TIMES = DESIGN / "dataset.parquet", DESIGN / "times.parquet"
MODELS, CHAMPION, REGISTRY = RESULTS / "models", RESULTS / "champion", RESULTS / "registry.json"
ASSESSMENT, FRONTIER = RESULTS / "assessment", RESULTS / "frontier"
FIGURES, METRICS = RESULTS / "figures", RESULTS / "metrics"
PLAN, REPORT = RESULTS / "plan", RESULTS / "study"
PLAN_TIMES = REPORT / "times.json"


def model_file(family: str) -> Path:
    """Return the path of a family's trained model."""
    return MODELS / family / "model.npz"
