"""Find what would stop a study before any time goes into it."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from experiments.config import Config
from experiments.evaluation.source import source_faults, source_notes, source_warnings
from experiments.faults import Fault, InputError
from experiments.plugins import plugin_faults
from experiments.study import Study
from experiments.workbench import Workbench
from optimise.models import MODELS, model_named
from optimise.results import Infeasible
from optimise.settings import ModelName
from sim.network import Plan
from sim.replay.settings import ReplaySettings

MAX_VIRTUAL_CELLS = 20_000_000  # scenarios by legs by pools


def check_study(workbench: Workbench, study: Study) -> None:
    """Raise InputError with every fault of the config and the tables, or Infeasible for an obvious cause."""
    config, faults = workbench.config, list[Fault]()
    models = () if study.account else study.models(config)
    with workbench.record.timed("check"):
        try:
            for key, message in chain(
                season_only(config) if models else (),
                study.faults(workbench),
                _solving_faults(workbench, study) if models else (),
            ):
                faults.append(Fault(message, config.path.name, column=key))
        except InputError as error:  # from reading the tables
            faults += error.faults
        if faults:
            raise InputError(faults)
        if models:
            _try_to_start(workbench, models if study.solves else ())
    workbench.record.add(study.notes(workbench))


def season_only(config: Config) -> Iterator[tuple[str, str]]:
    """The faults of a job on one week whose study has keys that only a season can honour."""
    given = {
        "case.season": config.case.season,
        "case.outages": config.case.outages,
        "model.switch_cost": config.model.switch_cost,
    }
    for key in (key for key, value in given.items() if value):
        yield key, 'is only for a run with study.kind = "season", and this job takes one week'


def ignores_demand(workbench: Workbench) -> Iterator[tuple[str, str]]:
    """The fault of a study that measures what demand does to a plan."""
    spec, kind = workbench.config.model, workbench.config.study.kind
    if spec.model.needs == "nothing":
        yield "model.name", f"{spec.name} ignores demand, so a {kind} study has nothing to measure"


def _try_to_start(workbench: Workbench, models: tuple[ModelName, ...]) -> None:
    from optimise.diagnosis import obvious_faults
    from optimise.ownership import widest
    from optimise.rules.table import rule_faults, rule_warnings

    config = workbench.config
    if config.model.schedule_keys:
        from optimise.schedule import refuse_misfits

        refuse_misfits(widest(workbench.network, config.model), config.model, config.solver)
    # What rules out the whole schedule need not rule out a part of it.
    specs = [] if config.model.optional else [config.model.as_model(name) for name in models]
    reasons = [obvious_faults(widest(workbench.network, spec), spec) for spec in specs]
    if reasons and all(reasons):  # a comparison goes on while any of its models can
        raise Infeasible(reasons[0])
    network = widest(workbench.network, config.model)
    if models and not config.model.optional and (faults := rule_faults(network, config.model)):
        raise Infeasible(faults)
    workbench.record.add((), rule_warnings(network, config.model))
    # The evaluation set is first used after the solve, which is too late to find it wanting.
    if config.evaluation.file is not None or ":" in (config.evaluation.generator or ""):
        next(workbench.evaluation(min(2, workbench.evaluation_count)), None)
    elif workbench.evaluation_count:
        _ = workbench.evaluation_generator
    if ":" in config.replay.control and workbench.can_simulate:  # and so is the user's own control
        replay, legs = workbench.replay(), len(workbench.network.schedule)
        replay.play(replay.week(0), Plan(np.zeros(legs, dtype=np.int64), np.zeros(legs, dtype=bool)))
    workbench.record.add(
        _unused(workbench, bool(models)), [*_load_warnings(workbench), *_without_effect(workbench)]
    )
    workbench.record.add(source_notes(workbench), source_warnings(workbench))


def _unused(workbench: Workbench, solves: bool) -> Iterator[str]:
    config = workbench.config
    if config.case.recapture and not workbench.by_product:
        yield "case.recapture is not used, since pricing by leg recaptures nobody; sp-network does."
    if config.case.rotations and config.study.kind != "operations" and solves:
        yield "case.rotations is not used: only `spfam price` and an operations study take given lines."
    if config.replay.control != ReplaySettings.control and not workbench.can_simulate:
        yield "replay.control is not used, since the case has no markets to replay bookings from."


def _without_effect(workbench: Workbench) -> Iterator[str]:
    """Settings that the case gives nothing to act on."""
    spec, network = workbench.config.model, workbench.network
    if spec.choose_fleet and not network.fleet.column("ownership_cost").any():
        yield "model.choose_fleet is on, but no type has an ownership_cost, so owning an aircraft is free."
    for key in ("retime_cost", "fixed_times"):
        if getattr(spec, key) and not spec.retime_minutes:
            yield f"model.{key} has no effect, since model.retime_minutes is 0 and so no flight moves."


def _load_warnings(workbench: Workbench) -> Iterator[str]:
    from sim.market.notes import load_warnings

    if workbench.has_demand:
        demand = workbench.given_scenarios or workbench.world.expected()
        yield from load_warnings(workbench.network, demand.probability @ demand.demand)


def _solving_faults(workbench: Workbench, study: Study) -> Iterator[tuple[str, str]]:
    config = workbench.config
    models = [model_named(name) for name in study.models(config)]
    yield from config.model.faults()
    for key in config.model.schedule_keys:
        kind = config.study.kind
        moves_slack = (kind, key) == ("operations", "retime_minutes") and study.solves
        if kind == "operations" and key == "optional":
            yield f"model.{key}", "an operations study flies every leg; only a solve study chooses which"
        elif kind != "solve" and not moves_slack:
            yield f"model.{key}", f"a {kind} study keeps the schedule fixed; only a solve study chooses it"
        elif config.study.sweep and not moves_slack:
            yield f"model.{key}", "cannot be used in a sweep, which keeps the schedule of each point fixed"
        elif config.case.products:
            yield (
                f"model.{key}",
                "needs markets or demand; case.products cannot follow a new schedule",
            )
    if unloaded := list(plugin_faults(config)):  # the ferries could not be chosen without them
        yield from unloaded
        return
    sells = study.solves and any(model.needs != "nothing" for model in models)
    if not workbench.has_demand and (study.needs_demand or sells):
        yield (
            "case.markets",
            "is missing: give markets, demand or products (only a solve of the fam model needs none)",
        )
    if config.output.virtual_assignment and not any(model.virtual for model in models):
        virtual = " or ".join(name for name, model in MODELS.items() if model.virtual)
        yield "output.virtual_assignment", f"needs the model {virtual}; no other has one"
    yield from source_faults(workbench)
    yield from _file_faults(workbench)
    yield from _demand_faults(workbench, study.models(config))
    yield from _excesses(workbench, study)


def _file_faults(workbench: Workbench) -> Iterator[tuple[str, str]]:
    config = workbench.config
    for key, path in (("scenarios.file", config.scenarios.file), ("evaluation.file", config.evaluation.file)):
        if path is None:
            continue
        from experiments.scenario_files import holds_products

        if not path.is_file():
            yield key, f"there is no file {path}"
        elif config.case.changes_schedule or config.case.demand_factors:
            yield key, "holds demand as it was saved, which case.drop and the other what-ifs cannot change"
        elif keys := config.model.schedule_keys:
            yield key, f"holds demand as it was saved, which cannot follow model.{keys[0]}"
        elif workbench.by_product and not holds_products(path):
            name = workbench.evaluation_model.name
            yield key, f"holds demand by leg, and {name} sells products: save it with model.name = {name!r}"


def _demand_faults(workbench: Workbench, models: tuple[ModelName, ...]) -> Iterator[tuple[str, str]]:
    config = workbench.config
    if workbench.by_product and config.case.demand and not config.scenarios.file:
        name = workbench.evaluation_model.name
        yield "case.demand", f"is by leg, and {name} sells products: give markets or products in its place"
    if workbench.by_product and config.evaluation.swaps:
        yield "evaluation.swaps", "is priced leg by leg, not by the passenger mix; a replay study plays swaps"
    if not workbench.has_demand or workbench.can_simulate:
        return
    for name in models:
        if model_named(name).needs == "season":
            yield "case.markets", f"is missing, and {name} books its passengers from markets"
    if config.scenarios.options:
        yield "scenarios.options", "are for a generator, and without markets none is used"


def _excesses(workbench: Workbench, study: Study) -> Iterator[tuple[str, str]]:
    config, network = workbench.config, workbench.network
    legs, demand = len(network.schedule), workbench.case.demand
    count = config.scenarios.count if demand is None else len(demand)
    sizes = {"scenarios.count": count if workbench.has_demand else 0}
    if study.replicated:
        sizes = {"study.sizes": config.study.size_ladder[-1]}
    for key, size in sizes.items():
        if excess := workbench.training_excess(size):
            yield key, excess
    width = legs * len(network.fleet.pools)
    if config.output.virtual_assignment and count * width > MAX_VIRTUAL_CELLS:
        most = MAX_VIRTUAL_CELLS // width
        yield (
            "output.virtual_assignment",
            f"is written for at most {most:,} scenarios of this case, not {count:,}",
        )
