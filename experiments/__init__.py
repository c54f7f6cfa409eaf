"""The application: studies from config file to report."""

from importlib import import_module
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


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
