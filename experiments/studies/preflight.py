"""Find what would stop a study before any time goes into it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from experiments.faults import Fault, InputError
from experiments.studies.study import Study
from experiments.workbench import Workbench, training_excess
from optimise.results import Infeasible
from optimise.settings import ModelName

MAX_VIRTUAL_CELLS = 20_000_000  # scenarios by legs by pools


def check_study(bench: Workbench, study: Study) -> None:
    """Raise InputError with every fault of the config and the tables, or Infeasible for an obvious cause."""
    config, faults = bench.config, list[Fault]()
    models = study.models(config)
    with bench.record.timed("check"):
        try:
            for key, message in chain(study.faults(bench), _solving_faults(bench, study) if models else ()):
                faults.append(Fault(message, config.path.name, column=key))
        except InputError as error:  # from reading the tables
            faults += error.faults
        if faults:
            raise InputError(faults)
        if models:
            _try_to_start(bench, models)
    bench.record.add(study.notes(bench))


def ignores_demand(bench: Workbench) -> Iterator[tuple[str, str]]:
    """The fault of a study that measures what demand does to a plan."""
    if bench.config.model.name == "fam":
        yield "model.name", f"fam ignores demand, so a {bench.config.study.kind} study has nothing to measure"


def _try_to_start(bench: Workbench, models: tuple[ModelName, ...]) -> None:
    from optimise.diagnosis import obvious_faults

    config = bench.config
    reasons = [obvious_faults(bench.network, replace(config.model, name=name)) for name in models]
    if all(reasons):  # a comparison goes on while any of its models can
        raise Infeasible(reasons[0])
    # The evaluation set is first used after the solve, which is too late to find it wanting.
    if config.evaluation.file is not None:
        next(bench.evaluation(), None)
    elif bench.evaluation_count:
        bench.generator(config.evaluation.generator or config.scenarios.generator)


def _solving_faults(bench: Workbench, study: Study) -> Iterator[tuple[str, str]]:
    config, models = bench.config, study.models(bench.config)
    if not bench.has_demand and (study.needs_demand or set(models) != {"fam"}):
        yield (
            "case.markets",
            "is missing: give markets or demand (only a solve of the fam model needs neither)",
        )
    if config.output.virtual_assignment and not {"sp-fam1", "sp-fam2"} & set(models):
        yield "output.virtual_assignment", "needs the model sp-fam1 or sp-fam2; no other has one"
    for key, path in (("scenarios.file", config.scenarios.file), ("evaluation.file", config.evaluation.file)):
        if path is not None and not path.is_file():
            yield key, f"there is no file {path}"
    yield from _excesses(bench, study)


def _excesses(bench: Workbench, study: Study) -> Iterator[tuple[str, str]]:
    config, network = bench.config, bench.network
    legs, demand = len(network.schedule), bench.case.demand
    count = config.scenarios.count if demand is None else len(demand)
    sizes = {"scenarios.count": count if bench.has_demand else 0}
    if study.replicated:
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
