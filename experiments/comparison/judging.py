"""Solve models on one training set, or take plans as given; then check, price and replay them all."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from experiments.comparison.comparison import Comparison
from experiments.comparison.plans import Checked, checked
from experiments.evaluation.profits import CURRENT, evaluate
from experiments.evaluation.replayed import default_weeks, replay_plans
from experiments.evaluation.swaps import evaluate_swaps
from experiments.interrupts import held_interrupt
from experiments.workbench import Workbench
from optimise.check import check_plan
from optimise.current import current_plan
from optimise.ownership import widest, with_counts
from optimise.results import Infeasible, NoPlanInTime, Solution
from optimise.settings import ModelName, ModelSpec
from optimise.wording import counted
from sim.network import Network, Plan, ScenarioSet

_ROUNDS = 4  # a model that is solved in rounds takes as long as this many plain solves, or longer


def compare_models(
    workbench: Workbench, models: Sequence[ModelName], *, weeks: int | None = None
) -> Comparison:
    """`weeks` asks for a full replay, with any swaps, in place of the short one beside every solve."""
    config, training = workbench.config, _training(workbench)
    specs = {name: config.model.as_model(name) for name in models}
    solutions, notes = _solve_each(workbench, specs, training)
    notes += [
        f"{name} does not take model.{key}, and was solved without it."
        for name, spec in specs.items()
        for key in spec.model.refuses
        if getattr(spec, key) != getattr(config.model, key)
    ]
    comparison = compare_solutions(workbench, specs, solutions, training)
    comparison = replace(comparison, notes=notes + comparison.notes)
    if weeks is None:
        return _with_replay(workbench, comparison)
    return _replayed(workbench, comparison, weeks, swaps=config.replay.swaps)


def compare_solutions(
    workbench: Workbench,
    specs: dict[str, ModelSpec],
    solutions: dict[str, Solution],
    training: ScenarioSet | None,
) -> Comparison:
    with held_interrupt(), workbench.record.timed("check"):
        checks = {
            name: checked(solution.flown_by(workbench.network), solution.plan, specs[name])
            for name, solution in solutions.items()
        }
    return _priced(workbench, specs, solutions, checks, training, workbench.config.model.name)


def compare_plans(workbench: Workbench, plans: Mapping[str, Plan]) -> Comparison:
    """Without solving. Of the [model] section's rules only crew_hours can make a given plan unflyable."""
    spec = workbench.config.model
    binding = ModelSpec(crew_hours=spec.crew_hours)
    with workbench.record.timed("check"):
        checks = {
            name: checked(_fleet_for(workbench.network, spec, plan), plan, binding)
            for name, plan in plans.items()
        }
    specs = dict.fromkeys(plans, spec)
    return _with_replay(
        workbench, _priced(workbench, specs, {}, checks, _training(workbench), next(iter(plans)))
    )


def _fleet_for(network: Network, spec: ModelSpec, plan: Plan) -> Network:
    """Where the fleet is chosen, a given plan owns the aircraft that it needs, as far as the range allows."""
    if not spec.choose_fleet:
        return network
    needed = check_plan(widest(network, spec), plan).aircraft_needed
    counts = [
        int(np.clip(needed.get(kind.name, 0) + kind.buffers, *kind.count_range))
        for kind in network.fleet.types
    ]
    return with_counts(network, counts)


def _training(workbench: Workbench) -> ScenarioSet | None:
    if not workbench.has_demand:
        return None
    with workbench.stage("scenarios"):
        return workbench.training()


def _priced(
    workbench: Workbench,
    specs: dict[str, ModelSpec],
    solutions: dict[str, Solution],
    checks: dict[str, Checked],
    training: ScenarioSet | None,
    asked_for: str,
) -> Comparison:
    network, case, notes = workbench.network, workbench.case, []
    training = training or ScenarioSet.build(np.zeros(len(network.schedule)), 0.0)
    with held_interrupt(), workbench.record.timed("check"):
        if (current := current_plan(network)) is not None:
            checks = checks | {CURRENT: checked(network, current)}
        elif (case.network.schedule.aircraft != "").any():
            unknown = counted(int((case.network.current_type < 0).sum()), "leg")
            notes.append(f"The current assignment is not priced: it names no type of the fleet on {unknown}.")
    plans = {name: check.plan for name, check in checks.items()}
    evaluation = evaluate(
        workbench, {name: (one.network, one.plan) for name, one in checks.items()}, training
    )
    stopped = any(solution.interrupted for solution in solutions.values())
    stopped |= evaluation.independent * len(evaluation.weights) < workbench.evaluation_count
    parts = (
        network,
        training,
        workbench.evaluation_model,
        specs,
        solutions,
        plans,
        checks,
        evaluation,
        asked_for,
    )
    comparison = Comparison(*parts, case.currency, stopped=stopped, notes=[*notes, *evaluation.notes])
    return _with_swaps(workbench, comparison)


def _with_swaps(workbench: Workbench, comparison: Comparison) -> Comparison:
    asked = workbench.config.evaluation.swaps
    wanted = (
        any(comparison.specs[name].model.swaps for name in comparison.ranking) if asked is None else asked
    )
    if not wanted or not workbench.has_demand or workbench.by_product or comparison.stopped:
        return comparison
    if not (swappable := comparison.swappable):
        return comparison
    plans = {name: (*comparison.flown[name], recourse) for name, recourse in swappable.items()}
    swaps = evaluate_swaps(workbench, plans, comparison.training, comparison.evaluation)
    priced, total = len(swaps.gains.weights) if swaps else 0, workbench.swap_count or len(comparison.training)
    notes = [f"Pricing with swaps was stopped after {priced:,} of {total:,} weeks."] * (priced < total)
    return replace(comparison, swaps=swaps, stopped=priced < total, notes=comparison.notes + notes)


def _with_replay(workbench: Workbench, comparison: Comparison) -> Comparison:
    specs = (comparison.specs[name] for name in comparison.solutions)
    solves = sum(1 if spec.summable and spec.model.bounded else _ROUNDS for spec in specs)
    count = default_weeks(workbench, len(comparison.plans), solves)
    settings = workbench.config.evaluation
    if not count and workbench.can_simulate and settings.count and settings.replay_weeks is None:
        note = "The markets are too large to replay by default; evaluation.replay_weeks asks for it."
        return replace(comparison, notes=[*comparison.notes, note])
    return _replayed(workbench, comparison, count) if count else comparison


def _replayed(workbench: Workbench, comparison: Comparison, count: int, *, swaps: bool = False) -> Comparison:
    swapping = comparison.swappable if swaps else None
    replayed = None if comparison.stopped else replay_plans(workbench, comparison.flown, count, swapping)
    notes = []
    if replayed is None:
        notes.append("The run was stopped before a week was replayed; the plans are kept.")
    elif len(replayed.weeks) < count:
        notes.append(f"The replay was stopped after {len(replayed.weeks):,} of {count:,} weeks.")
    stopped = bool(notes)
    notes += [
        f"The {name} assignment cannot be flown as a cycle, so it is replayed without swaps."
        for name, check in comparison.checks.items()
        if replayed and swaps and not check.flyable
    ]
    return replace(comparison, replayed=replayed, stopped=stopped, notes=comparison.notes + notes)


def _solve_each(
    workbench: Workbench, specs: dict[str, ModelSpec], training: ScenarioSet | None
) -> tuple[dict[str, Solution], list[str]]:
    """A model without a plan, or Ctrl-C, does not cost the others theirs, and is noted."""
    config = workbench.config
    solutions: dict[str, Solution] = {}
    errors: dict[str, BaseException] = {}
    for name, spec in specs.items():
        try:
            with workbench.stage("solve", f"Solving {name}"):
                from optimise.solve import solve

                solutions[name] = solve(
                    *(workbench.network, spec, training, config.solver),
                    seed=config.seed,
                    progress=workbench.progress.search,
                    season=workbench.booking_season(spec=spec),
                )
        except (Infeasible, NoPlanInTime) as error:
            errors[name] = error
            continue
        except KeyboardInterrupt:
            if not solutions:
                raise
        if name not in solutions or solutions[name].interrupted:
            break
    if not solutions:
        raise next(iter(errors.values()))
    reasons = {name: str(errors.get(name, "the run was stopped first.")) for name in specs}
    notes = [f"{name} has no plan: {text}" for name, text in reasons.items() if name not in solutions]
    return solutions, [" ".join(note.splitlines()) for note in notes]
