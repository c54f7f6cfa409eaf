"""What the plans of a sweep earn, like with like: how a plan was made has no say in how it is priced."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import nan
from typing import Any, Self

import numpy as np

from experiments.config import Config
from experiments.evaluation.profits import Interval, evaluation_profits, interval
from experiments.evaluation.replayed import default_weeks, replayed_profits
from experiments.parallel import Runner, Setup, Solved, SwapPriceJob
from experiments.studies.sweep.point import Point
from experiments.workbench import Workbench
from optimise.pricing import scenario_profits
from optimise.results import Solution
from sim.network import FloatArray, ScenarioSet


@dataclass(frozen=True, eq=False)
class Earnings:
    """A plan's real profit in each week."""

    real: FloatArray
    weights: FloatArray
    confidence: float | None  # None in sample, where a mean is exact

    @property
    def estimate(self) -> Interval:
        found = interval(self.real, self.weights, self.confidence or 0.5)
        return found if self.confidence else replace(found, ci_low=nan, ci_high=nan)

    def plus(self, amount: float | FloatArray) -> Self:
        return replace(self, real=self.real + amount)

    def lead(self, other: Self) -> Interval:
        """It has an interval where the weeks can be paired."""
        if self.weights.shape == other.weights.shape and np.allclose(self.weights, other.weights):
            return self.plus(-other.real).estimate
        return Interval(0, self.estimate.mean - other.estimate.mean, nan, nan)

    def tail(self, level: float) -> Self:
        """Weekly terms whose mean is the CVaR (Rockafellar and Uryasev 2000), so that it has an interval."""
        edge = np.quantile(self.real, 1 - level, weights=self.weights, method="inverted_cdf")
        return replace(self, real=edge - np.maximum(edge - self.real, 0) / (1 - level))


def judges(base: Config, every: Sequence[Point]) -> dict[Point, Workbench]:
    """Each point's case and costs, with the study file's own draws, as a comparison of all the models."""
    first = every[0].workbench.config
    models = tuple(dict.fromkeys(point.workbench.config.model.name for point in every))
    common: dict[str, Any] = {
        "seed": base.seed,
        "scenarios": replace(base.scenarios, file=first.scenarios.file),
        "study": replace(base.study, kind="compare", models=models),
    }

    def judge(point: Point, **counts: Any) -> Workbench:
        own = point.workbench.config
        unset = {key: count for key, count in counts.items() if getattr(own.evaluation, key) is None}
        return point.workbench.with_config(
            replace(own, **common, evaluation=replace(own.evaluation, **unset))
        )

    # By default these follow from the size of the case, which a what-if changes.
    sample = judge(max(every, key=lambda point: point.workbench.evaluation_count))
    weeks = sample.config.replay.weeks if needs_replay(every) else default_weeks(sample, 1, 1)
    return {
        point: judge(point, mix_count=sample.evaluation_count or None, replay_weeks=weeks) for point in every
    }


def needs_replay(every: Sequence[Point]) -> bool:
    """Whether the points differ in a way that pricing on scenarios cannot see."""
    fitted_there = any(point.workbench.config.model.model.needs == "season" for point in every)
    return fitted_there or any(key.startswith(("replay.", "case.classes")) for key in every[0].values)


def priced(solved: Mapping[Point, Solution], judged: Mapping[Point, Workbench]) -> dict[Point, Earnings]:
    """On the evaluation set, or else on the judge's training set. Points with one demand share a pass."""
    earnings: dict[Point, Earnings] = {}
    for group in _alike(solved, judged, lambda judge: None):
        judge, solutions = judged[group[0]], [solved[point] for point in group]
        entries = [
            (solution.flown_by(point.workbench.network), judged[point].evaluation_model, solution.plan)
            for point, solution in zip(group, solutions, strict=True)
        ]
        if judge.evaluation_count:
            weights, *profits = np.concatenate(list(evaluation_profits(judge, entries)), axis=1)
        else:
            weeks = _training(judge)
            weights, profits = weeks.probability, [scenario_profits(*entry, weeks).real for entry in entries]
        earnings |= {p: _earnings(judge, real, weights) for p, real in zip(group, profits, strict=True)}
    return earnings


def priced_with_swaps(
    solved: Mapping[Point, Solved], judged: Mapping[Point, Workbench], runner: Runner
) -> dict[Point, Earnings]:
    weights = {}

    def jobs() -> Iterator[tuple[Point, SwapPriceJob]]:
        for point, found in solved.items():
            judge = judged[point]
            weeks = ScenarioSet.join(list(judge.evaluation(judge.swap_count)) or [_training(judge)])
            weights[point] = weeks.probability
            yield point, SwapPriceJob.of(Setup.of(judge, judge.config.model.yardstick()), found, weeks)

    done = runner.run("Pricing plans with swaps", jobs(), len(solved), SwapPriceJob.read).done
    return {point: _earnings(judged[point], real, weights[point]) for point, real in done.items()}


def replayed(solved: Mapping[Point, Solution], judged: Mapping[Point, Workbench]) -> dict[Point, Earnings]:
    """Passenger by passenger, where the case has markets."""
    earnings: dict[Point, Earnings] = {}
    for group in _alike(
        solved, judged, lambda one: (one.config.case, one.config.replay, one.evaluation_model)
    ):
        judge = judged[group[0]]
        plans = {
            str(number): (solved[point].flown_by(point.workbench.network), solved[point].plan)
            for number, point in enumerate(group)
        }
        if weeks := default_weeks(judge, 1, 1):
            profits = zip(group, replayed_profits(judge, plans, weeks), strict=True)
            earnings |= {point: _earnings(judge, real, np.ones(weeks)) for point, real in profits}
    return {point: earnings[point] for point in solved if point in earnings}


def _alike(
    points: Iterable[Point], judged: Mapping[Point, Workbench], settings: Callable[[Workbench], object]
) -> Iterable[list[Point]]:
    """The groups that have one evaluation set, and these settings too."""
    groups: dict[object, list[Point]] = {}
    for point in points:
        judge = judged[point]
        source = id(judge.world if judge.can_simulate else judge.network)
        groups.setdefault((source, repr((judge.config.evaluation, settings(judge)))), []).append(point)
    return groups.values()


def _training(judge: Workbench) -> ScenarioSet:
    return (
        judge.training() if judge.has_demand else ScenarioSet.build(np.zeros(len(judge.network.schedule)), 0)
    )


def _earnings(judge: Workbench, real: FloatArray, weights: FloatArray) -> Earnings:
    confidence = judge.config.evaluation.confidence if judge.evaluation_count else None
    return Earnings(real, weights / weights.sum(), confidence)
