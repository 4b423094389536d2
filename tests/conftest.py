import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def cases():
    """The folder of the examples, of which `valley` and `newsvendor` have known optima."""
    return Path(__file__).parents[1] / "src/headrace/template/examples"


@pytest.fixture(scope="session")
def shared():
    """The folder that holds `data/` and `cases/` with real prices, which cannot be shipped."""
    folder = os.environ.get("HEADRACE_SHARED")
    if not folder:
        pytest.skip("set HEADRACE_SHARED to the folder of the real data")
    return Path(folder)
