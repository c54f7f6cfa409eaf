"""A user's own study, named as "module:name". What it raises is reported with its file and line."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from experiments.config import Config
from experiments.faults import Fault, InputError
from experiments.plugins import importable
from experiments.study import Findings, Study
from optimise.results import Infeasible, NoPlanInTime, SettingError, SolverError
from sim.plugins import Plugin, split_path

_OURS = (InputError, Infeasible, NoPlanInTime, SettingError, SolverError, MemoryError)


class _Refused(Exception):
    pass


def own_study(kind: str, config: Config | None) -> Study:
    """Without a config, the name comes from a stored result, and may not lead to code in another folder."""
    name = importable(kind, config.folder) if config else importable(split_path(kind)[1], Path.cwd())
    plugin = Plugin("the study", name, {}, _Refused, _OURS)
    try:
        study = plugin.instance(Study)
    except _Refused as error:
        advice = "" if config else "; its code draws this result, so work in the folder that holds it"
        raise InputError([Fault(f"{error}{advice}", column="study.kind")]) from error
    hooks: dict[str, Any] = {
        hook: partial(_call, plugin, hook, getattr(study, hook))
        for hook in ("run", "sections", "models", "faults", "notes")
    }
    return replace(study, **hooks)


def _call(plugin: Plugin, hook: str, function: Callable[..., Any], *arguments: object) -> Any:
    try:
        with plugin.blamed(f"failed in {hook}"):
            given = function(*arguments)
            if hook != "run":
                return tuple(given) if hook == "models" else list(given or ())
            if not isinstance(given, Findings):
                raise TypeError(f"it must return Findings, not {type(given).__name__}")
            if isinstance(given.headline, str):
                raise TypeError("the headline must be a list of sentences")
            return given
    except _Refused as error:
        raise InputError([Fault(str(error), column="study.kind")]) from error
