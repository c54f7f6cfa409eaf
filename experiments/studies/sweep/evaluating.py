"""What the plans of a sweep earn. All are priced in the same way, however each was made."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from experiments.config import Config
from experiments.evaluation.evaluator import Evaluator, profits_with_swaps
from experiments.evaluation.plans import FleetPlan
from experiments.evaluation.profits import WeeklyProfits
from experiments.evaluation.replayed import default_weeks
from experiments.parallel import Runner, Setup, Solved
from experiments.studies.sweep.point import Point
from experiments.workbench import Workbench

Evaluators = Mapping[Point, Evaluator]


def evaluators_of(base: Config, every: Sequence[Point]) -> Evaluators:
    """Each point's case and costs, with the study file's own draws, as a comparison of all the models."""
    first = every[0].workbench.config
    models = tuple(dict.fromkeys(point.workbench.config.model.name for point in every))
    common: dict[str, Any] = {
        "seed": base.seed,
        "scenarios": replace(base.scenarios, file=first.scenarios.file),
        "study": replace(base.study, kind="compare", models=models),
    }

    def workbench_of(point: Point, **counts: Any) -> Workbench:
        own = point.workbench.config
        unset = {key: count for key, count in counts.items() if getattr(own.evaluation, key) is None}
        return point.workbench.with_config(
            replace(own, **common, evaluation=replace(own.evaluation, **unset))
        )

    # By default these follow from the size of the case, which a what-if changes.
    sample = workbench_of(max(every, key=lambda point: point.workbench.evaluation_count))
    weeks = sample.config.replay.weeks if needs_replay(every) else default_weeks(sample, 1, 1)
    counts = {"mix_count": sample.evaluation_count or None, "replay_weeks": weeks}
    return {point: Evaluator(workbench_of(point, **counts)) for point in every}


def needs_replay(every: Sequence[Point]) -> bool:
    """Whether the points differ in a way that pricing on scenarios cannot see."""
    fitted_there = any(point.workbench.config.model.model.needs == "season" for point in every)
    return fitted_there or any(key.startswith(("replay.", "case.classes")) for key in every[0].values)


def priced(
    solved: Mapping[Point, Solved], evaluators: Evaluators, runner: Runner
) -> dict[Point, WeeklyProfits]:
    """With swaps where they are asked for. Points with one demand share a pass over the evaluation set."""
    models_swap = any(point.workbench.config.model.model.swaps for point in evaluators)
    jobs = {}
    for point, found in solved.items():
        workbench = evaluators[point].workbench
        if workbench.prices_swaps(models_swap):
            jobs[point] = (
                evaluators[point],
                Setup.of(workbench, workbench.config.model.evaluation_model()),
                found,
            )
    profits = profits_with_swaps(jobs, runner)
    if len(jobs) == len(solved):
        return profits
    for group in _alike(solved, evaluators, lambda _: None):
        evaluation = evaluators[group[0]].profits(_plans(group, solved, evaluators))
        for point in group:
            many = evaluation.weekly(point)
            if point not in jobs:
                profits[point] = many
            elif few := profits.get(
                point
            ):  # take out the luck of the few weeks, which the others do not share
                luck = few.weights @ many.real[: len(few.real)] - many.estimate.mean
                profits[point] = few.plus(-luck)
    return {point: profits[point] for point in solved if point in profits}


def replayed(solved: Mapping[Point, Solved], evaluators: Evaluators) -> dict[Point, WeeklyProfits]:
    """Passenger by passenger, where the case has markets."""
    profits: dict[Point, WeeklyProfits] = {}
    for group in _alike(
        solved, evaluators, lambda own: (own.config.case, own.config.replay, own.evaluation_model)
    ):
        evaluator = evaluators[group[0]]
        if weeks := default_weeks(evaluator.workbench, 1, 1):
            evaluation = evaluator.replayed(_plans(group, solved, evaluators), weeks)
            profits |= {point: evaluation.weekly(point) for point in group}
    return {point: profits[point] for point in solved if point in profits}


def _plans(
    group: Sequence[Point], solved: Mapping[Point, Solved], evaluators: Evaluators
) -> dict[Point, FleetPlan]:
    plans = {}
    for point in group:
        solution, spec = solved[point].solution, evaluators[point].workbench.evaluation_model
        plans[point] = FleetPlan(solution.flown_by(point.workbench.network), spec, solution.plan)
    return plans


def _alike(
    points: Iterable[Point], evaluators: Evaluators, settings: Callable[[Workbench], object]
) -> Iterable[list[Point]]:
    """The groups that have one evaluation set, and these settings too."""
    groups: dict[object, list[Point]] = {}
    for point in points:
        own = evaluators[point].workbench
        source = id(own.world if own.can_simulate else own.network)
        groups.setdefault((source, repr((own.config.evaluation, settings(own)))), []).append(point)
    return groups.values()
