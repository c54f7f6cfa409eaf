"""Rounding the relaxation of the whole problem, by a growing reward for groups that keep to one pool.

Each round adds `reward * x` to the objective, which is the slope of a penalty on fractions, and takes a few
steps of the first-order method. All groups move towards whole pools together, and the duals keep the flow in
balance meanwhile. It is kin to the feasibility pump (Fischetti, Glover and Lodi 2005).
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import inf

import numpy as np

from optimise.search.bounds import Certificate
from optimise.search.relaxation import Iterate, Relaxation
from optimise.search.repair import repair
from optimise.search.starts import Completer
from optimise.search.state import SearchState
from sim.network import FloatArray, IntArray

_ROUNDS, _STEPS = 60, 100  # a try that has not succeeded by then is better begun afresh
_FIRST_REWARD = 1e-2  # of the mean profit of a leg
_GROWTH, _NOISE = 1.2, 0.25  # of a fractional group's reward in a round; the noise breaks ties
_WHOLE = 0.95
_NUDGE, _SHOVE = 0.15, 0.5  # towards a fractional group's rounding; the second once nothing moves
_WEIGHT = 20.0  # of the duals, in rewards: less, and the flow cannot keep up
_CALM, _PUSH = 0.2, 1.25  # the weight rises while rows miss by over so much for each fractional group
_NEAR, _REPAIR_EVERY = 14, 3  # the aircraft by which a rounding may miss, and the rounds between repairs
_CAREFUL_STEPS = 250  # in a round of a pump that has a plan to beat


def pump(
    state: SearchState, relaxation: Relaxation, start: Iterate, seed: int, factor: float = 1.0
) -> FloatArray | None:
    """A point of the problem, or None if this try found none.

    A larger `factor` on the penalty gives up profit for a likelier plan.
    """
    rounds = _rounds(state, relaxation, start, seed, factor, _STEPS, lambda: -inf)
    return next((found for _, found in rounds if found is not None), None)


def careful_pump(
    state: SearchState,
    relaxation: Relaxation,
    start: Iterate,
    seed: int,
    factor: float,
    certificate: Certificate,
    floor: float,
    enough: float,
) -> FloatArray | None:
    """The best point above the `floor` that a slower pump meets, or the first that is worth `enough`.

    An early repair often loses more than all the rounds before it, so the pump goes on past its first plan,
    until the reduced costs show that it has itself given up too much.
    """
    best = None
    rounds = _rounds(state, relaxation, start, seed, factor, _CAREFUL_STEPS, lambda: floor)
    for x, found in rounds:
        if found is not None and (value := state.problem.matrix.value(found)) > floor:
            best, floor = found, value
        hope = certificate.bound - float((certificate.reduced_cost * x).sum())
        if hope <= floor or (best is not None and floor >= enough):
            break
    return best


def _rounds(
    state: SearchState,
    relaxation: Relaxation,
    start: Iterate,
    seed: int,
    factor: float,
    steps: int,
    floor: Callable[[], float],
) -> Iterator[tuple[FloatArray, FloatArray | None]]:
    """Each round's fractional point, and any plan made of it. A repair must be worth more than `floor()`."""
    problem, random = state.problem, np.random.default_rng(seed)
    matrix, columns, completer = problem.matrix, problem.assignment_columns, Completer(problem)
    (group, pool), legs = np.nonzero(problem.choices.allowed), np.bincount(problem.choices.group)
    scale = max(np.abs(problem.real * start.x).sum() / legs.sum(), 1e-3 * np.abs(matrix.profit).max()) or 1.0
    # Flights of few days settle last, as they can still balance what the others leave over.
    first = factor * _FIRST_REWARD * scale
    reward = first * legs**2 / legs.max() * random.lognormal(0, _NOISE, len(legs))
    least_weight = _WEIGHT * first
    point, recent = replace(start, weight=least_weight), start.x
    push, fractional, wait, repairs, stalled = 1.0, np.ones(len(legs), dtype=bool), 0, 0, False
    tried: IntArray = np.zeros(0, dtype=np.int64)
    for _ in range(_ROUNDS):
        if state.finished:
            break
        profit, x = matrix.profit.copy(), point.x[columns]
        if len(tried):  # a group split in halves feels no slope either way
            x = x + (_SHOVE if stalled else _NUDGE) * fractional[group] * ((tried[group] == pool) - x)
        # The mean is taken out, or each change in a reward would jolt the dual of the group's cover row.
        profit[columns] += reward[group] * (x - np.bincount(group, x * x)[group])
        point = relaxation.run(point, profit, steps)
        recent, wait = 0.85 * recent + 0.15 * point.x, wait - 1
        pools = completer.rounded(point.x)
        if (
            not np.array_equal(pools, tried)
            and (found := completer.complete(pools, quickly=True)) is not None
        ):
            yield point.x, found
            return
        missed = completer.missed(pools)
        state.came_near(missed.sum(), pools)
        found = None
        if wait <= 0 and 0 < missed.sum() <= _NEAR:
            found = repair(state, pools, missed > 0, recent, random, floor())
            repairs += 1
            wait = _REPAIR_EVERY + repairs
        yield point.x, found
        shares = problem.shares(point.x)
        before, fractional, tried = fractional, (shares.max(axis=1) < _WHOLE) & (pools >= 0), pools
        activity = matrix.rows @ point.x
        excess = np.clip(np.maximum(matrix.row_lower - activity, activity - matrix.row_upper), 0, 1).sum()
        calm = excess <= _CALM * max(fractional.sum(), 1)
        push = max(push / _PUSH, 1.0) if calm else push * _PUSH
        stalled = calm and np.array_equal(fractional, before)
        hurry = 3 if stalled else 1
        reward *= (_GROWTH * random.lognormal(0, _NOISE, len(legs))) ** (hurry * fractional)
        typical = np.exp(np.log(reward[fractional]).mean()) if fractional.any() else 0.0
        point = replace(point, weight=push * max(least_weight, _WEIGHT * typical))
