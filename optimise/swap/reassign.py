"""Choosing whole-aircraft swaps under one plan, family by family.

A family's linear relaxation shows where its legs should go. Two pools trading legs is all but a
minimum-cost flow, so it is quick and nearly always whole: pairs trade first, then the whole family trades
among the moves that the relaxation shows, and then pairs trade again.
"""

import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from optimise.search import highs as solver
from optimise.search.matrix import Matrix
from optimise.swap.blocks import Blocks, Stopped
from optimise.swap.counts import CountRows, with_rows
from optimise.swap.exchange import Exchange, Leeway
from optimise.swap.rules import TICKS
from sim.network import BoolArray, FloatArray, IntArray

_WHOLE = 1e-6
_EXACT_MOVES = 150  # up to this many, branch and bound costs no more than the heuristic
_SIMPLEX_MOVES = 2000  # beyond this many, the first-order method is quicker
_STEPS = 550
_WEIGHT = 4.0
_SUPPORT = 0.45  # moves for each string, when the whole family trades
_FAINT = 0.05
_SPARE_PIVOTS = 1000  # a dive that needs more than these and one for each row is sinking, and is given up
_LP_OPTIONS: solver.Options = {
    "threads": 1,
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
}


def reassign(
    leeway: Leeway, planned: IntArray, worths: Sequence[FloatArray], stopped: Stopped, exact_until: float
) -> IntArray:
    """Scenarios by legs: the pools flown, given each scenario's worth of legs by pools.

    No scenario earns less than under the plan, nor depends on the others. Branch and bound is tried first
    until the clock passes `exact_until`, and on a small family always.
    """
    flown = np.tile(planned, (len(worths), 1))
    for pools in leeway.rules.families:
        exchange = Exchange.of(leeway, planned, pools)
        legs, moves = exchange.strings.legs, len(exchange.moved)
        gains = [exchange.gains(worth) for worth in worths]
        hopeful = [scenario for scenario, gain in enumerate(gains) if (gain > 0).any()]
        rough, until = None, np.inf if moves <= _EXACT_MOVES else exact_until
        if hopeful and len(pools) > 2 and moves > _SIMPLEX_MOVES:
            rough = _relax_roughly(exchange, [gains[scenario] for scenario in hopeful], stopped)
        for place, scenario in enumerate(hopeful):
            if not stopped():
                relaxed = None if rough is None else rough[:, place]
                flown[scenario, legs] = _settle(exchange, worths[scenario], relaxed, stopped, until)[legs]
    return flown


def _settle(
    exchange: Exchange, worth: FloatArray, relaxed: FloatArray | None, stopped: Stopped, exact_until: float
) -> IntArray:
    """One family's assignment in one scenario."""
    gains = exchange.gains(worth)
    if time.perf_counter() < exact_until:
        x = _branch(exchange.matrix(gains)[0], lambda: stopped() or time.perf_counter() >= exact_until)
        if time.perf_counter() < exact_until:
            return _gainful(exchange, gains, x)
    if relaxed is None:
        relaxed = _dive(exchange.matrix(gains)[0], stopped, whole=len(exchange.pools) == 2)
        if not len(_fractional(relaxed[: len(gains)])):
            return _gainful(exchange, gains, relaxed)
    leeway, pools = exchange.leeway, exchange.pools
    flown = _trade_in_pairs(leeway, exchange.flown, pools, worth, stopped)
    shown = replace(leeway, open_to=leeway.open_to & _support(exchange, relaxed, flown))
    flown = _trade(shown, flown, pools, worth, stopped)
    return _trade_in_pairs(leeway, flown, pools, worth, stopped)


def _support(exchange: Exchange, relaxed: FloatArray, flown: IntArray) -> BoolArray:
    """Legs by pools: the present choices, and those others that the relaxation likes best."""
    shares = exchange.shares(relaxed)
    present = flown[:, None] == np.arange(shares.shape[1])
    others = np.where(present, 0, shares)[exchange.strings.first]
    least = np.sort(others, axis=None)[-1 - int(_SUPPORT * len(others))]
    return np.asarray(present | (shares > max(least, _FAINT)))


def _trade_in_pairs(
    leeway: Leeway, flown: IntArray, pools: IntArray, worth: FloatArray, stopped: Stopped
) -> IntArray:
    for pair in combinations(pools.tolist(), 2):
        if not stopped():
            flown = _trade(leeway, flown, np.array(pair), worth, stopped)
    return flown


def _trade(leeway: Leeway, flown: IntArray, pools: IntArray, worth: FloatArray, stopped: Stopped) -> IntArray:
    exchange = Exchange.of(leeway, flown, pools)
    gains = exchange.gains(worth)
    return (
        _gainful(exchange, gains, _dive(exchange.matrix(gains)[0], stopped)) if (gains > 0).any() else flown
    )


def _gainful(exchange: Exchange, gains: FloatArray, x: FloatArray) -> IntArray:
    return exchange.apply(x) if gains[x[: len(gains)] > 0.5].sum() > 0 else exchange.flown


def _fractional(moves: FloatArray) -> IntArray:
    return np.flatnonzero(abs(moves - 0.5) < 0.5 - _WHOLE)


def _run(highs: Any, stopped: Stopped) -> None:
    highs.setOptionValue("simplex_callback_frequency", 1000)  # each call waits for Python's lock
    for callback in (highs.cbSimplexInterrupt, highs.cbMipInterrupt):
        callback.clear()
        callback.subscribe(lambda event: event.interrupt(stopped()))
    if (status := solver.solve(highs)) not in (solver.Status.kOptimal, solver.Status.kInterrupt):
        raise RuntimeError(f"HiGHS ended with {status.name} on swaps, though making none is always possible")


def _dive(matrix: Matrix, stopped: Stopped, *, whole: bool = True) -> FloatArray:
    """Solve the relaxation, and forbid its faintest fractional moves until none is left."""
    highs = solver.load(matrix, _LP_OPTIONS, relaxed=True)
    pivots = len(matrix.row_lower) + _SPARE_PIVOTS
    while pivots > 0 and not stopped():
        _run(highs, stopped)
        pivots -= highs.getInfo().simplex_iteration_count + 10
        if highs.getModelStatus() != solver.Status.kOptimal:
            break
        x = solver.point(highs)
        split = _fractional(x[matrix.integer])
        if not whole or not len(split):
            return x
        faintest = split[np.lexsort((matrix.profit[split], x[split].round(6)))[: 1 + len(split) // 5]]
        highs.changeColsBounds(
            len(faintest), np.sort(faintest).astype(np.int32), *np.zeros((2, len(faintest)))
        )
    return np.zeros(len(matrix.profit))


def _branch(matrix: Matrix, stopped: Stopped) -> FloatArray:
    x = _dive(matrix, stopped, whole=False)
    if not len(_fractional(x[matrix.integer])):
        return x
    highs = solver.load(matrix, {"threads": 1, "mip_rel_gap": 0.0})
    _run(highs, stopped)
    best = solver.feasible_point(highs)
    return np.zeros(len(x)) if best is None else best


def _relax_roughly(exchange: Exchange, gains: Sequence[FloatArray], stopped: Stopped) -> FloatArray:
    """Columns by scenarios: the relaxation's solution, to a figure or two."""
    matrix, nodes = exchange.matrix(gains[0])
    week = exchange.leeway.rules.station_count * TICKS
    counts = CountRows.of(nodes // week, nodes % TICKS, len(exchange.pools)).rows(matrix.rows.tocsr())
    profit = np.zeros((len(matrix.profit), len(gains)), dtype=np.float32)
    profit[matrix.integer] = np.column_stack([gain / abs(gain).mean() for gain in gains])
    method = Blocks(with_rows(matrix, counts, 0, 0), profit, np.ones(len(gains)), _WEIGHT)
    method.advance(_STEPS, stopped)
    return method.point[1]
