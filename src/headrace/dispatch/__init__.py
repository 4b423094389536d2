"""The physics and the revenue of one scenario, and how they are solved."""

import sys
from types import ModuleType


def _import_pyomo() -> None:
    """Import Pyomo without the parts of SciPy that it asks for, which take longer than a plan.

    It only wants them to be present, and SciPy loads each when it is first used.
    """
    import scipy  # noqa: F401

    parts = ("scipy.stats", "scipy.integrate", "scipy.spatial")
    absent = [name for name in parts if name not in sys.modules]
    sys.modules.update({name: ModuleType(name) for name in absent})
    try:
        import pyomo.common.dependencies  # noqa: F401
    finally:
        for name in absent:
            del sys.modules[name]


_import_pyomo()
