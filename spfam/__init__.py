"""Airline fleet assignment under uncertain demand: `spfam.run(spfam.example())`."""

from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.example import example
    from experiments.faults import InputError
    from experiments.launch import run, save
    from experiments.output.stored import load
    from experiments.result import StudyResult
    from optimise.results import Infeasible, NoPlanInTime, SolverError

__all__ = [
    "Infeasible",
    "InputError",
    "NoPlanInTime",
    "SolverError",
    "StudyResult",
    "example",
    "load",
    "run",
    "save",
]

# `experiments` makes this check for the other two packages, but cannot make it for itself.
if (_found := find_spec("experiments")) is not None:
    _place = Path(_found.origin or next(iter(_found.submodule_search_locations or ()), "")).resolve()
    if _place != (Path(__file__).parents[1] / "experiments" / "__init__.py").resolve():
        raise ImportError(f"{_place} hides spfam's package 'experiments'. Rename it, and restart Python.")

import experiments as _experiments


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name == "example":
        from experiments.example import example

        return example
    return getattr(_experiments, name)


def __dir__() -> list[str]:
    return __all__
