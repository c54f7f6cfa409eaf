"""Searching the joint model: bound by its relaxation, round that, dive near the best plan, then branch."""

from itertools import cycle
from math import inf

import numpy as np

from optimise.search.branching import branch_and_bound
from optimise.search.dive import Neighbourhood, dive
from optimise.search.pump import pump
from optimise.search.root import Guide, Root
from optimise.search.state import SearchState
from optimise.search.tuned import is_small
from optimise.settings import SolverOptions
from sim.network import FloatArray

_ROUGH, _FINE, _STEPS = 0.4, 0.1, 1200  # the relaxation's error as a share of the gap, and its steps a try
_DIVES_FIRST = 6  # before the first rounding, and between two runs of the relaxation
_PUMP_EVERY = 24
_FAR, _PENALTIES = 0.02, (5, 5, 1, 25)  # beyond this gap, a rounding gives up profit for a likelier plan
_PATIENCE, _COLUMNS_PER_TRY = 6, 100  # fruitless tries before branching
_IN_USE, _BLUR = 0.02, 0.6
_POOLS = (2, 3, 4, 6)  # that trade legs in one dive: more, and so slower, as tries prove fruitless
_WIDTH = 1.5  # further options offered to each group, on average


def search(state: SearchState, options: SolverOptions, seed: int) -> None:
    """Go on until the state is finished."""
    if options.search == "plain" or is_small(state.problem):
        branch_and_bound(state, options.options)
        return
    random, root = np.random.default_rng(seed), Root(state, None)
    guide = root.solve(_ROUGH, steps=_STEPS * (5 if state.best is None else 1))
    tries = fruitless = 0
    next_pump, interval, penalties = _DIVES_FIRST, _PUMP_EVERY, cycle(_PENALTIES)
    patience = _PATIENCE + len(state.problem.assignment_columns) // _COLUMNS_PER_TRY
    while not state.finished and fruitless < (_PATIENCE if state.best is None else patience):
        state.stage = "rounding" if state.best is None else "improving"
        if state.best is None or tries >= next_pump:
            far = state.gap > _FAR
            penalty = next(penalties) if far else 1
            x = pump(state, root.relaxation, root.iterate, int(random.integers(2**31)), penalty)
            # A rounding costs as much as many dives, so near the bound one that fails puts off the next.
            interval = _PUMP_EVERY if x is not None or far else 3 * interval
            next_pump = tries + (_DIVES_FIRST if far and x is None else interval)
        else:
            part = _around(state, state.best, guide, random, _POOLS[fruitless // 2 % len(_POOLS)])
            x = dive(state, part) if len(part.free) else None  # the rules may bar those pools from every leg
        tries, fruitless = tries + 1, 0 if state.offer(x) else fruitless + 1
        if state.best is None or tries % _DIVES_FIRST == 0:
            guide = root.solve(_FINE, steps=_STEPS, runs=6)
    if not state.finished:
        branch_and_bound(state, options.options, root.solve(_FINE).certificate)


def _around(
    state: SearchState, best: FloatArray, guide: Guide, random: np.random.Generator, trading: int
) -> Neighbourhood:
    """A few pools trade, move and drop their legs, by the options that the relaxation likes."""
    problem, allowed = state.problem, state.problem.choices.allowed
    count = len(problem.choices.pool_type)
    pool_of_option = np.append(np.arange(allowed.shape[1] - 1) % count, count)
    now = pool_of_option[problem.shares(best).argmax(axis=1)]
    wanted = np.eye(count + 1)[now].T @ problem.shares(guide.x) @ np.eye(count + 1)[pool_of_option]
    affinity = np.maximum(wanted + wanted.T, 0)[:count, :count] * (1 - np.eye(count)) + 0.5
    pools: list[int] = []
    for _ in range(min(count, trading)):
        weight = affinity[pools].sum(axis=0) if pools else affinity.sum(axis=0)
        weight[pools] = 0
        pools.append(int(random.choice(count, p=weight / weight.sum())))
    groups = np.isin(now, [*pools, count])
    columns = problem.assign[allowed & groups[:, None] & np.isin(pool_of_option, [*pools, count])]
    cost = guide.certificate.reduced_cost[columns] * random.lognormal(0, _BLUR, len(columns))
    cost[(guide.x[columns] > _IN_USE) | (best[columns] > 0.5)] = -inf
    offered = np.isin(problem.pool_of_column, [-1, *pools])
    offered[problem.assignment_columns] = False
    offered[columns[np.argsort(cost)[: np.isinf(cost).sum() + int(_WIDTH * groups.sum())]]] = True
    floor = problem.matrix.value(best) + 1e-4 * guide.tolerance
    return Neighbourhood(np.flatnonzero(offered), best, floor, guide.tolerance, int(random.integers(2**31)))
