"""The stages of `dvc.yaml`, one a file. Each reads, calls and writes, in the study's folder."""

NAMES = (
    *("check", "generate", "forecast", "register_forecast"),
    *("days", "learn", "prove", "challenge"),
    *("prepare", "replay", "design", "train"),
    *("register", "assess", "frontier", "plan", "publish", "summarise"),
)
