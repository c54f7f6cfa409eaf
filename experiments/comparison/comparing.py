"""Solve models on one training set, or take plans as given; then check, price and replay them all."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from experiments.comparison.comparison import Comparison
from experiments.evaluation.evaluator import Evaluator, training_or_empty
from experiments.evaluation.plans import CURRENT, CheckedPlan, FleetPlan, checked, checked_with_buffers
from experiments.evaluation.replayed import default_weeks, replay_plans
from experiments.evaluation.swaps import evaluate_swaps
from experiments.interrupts import held_interrupt
from experiments.workbench import Workbench
from optimise.current import current_types
from optimise.deadline import Deadline
from optimise.results import Infeasible, NoPlanInTime, Solution
from optimise.settings import ModelName, ModelSpec
from optimise.wording import counted
from sim.network import Plan, ScenarioSet

_ROUNDS = 4  # a model that is solved in rounds takes as long as this many plain solves, or longer


def compare_models(
    workbench: Workbench,
    models: Sequence[ModelName],
    *,
    weeks: int | None = None,
    given: Mapping[str, CheckedPlan] | None = None,
) -> Comparison:
    """`weeks` asks for a full replay, with any swaps, in place of the short one beside every solve.

    The `given` plans are priced beside the solved ones. One may stand for the current assignment.
    """
    config, training = workbench.config, _training(workbench)
    specs = {name: config.model.as_model(name) for name in models}
    solutions, notes = _solve_each(workbench, specs, training)
    notes += [
        f"{name} does not take model.{key}, and was solved without it."
        for name, spec in specs.items()
        for key in spec.model.refuses
        if getattr(spec, key) != getattr(config.model, key)
    ]
    comparison = compare_solutions(workbench, specs, solutions, training, given)
    comparison = replace(comparison, notes=notes + comparison.notes)
    if weeks is None:
        return _with_replay(workbench, comparison)
    return _replayed(workbench, comparison, weeks, swaps=config.replay.swaps)


def compare_solutions(
    workbench: Workbench,
    specs: dict[str, ModelSpec],
    solutions: dict[str, Solution],
    training: ScenarioSet | None,
    given: Mapping[str, CheckedPlan] | None = None,
) -> Comparison:
    checks, model = {}, workbench.evaluation_model
    with held_interrupt(), workbench.checking() as deadline:
        for name, solution in solutions.items():
            flown = FleetPlan(solution.flown_by(workbench.network), model, solution.plan, solution.recourse)
            checks[name] = checked(flown, specs[name], deadline, solved=True)
    checks |= given or {}
    specs = specs | {name: workbench.config.model for name in given or () if name != CURRENT}
    return _priced(workbench, specs, solutions, checks, training, workbench.config.model.name)


def compare_plans(workbench: Workbench, checks: dict[str, CheckedPlan]) -> Comparison:
    """Price given plans, without solving."""
    specs = {name: workbench.config.model for name in checks if name != CURRENT}
    comparison = _priced(workbench, specs, {}, checks, _training(workbench), next(iter(checks)))
    return _with_replay(workbench, comparison)


def checked_current(workbench: Workbench) -> CheckedPlan | None:
    """The schedule's own assignment under every rule of the study, if it covers all the legs on sale."""
    network, config = workbench.network, workbench.config
    if (types := current_types(network)) is None:
        return None
    flown = FleetPlan(network, workbench.evaluation_model, Plan(types, np.zeros(len(types), dtype=bool)))
    with workbench.checking() as deadline:
        return checked_with_buffers(flown, config.model, config.solver, deadline.share(0.5))


def _training(workbench: Workbench) -> ScenarioSet | None:
    if not workbench.has_demand:
        return None
    with workbench.stage("scenarios"):
        return workbench.training()


def _priced(
    workbench: Workbench,
    specs: dict[str, ModelSpec],
    solutions: dict[str, Solution],
    checks: dict[str, CheckedPlan],
    training: ScenarioSet | None,
    asked_for: str,
) -> Comparison:
    network, case, notes = workbench.network, workbench.case, []
    training = training or training_or_empty(workbench)
    with held_interrupt():
        if current := checks.get(CURRENT) or checked_current(workbench):
            checks = checks | {CURRENT: current}
        elif (case.network.schedule.aircraft != "").any():
            unknown = counted(int((case.network.current_type < 0).sum()), "leg")
            notes.append(f"The current assignment is not priced: it names no type of the fleet on {unknown}.")
    evaluator = Evaluator(workbench, training)
    evaluation = evaluator.profits(checks, keep_partial=True)
    priced = len(evaluation.weights) if evaluation.basis.out_of_sample else 0
    stopped = priced < workbench.evaluation_count or any(one.interrupted for one in solutions.values())
    notes += _evaluation_notes(workbench, priced)
    parts = (network, training, specs, solutions, checks, evaluation, asked_for, case.currency)
    comparison = Comparison(*parts, stopped=stopped, notes=notes)
    models_swap = any(specs[name].model.swaps for name in comparison.ranking)
    if stopped or not (workbench.prices_swaps(models_swap) and comparison.swappable):
        return comparison
    swaps, stopped = evaluate_swaps(evaluator, comparison.swappable, evaluation)
    return replace(comparison, swaps=swaps, stopped=stopped)


def _evaluation_notes(workbench: Workbench, priced: int) -> Iterator[str]:
    count, settings = workbench.evaluation_count, workbench.config.evaluation
    if priced < count:
        yield f"Pricing was stopped after {priced:,} of {count:,} weeks."
    elif workbench.by_product and 0 < count < settings.count and settings.file is None:
        yield (
            f"The passenger mix is a linear programme for each week, so the evaluation set has {count:,} "
            "weeks; evaluation.mix_count sets that."
        )
    elif not count and workbench.has_demand and settings.count:
        yield "The case has no markets to draw an evaluation set from, so plans are priced on its scenarios."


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
    swapping = comparison.swappable if swaps else ()
    replayed = None if comparison.stopped else replay_plans(workbench, comparison.checks, count, swapping)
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
    workbench.solving_time.seconds += 2 * config.solver.time_limit * (len(specs) - 1)
    for name, spec in specs.items():
        try:
            with workbench.stage("solve", f"Solving {name}"):
                from optimise.solve import solve

                solutions[name] = solve(
                    *(workbench.network, spec, training, config.solver),
                    seed=config.seed,
                    progress=workbench.progress.search,
                    season=workbench.booking_season(spec=spec),
                    deadline=Deadline.after(2 * config.solver.time_limit, workbench.deadline),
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
