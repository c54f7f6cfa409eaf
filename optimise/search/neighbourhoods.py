"""Choosing the parts of a problem that are worth a dive."""

from collections.abc import Sequence
from math import inf

import numpy as np

from optimise.search.dive import Neighbourhood
from optimise.search.problem import Problem
from optimise.search.root import Guide
from sim.network import WEEK, BoolArray, FloatArray, IntArray

_IN_USE = 0.02  # a column with more than this in the relaxation is always offered
# A width is the number of further assignment columns offered for each group, the cheapest first.
_FRESH_WIDTHS = (1.0, 2.5)  # wider dives are slower, and fail no less often
_LOCAL_WIDTH = 2.2
_ALL_POOLS_EVERY, _ALL_POOLS_WIDTHS = 3, (1.0, 1.7)  # a change of all pools at once leaves a local optimum
_STRETCH, _WIDENING = 1.5, 0.05  # of those widths, at first and for each fruitless try
_ROWS = 10_000  # a problem with fewer can afford to stretch, in proportion
_BLUR = 0.6  # log spread on the reduced costs, lest the same part be tried, and fail, again and again
_POOLS = (4, 5, 6)  # that trade legs in one part
_MOST_GROUPS = 700  # in one part; beyond this it is a stretch of time or a set of stations


class NeighbourhoodPicker:
    """The neighbourhoods of a large neighbourhood search (Shaw 1998)."""

    def __init__(self, problem: Problem, random: np.random.Generator) -> None:
        self._problem, self._random, self._turn = problem, random, 0
        self._group_of_column = np.full(len(problem.real), -1)
        self._group_of_column[problem.assignment_columns] = np.nonzero(problem.choices.allowed)[0]

    def afresh(self, guide: Guide) -> Neighbourhood:
        """Every group, on the pools that the relaxation uses or nearly uses."""
        offered = self._cheap(guide, self._random.uniform(*_FRESH_WIDTHS))
        return self._of(offered, np.zeros(len(offered)), -inf, guide)

    def around(self, best: FloatArray, guide: Guide, fruitless: int) -> Neighbourhood:
        """Some pools trade their legs; the others keep theirs. The part widens as tries prove `fruitless`."""
        problem = self._problem
        self._turn += 1
        if self._turn % _ALL_POOLS_EVERY == 0:
            pools, width = np.arange(problem.assign.shape[1]), self._random.uniform(*_ALL_POOLS_WIDTHS)
        else:
            pools, width = self._pick_pools(best, guide), _LOCAL_WIDTH
        groups = np.isin(problem.shares(best).argmax(axis=1), pools)
        if groups.sum() > _MOST_GROUPS:
            distance = self._distances()
            groups &= distance <= np.sort(distance[groups])[_MOST_GROUPS]
        width *= min(_STRETCH + _WIDENING * fruitless, max(_ROWS / len(problem.matrix.row_lower), 1))
        offered = self._cheap(guide, width, _BLUR) | (best > 1e-6)
        offered &= np.isin(problem.pool_of_column, [-1, *pools])
        offered &= (self._group_of_column < 0) | groups[self._group_of_column]
        return self._of(offered, best, problem.matrix.value(best) + 1e-4 * guide.tolerance, guide)

    def between(self, best: FloatArray, others: Sequence[FloatArray], guide: Guide) -> Neighbourhood:
        """Each group on a pool that it has in one of these plans."""
        problem = self._problem
        offered = (self._group_of_column < 0) | (np.max([best, *others], axis=0) > 0.5)
        return self._of(offered, best, problem.matrix.value(best) + 1e-4 * guide.tolerance, guide)

    def _distances(self) -> FloatArray:
        """Of each group from a random moment or, if its legs span the week, from some random stations."""
        choices = self._problem.choices
        schedule, legs = choices.network.schedule, choices.first_leg
        if 2 * len(legs) > len(schedule):
            return np.asarray((schedule.departure[legs] - self._random.integers(WEEK)) % WEEK, dtype=float)
        ends = np.searchsorted(schedule.stations, [schedule.origin[legs], schedule.destination[legs]])
        # Busy stations come early, since most exchanges pass through them.
        order = self._random.exponential(1 / np.maximum(np.bincount(ends.ravel()), 1))
        return np.asarray(order[ends].max(axis=0))

    def _of(self, offered: BoolArray, held: FloatArray, floor: float, guide: Guide) -> Neighbourhood:
        seed = int(self._random.integers(2**31))
        return Neighbourhood(np.flatnonzero(offered), held, floor, guide.tolerance, seed)

    def _cheap(self, guide: Guide, width: float, blur: float = 0.0) -> BoolArray:
        problem, cost, in_use = self._problem, guide.certificate.reduced_cost, guide.x > _IN_USE
        if blur:
            cost = cost * self._random.lognormal(0, blur, len(cost))
        columns = problem.assignment_columns
        unused = np.sort(cost[columns[~in_use[columns]]])
        rank = int(width * len(problem.assign))
        limit = unused[rank] if rank < len(unused) else inf
        others = (self._group_of_column < 0) & ~problem.ground
        return np.asarray(in_use | others | (cost <= limit))

    def _pick_pools(self, best: FloatArray, guide: Guide) -> IntArray:
        """Start where the plan falls short of the relaxation, and add pools that would take those legs."""
        problem, count = self._problem, self._problem.assign.shape[1]
        wanted = np.einsum("gp,gq->pq", problem.shares(best), problem.shares(guide.x))
        affinity = np.maximum(wanted + wanted.T, 0) + 1
        owned = problem.pool_of_column >= 0
        costs = np.maximum(guide.certificate.reduced_cost * best, 0)
        shortfall = np.bincount(problem.pool_of_column[owned], costs[owned], count)
        shortfall += 0.2 * shortfall.mean() + 1e-9
        size = min(count, int(self._random.choice(_POOLS)))
        pools: list[int] = []
        while len(pools) < size:
            weight = shortfall * (affinity[pools].sum(axis=0) if pools else 1)
            weight[pools] = 0
            pools.append(int(self._random.choice(count, p=weight / weight.sum())))
        return np.array(pools)
