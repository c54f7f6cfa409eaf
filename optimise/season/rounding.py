"""Rounding the first days of a window, by a growing reward for legs that keep to one type.

It is the pump of `optimise.search.pump`, for a network that does not wrap. The later days stay in fractions,
and put a worth on where the aircraft end up.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optimise.season.relaxed import Relaxed
from optimise.season.window import Window, leg_events, outage_events
from sim.network import FloatArray

_ROUNDS, _STEPS = 60, 60
_FIRST_REWARD = 1e-2  # of the mean value of a leg
_GROWTH, _NOISE = 1.2, 0.25  # of a fractional leg's reward in a round; the noise breaks ties
_WHOLE = 0.95
_NUDGE, _SHOVE = 0.15, 0.5  # towards a fractional leg's rounding; the second once nothing moves
_WEIGHT = 20.0  # of the duals, in rewards
_CALM, _PUSH = 0.2, 1.25  # the weight rises while rows miss by over so much for each fractional leg


def pump(window: Window, guide: Relaxed, until: float, seed: int) -> Iterator[tuple[FloatArray, FloatArray]]:
    """Each round's point, and that point with all that begins before `until` made whole."""
    matrix, problem, random = window.matrix, window.span.problem, np.random.default_rng(seed)
    early = window.span.before(until)
    assign, optional = window.assign[early], problem.optional[window.span.legs[early]]
    allowed, legs, point = assign >= 0, np.arange(len(assign)), guide.method.iterate
    worth = np.abs(matrix.profit * point.x)[window.assign[window.assign >= 0]].sum() / len(window.assign)
    first = _FIRST_REWARD * (max(worth, 1e-3 * np.abs(matrix.profit[assign]).max()) or 1.0)
    reward = first * random.lognormal(0, _NOISE, len(legs))
    point, push, stalled = replace(point, weight=_WEIGHT * first), 1.0, False
    fractional, stays = np.ones(len(legs), dtype=bool), np.intersect1d(window.stays[2], window.before(until))
    for turn in range(_ROUNDS):
        shares = np.where(allowed, point.x[assign], 0)
        shares = np.c_[shares, (1 - shares.sum(axis=1)).clip(0) * optional]  # the last is to cancel
        picked = np.zeros(shares.shape)
        picked[legs, np.where(np.c_[allowed, optional], shares, -1).argmax(axis=1)] = 1
        whole = _whole_stays(window, point.x)
        whole[assign[allowed]] = picked[:, :-1][allowed]
        yield point.x, whole
        before, fractional = fractional, shares.max(axis=1) < _WHOLE
        if turn:
            activity = matrix.rows @ point.x
            excess = np.maximum(matrix.row_lower - activity, activity - matrix.row_upper).clip(0, 1).sum()
            calm = excess <= _CALM * max(fractional.sum(), 1)
            push = max(push / _PUSH, 1.0) if calm else push * _PUSH
            stalled = calm and np.array_equal(fractional, before)
            reward *= (_GROWTH * random.lognormal(0, _NOISE, len(legs))) ** ((1 + 2 * stalled) * fractional)
            typical = np.exp(np.log(reward[fractional]).mean()) if fractional.any() else 0.0
            point = replace(point, weight=push * _WEIGHT * max(first, typical))
        shares += (_SHOVE if stalled else _NUDGE) * fractional[:, None] * (picked - shares)
        level = np.where(optional, shares[:, -1], np.square(shares).sum(axis=1))
        profit = matrix.profit.copy()
        profit[assign[allowed]] += (reward[:, None] * (shares[:, :-1] - level[:, None]))[allowed]
        profit[stays] += first * _GROWTH**turn * whole[stays].clip(0, 1)
        point = guide.method.run(point, profit, _STEPS)


def aircraft_missing(window: Window, whole: FloatArray, until: float) -> int:
    """By how many aircraft the choices before `until` exceed the fleet, or eat into the later days' needs."""
    span, (outage, station, column) = window.span, window.stays
    problem, (given, spare) = span.problem, span.inherited
    early = span.before(until)[:, None] & (window.assign >= 0)
    place, kind = np.nonzero(early & (whole[window.assign] > 0.5))
    count = whole[column] * np.isin(column, window.before(until))
    events = (
        given + leg_events(problem, span.legs[place], kind) + outage_events(problem, outage, station, count)
    )
    starts = events.needed(len(spare) * len(problem.stations)).reshape(len(spare), -1)
    missing = int((starts.sum(axis=1) - spare).clip(0).sum())
    if missing or not span.reserve:
        return missing
    # The rest of the window follows the relaxation, in which each leg is flown as far as it is covered.
    later = np.where((window.assign >= 0) & ~early, whole[window.assign], 0).sum(axis=1)
    later = np.where(problem.optional[span.legs], later, ~early.any(axis=1))
    left, landed = (np.bincount(ends[span.legs], later, starts.shape[1]) for ends in problem.ends)
    stock = np.bincount(events.line % starts.shape[1], events.change, starts.shape[1]) + starts.sum(axis=0)
    wanted = span.reserve.aircraft - stock - landed + left
    excused = whole[window.shortfall].sum()
    return max(round(wanted.clip(0).sum() - excused - (spare.sum() - starts.sum())), 0)


def _whole_stays(window: Window, x: FloatArray) -> FloatArray:
    """Each aircraft of an outage goes to the station that has most of it."""
    whole, (outage, _, column) = x.copy(), window.stays
    whole[column] = 0
    for index in np.unique(outage).tolist():
        own = column[outage == index]
        for _ in range(window.span.problem.outages[index].count):
            whole[own[(x[own] - whole[own]).argmax()]] += 1
    return whole
