from importlib import import_module
from pathlib import Path

import pytest

SCRIPTS = sorted((Path(__file__).parents[1] / "benchmarks").glob("*.py"))


@pytest.mark.parametrize("name", [path.stem for path in SCRIPTS if "__main__" in path.read_text()])
def test_a_benchmark_finds_all_that_it_imports(name):
    assert callable(import_module(f"benchmarks.{name}").main)
