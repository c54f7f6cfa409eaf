"""Choosing the parts of a problem that are worth a dive."""

from math import inf

import numpy as np

from optimise.search.dive import Part
from optimise.search.record import Record
from optimise.search.root import Guide
from sim.network import WEEK, BoolArray, FloatArray, IntArray

_IN_USE = 0.02  # a column with more than this in the relaxation is always offered
# A width is the number of further assignment columns offered for each group, the cheapest first.
_FRESH_WIDTHS = (1.0, 1.3, 1.7, 2.2, 2.9, 3.7)  # wider dives are slower, and fail no less often
_MOST_FRESH_DIVES = 30
_FRESH_BESIDE_KNOWN = 3  # a plan made for other demand is usually a worse start than a fresh one
_LOCAL_WIDTH = 2.2
_ALL_POOLS_EVERY, _ALL_POOLS_WIDTHS = 3, (1.0, 1.7)  # a change of all pools at once leaves a local optimum
_BLUR = 0.6  # log spread on the columns' losses, lest the same part be tried, and fail, again and again
_POOLS = (4, 5, 6)  # that trade legs in one part
_MOST_GROUPS = 1000  # in one part; beyond this it is a stretch of the week
_WORTHWHILE = 0.01  # of the distance to the bound: a smaller gain counts as none
_PATIENCE, _COLUMNS_PER_DIVE = 6, 200  # fruitless dives: larger problems get more, as branching costs more


class Parts:
    """A seeded stream of parts. It learns only from the attempts reported to it, never from the clock."""

    def __init__(self, record: Record, guide: Guide, seed: int) -> None:
        self._record, self._problem, self._guide = record, record.problem, guide
        self._random = np.random.default_rng(seed)
        self._fresh_dives = self._fruitless = 0
        self._turn = 0
        self._has_own_plan = False
        choices = self._problem.choices
        self._departure = choices.network.schedule.departure[choices.first_leg]
        self._group_of_column = np.full(len(guide.x), -1)
        self._group_of_column[self._problem.assignment_columns] = np.nonzero(choices.allowed)[0]

    def follow(self, guide: Guide) -> None:
        self._guide = guide

    def next(self) -> Part | None:
        """None once dives have stopped paying."""
        best = self._record.best
        patience = _PATIENCE + len(self._problem.assignment_columns) // _COLUMNS_PER_DIVE
        if best is None or (not self._has_own_plan and self._fresh_dives < _FRESH_BESIDE_KNOWN):
            return self._afresh() if self._fresh_dives < min(patience, _MOST_FRESH_DIVES) else None
        if self._fruitless >= patience:
            return None
        self._turn += 1
        if self._turn % _ALL_POOLS_EVERY == 0:
            every_pool = np.arange(self._problem.assign.shape[1])
            return self._around(best, every_pool, self._random.uniform(*_ALL_POOLS_WIDTHS))
        return self._around(best, self._pick_pools(best), _LOCAL_WIDTH)

    def learn(self, found: bool, gain: float) -> None:
        self._has_own_plan |= found
        worthwhile = gain > _WORTHWHILE * (self._record.bound - self._record.objective)
        self._fruitless = 0 if worthwhile else self._fruitless + 1

    def _afresh(self) -> Part:
        """Every group, on the pools that the relaxation uses or nearly uses; never the same width twice."""
        rounds, turn = divmod(self._fresh_dives, len(_FRESH_WIDTHS))
        offered = self._cheap(_FRESH_WIDTHS[turn] * (1 + rounds / 10))
        self._fresh_dives += 1
        return self._part(offered, np.zeros(len(offered)), -inf)

    def _around(self, best: FloatArray, pools: IntArray, width: float) -> Part:
        """These pools trade their legs; the others keep theirs."""
        problem = self._problem
        groups = np.isin(problem.shares(best).argmax(axis=1), pools)
        if groups.sum() > _MOST_GROUPS:
            late = (self._departure - self._random.integers(WEEK)) % WEEK
            groups &= late <= np.sort(late[groups])[_MOST_GROUPS]
        offered = (self._cheap(width, _BLUR) | (best > 1e-6)) & np.isin(problem.pool_of_column, [-1, *pools])
        offered &= (self._group_of_column < 0) | groups[self._group_of_column]
        return self._part(offered, best, problem.matrix.value(best) + 1e-4 * self._guide.tolerance)

    def _part(self, offered: BoolArray, held: FloatArray, floor: float) -> Part:
        seed = int(self._random.integers(2**31))
        return Part(np.flatnonzero(offered), held, floor, self._guide.tolerance, seed)

    def _cheap(self, width: float, blur: float = 0.0) -> BoolArray:
        problem, loss = self._problem, self._guide.certificate.loss
        in_use = self._guide.x > _IN_USE
        if blur:
            loss = loss * self._random.lognormal(0, blur, len(loss))
        columns = problem.assignment_columns
        unused = np.sort(loss[columns[~in_use[columns]]])
        rank = int(width * len(problem.assign))
        limit = unused[rank] if rank < len(unused) else inf
        others = (self._group_of_column < 0) & ~problem.ground
        return np.asarray(in_use | others | (loss <= limit))

    def _pick_pools(self, best: FloatArray) -> IntArray:
        """Start where the plan falls short of the relaxation, and add pools that would take those legs."""
        problem, count = self._problem, self._problem.assign.shape[1]
        wanted = np.einsum("gp,gq->pq", problem.shares(best), problem.shares(self._guide.x))
        affinity = np.maximum(wanted + wanted.T, 0) + 1
        owned = problem.pool_of_column >= 0
        losses = np.maximum(self._guide.certificate.loss * best, 0)
        shortfall = np.bincount(problem.pool_of_column[owned], losses[owned], count)
        shortfall += 0.2 * shortfall.mean() + 1e-9
        size = min(count, int(self._random.choice(_POOLS)))
        pools: list[int] = []
        while len(pools) < size:
            weight = shortfall * (affinity[pools].sum(axis=0) if pools else 1)
            weight[pools] = 0
            pools.append(int(self._random.choice(count, p=weight / weight.sum())))
        return np.array(pools)
