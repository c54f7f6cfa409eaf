"""Mending a rounding that misses by a few aircraft, by a dive among the flights that can make up for it."""

from math import inf

import numpy as np

from optimise.search.dive import Neighbourhood, dive
from optimise.search.state import SearchState
from sim.network import BoolArray, FloatArray, IntArray

_SHORT_FLIGHTS, _USED_COLUMNS = 450, 220  # the most of each that are freed
_MOST_POOLS = 5


def repair(
    state: SearchState,
    pools: IntArray,
    faulty: BoolArray,
    recent: FloatArray,
    random: np.random.Generator,
    floor: float = -inf,
) -> FloatArray | None:
    """The `faulty` pools trade their flights of few days, and any group may go where it `recent`ly was."""
    problem, groups = state.problem, np.arange(len(pools))
    legs, current = np.bincount(problem.choices.group), np.zeros(problem.assign.shape, dtype=bool)
    current[groups, pools] = pools >= 0
    used = np.where(current, 0.0, problem.shares(recent))
    # A pool with too many aircraft needs a partner: the one that the relaxation gave most of its legs.
    need = faulty + used[faulty[pools]].sum(axis=0) / (used.sum() + 1)
    trading = np.isin(np.arange(len(need)), np.argsort(-need)[: np.clip(faulty.sum(), 2, _MOST_POOLS)])
    short = np.flatnonzero(trading[pools] & (2 * legs < legs.max()))
    short = random.permutation(short)[:_SHORT_FLIGHTS]
    if not short.size and legs.max() > 1:  # among daily flights alone, the pump does better by going on
        return None
    most = _USED_COLUMNS + (0 if short.size else _SHORT_FLIGHTS)
    offered = used >= np.sort(used, axis=None)[-most:][0].clip(1e-4)
    offered[short] |= trading
    offered |= current & offered.any(axis=1, keepdims=True)
    x, free = np.zeros(len(problem.real)), np.ones(len(problem.real), dtype=bool)
    x[problem.assign[current]] = 1
    free[problem.assignment_columns] = offered[problem.choices.allowed]
    tolerance = 0.01 * abs(problem.real_profit(recent))
    return dive(state, Neighbourhood(np.flatnonzero(free), x, floor, tolerance, int(random.integers(2**31))))
