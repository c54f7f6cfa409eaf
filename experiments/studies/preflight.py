"""Find what would stop a study before any time goes into it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from experiments.faults import Fault, InputError
from experiments.studies.requirements import unmet_requirements
from experiments.workbench import Workbench, training_excess
from optimise.results import Infeasible
from optimise.settings import ModelName

if TYPE_CHECKING:
    from experiments.config import Config

COMPARED_BY_DEFAULT: tuple[ModelName, ...] = ("dfam2", "sp-fam2", "sp-profit")
MAX_VIRTUAL_CELLS = 20_000_000  # scenarios by legs by pools


def studied_models(config: Config) -> tuple[ModelName, ...]:
    if config.study.kind == "compare":
        return tuple(dict.fromkeys(config.study.models)) or COMPARED_BY_DEFAULT
    listed = config.study.models if config.study.kind == "replay" else ()
    return tuple(dict.fromkeys(listed)) or (config.model.name,)


def check_study(bench: Workbench) -> None:
    """Raise InputError with every fault of the config and the tables, or Infeasible for an obvious cause."""
    config = bench.config
    faults = [Fault(message, config.path.name, column=key) for key, message in _mismatches(bench)]
    try:
        faults += [Fault(message, config.path.name, column=key) for key, message in _excesses(bench)]
    except InputError as error:
        faults += error.faults
    if faults:
        raise InputError(faults)
    from optimise.diagnosis import obvious_faults

    # A comparison goes on while any of its models can.
    reasons = [obvious_faults(bench.network, replace(config.model, name=n)) for n in studied_models(config)]
    if all(reasons):
        raise Infeasible(reasons[0])
    # The evaluation set is first used after the solve, which is too late to find it wanting.
    if config.evaluation.file is not None:
        next(bench.evaluation(), None)
    elif bench.evaluation_count:
        bench.generator(config.evaluation.generator or config.scenarios.generator)


def _mismatches(bench: Workbench) -> Iterator[tuple[str, str]]:
    config = bench.config
    kind, models = config.study.kind, studied_models(config)
    if not bench.has_demand and (set(models) != {"fam"} or kind not in ("solve", "compare")):
        yield (
            "case.markets",
            "is missing: give markets or demand (only a solve of the fam model needs neither)",
        )
    elif kind == "replay" and not bench.can_simulate:
        yield "case.markets", "is missing, and the replay study books its passengers from markets"
    yield from unmet_requirements(bench)
    if config.output.virtual_assignment and not {"sp-fam1", "sp-fam2"} & set(models):
        yield "output.virtual_assignment", "needs the model sp-fam1 or sp-fam2; no other has one"
    for key, path in (("scenarios.file", config.scenarios.file), ("evaluation.file", config.evaluation.file)):
        if path is not None and not path.is_file():
            yield key, f"there is no file {path}"


def _excesses(bench: Workbench) -> Iterator[tuple[str, str]]:
    config, network = bench.config, bench.network
    legs, demand = len(network.schedule), bench.case.demand
    count = config.scenarios.count if demand is None else len(demand)
    sizes = {"scenarios.count": count if bench.has_demand else 0}
    if config.study.kind in ("stability", "generators"):
        sizes = {"study.sizes": max(config.study.sizes)}
    for key, size in sizes.items():
        if excess := training_excess(size, legs):
            yield key, excess
    width = legs * len(network.fleet.pools)
    if config.output.virtual_assignment and count * width > MAX_VIRTUAL_CELLS:
        most = MAX_VIRTUAL_CELLS // width
        yield (
            "output.virtual_assignment",
            f"is written for at most {most:,} scenarios of this case, not {count:,}",
        )
