"""The keys that a season cannot honour. Those of [model] are refused unless they are listed as taken."""

from collections.abc import Iterator
from dataclasses import fields
from functools import reduce

from experiments.config import Config
from experiments.plugins import plugin_faults
from experiments.workbench import Workbench
from optimise.settings import ModelSpec
from optimise.wording import listed
from sim.network import Fleet

MODELS = ("sp-profit", "tactical", "fam")  # whose objective is a sum over the legs
_TAKEN = [
    "name",
    "aggregation",
    "buffer_penalty",
    "use_buffers",
    "permitted",
    "locked",
    "keep_family",
    "change_cost",
    "optional",
    "switch_cost",
]
_MAY_BE_OFF = ("evaluation.swaps", "evaluation.replay_weeks")
_REFUSED = {
    "cannot yet hold across a season": (
        *(f"model.{key.name}" for key in fields(ModelSpec) if key.name not in _TAKEN),
        *("case.drop", "case.add", "case.retime", "case.partners", "case.rotations", "case.base_schedule"),
    ),
    "describes one week, and a season draws each week's demand from case.markets": (
        *("case.demand", "case.products", "case.recapture", "scenarios.file", "evaluation.file"),
    ),
    "is not taken by a season study": (
        *("scenarios.save", "output.virtual_assignment", "study.scheduler", "study.cases"),
        *("evaluation.swaps", "evaluation.replay_weeks", "evaluation.aircraft_worth"),
        *("evaluation.case", "evaluation.simulation", "replay.control"),
        *("solver.name", "solver.search", "solver.options"),
    ),
}


def faults(workbench: Workbench) -> Iterator[tuple[str, str]]:
    config, usual = workbench.config, Config()
    if config.model.name not in MODELS:
        yield "model.name", f"{config.model.name} cannot plan a season; use {listed(MODELS, last='or')}"
    elif config.model.name != "fam" and not config.case.markets:
        yield "case.markets", "is missing: a season draws its demand from markets (only fam needs none)"
    if config.model.aggregation not in ("auto", "none"):
        yield "model.aggregation", "cannot yet hold across a season; model.switch_cost keeps types steady"
    for reason, keys in _REFUSED.items():
        for key in keys:
            value, default = (reduce(getattr, key.split("."), each) for each in (config, usual))
            if value != default and (value or key not in _MAY_BE_OFF):
                yield key, reason
    yield from plugin_faults(config)


def fleet_faults(fleet: Fleet, spec: ModelSpec) -> Iterator[tuple[str, str]]:
    if checked := [kind.name for kind in fleet.types if kind.check_days is not None]:
        yield (
            "case.fleet",
            f"the check_days of {listed(checked)} cannot yet hold across a season; to plan without checks, "
            'add types."*".check_days = "" under [case]',
        )
    if spec.switch_cost and spec.use_buffers and spec.buffer_penalty and fleet.column("buffers").any():
        yield (
            "model.buffer_penalty",
            "cannot yet hold together with model.switch_cost; set it to 0 to fly the buffer aircraft like "
            "any other, or set model.use_buffers = false to keep them on the ground",
        )
