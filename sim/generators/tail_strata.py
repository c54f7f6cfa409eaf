"""Strata that favour the worst weeks, after Fairbrother, Turner and Wallace (2022)."""

import numpy as np

from sim.generators.base import Generator, Problem
from sim.generators.pilot import many_weeks, ranks, stratum_means
from sim.network import FloatArray, ScenarioSet
from sim.world import World

_TAIL = 0.1  # without a problem to say otherwise


class TailStrata(Generator):
    """Half the scenarios stand for the weeks in which the mean-demand plan earns least, which CVaR weighs.

    Without a problem, weeks are ranked by what they would earn with unlimited seats.
    """

    def __init__(self, world: World, problem: Problem | None = None) -> None:
        super().__init__(world)
        self._problem = problem

    def sample(self, count: int, seed: np.random.SeedSequence) -> ScenarioSet:
        problem, rng = self._problem, np.random.default_rng(seed)
        weeks = many_weeks(self.world, count, seed)
        if count == 1:
            return weeks.mean()
        earned = (
            problem.price(problem.mean_plan, weeks) if problem else (weeks.demand * weeks.fare).sum(axis=1)
        )
        tail = 1 - problem.spec.risk_level if problem else _TAIL
        worst = int(np.clip(round(tail * len(weeks)), 1, len(weeks) - 1))
        in_tail = int(np.clip(count // 2, count - (len(weeks) - worst), worst))
        groups = zip(np.split(np.argsort(earned), [worst]), (in_tail, count - in_tail), strict=True)
        parts = [
            (*_strata(weeks.take(rows), size, rng), np.full(size, len(rows) / size)) for rows, size in groups
        ]
        demand, fare, weight = map(np.concatenate, zip(*parts, strict=True))
        return ScenarioSet.build(demand, fare, weight / weight.sum())


def _strata(weeks: ScenarioSet, count: int, rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
    """Each leg's stratum means of demand and fare, dealt out in the ranks that it has in random weeks."""
    order = np.argsort(weeks.demand, axis=0, kind="stable")
    demand, sales = (stratum_means(part, order, count) for part in (weeks.demand, weeks.demand * weeks.fare))
    fare = np.divide(
        sales, demand, out=np.tile(weeks.fare.mean(axis=0, dtype=float), (count, 1)), where=demand > 0
    )
    rank = ranks(weeks.demand[rng.choice(len(weeks), count, replace=False)], rng).astype(np.int64)
    return np.take_along_axis(demand, rank, axis=0), np.take_along_axis(fare, rank, axis=0)
