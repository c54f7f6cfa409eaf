"""The application: studies from config file to report."""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.faults import InputError
    from experiments.launch import run, save
    from experiments.output.stored import load
    from experiments.result import StudyResult
    from optimise.results import Infeasible, NoPlanInTime

__all__ = ["Infeasible", "InputError", "NoPlanInTime", "SolverError", "StudyResult", "load", "run", "save"]

# Loaded on first use, so that `spfam --help` imports nothing heavy.
_HOMES = {
    "Infeasible": "optimise.results",
    "InputError": "experiments.faults",
    "NoPlanInTime": "optimise.results",
    "SolverError": "optimise.results",
    "StudyResult": "experiments.result",
    "load": "experiments.output.stored",
    "run": "experiments.launch",
    "save": "experiments.launch",
}


def _refuse_hidden(package: str) -> None:
    """Python prefers a file beside the user's script or notebook to an installed package of its name."""
    if (found := find_spec(package)) is not None:
        place = Path(found.origin or next(iter(found.submodule_search_locations or ()), "")).resolve()
        if place != (Path(__file__).parents[1] / package / "__init__.py").resolve():
            raise ImportError(f"{place} hides spfam's package {package!r}. Rename it, and restart Python.")


_refuse_hidden("sim")
_refuse_hidden("optimise")


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
