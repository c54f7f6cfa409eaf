"""Cut the time that a command spends on imports."""

import sys
from importlib import import_module
from types import ModuleType

_UNUSED = ("scipy.stats", "scipy.integrate", "scipy.spatial")


def import_pyomo_lightly() -> None:
    """On finding scipy, Pyomo imports three large parts of it that no model here needs.

    Blank modules stand in for that moment only. Whatever asks for one of them later gets the real thing.
    """
    import_module("scipy")
    blanks = {name: ModuleType(name) for name in _UNUSED if name not in sys.modules}
    sys.modules.update(blanks)
    try:
        import_module("pyomo.common.dependencies")
    finally:
        for name in blanks:
            del sys.modules[name]
