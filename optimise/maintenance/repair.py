"""Making a plan routable, one neighbourhood at a time, and then winning back what that cost.

A pool first gets its cuts alone, which are quick to solve, and then the flow of ages. For as long as it stays
late, its neighbourhoods grow and it may give up more profit, so the cheap ways out are found first.
"""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import cycle
from math import inf

import numpy as np

from optimise.maintenance.ages import limit_ages
from optimise.maintenance.lessons import Failure, Lessons, lateness
from optimise.maintenance.neighbourhood import Neighbourhoods
from optimise.search.record import Record
from sim.network import BoolArray, FloatArray

_FIRST_PRICE, _DEARER = 0.0004, 1.6  # of real profit, for a check that is late by a whole interval
_FIRST_SIZE, _LARGER = 70, 1.35  # in assignment columns
_MOST_TRIES = 16  # for one pool
_SOLVES = 3  # in one neighbourhood
_SHORTER = 0.85  # of the interval in a pool's rows, each time that they let a late check through
_POLISH_SIZE, _POLISH_PATIENCE = 250, 6
_WORTHWHILE = 0.05  # of the open gap


class Repair:
    def __init__(self, neighbourhoods: Neighbourhoods, lessons: Lessons, record: Record) -> None:
        """The record is offered routed points only."""
        self._neighbourhoods, self._lessons, self._record = neighbourhoods, lessons, record
        self._problem = neighbourhoods.problem

    def run(self, unrouted: FloatArray) -> None:
        self._record.offer(self._mend(unrouted))
        if self._record.best is not None:
            self._polish(unrouted)

    def _mend(self, x: FloatArray) -> FloatArray | None:
        late, tries, value = self._late(x), Counter[int](), self._problem.matrix.value
        while late:
            pool = min(late, key=lambda each: (tries[each], late[each].aircraft))
            number, target = tries[pool], late[pool].routing
            if number >= _MOST_TRIES or self._record.stopped:
                return None
            tries[pool] += 1
            price = _FIRST_PRICE * _DEARER**number * (abs(self._problem.real_profit(x)) or 1.0)
            offered = self._neighbourhoods.around(
                x, pool, np.concatenate(target.late), _FIRST_SIZE * _LARGER**number
            )
            # One neighbourhood may be too small for all of a pool's faults, so it may pay for some instead.
            paying = price if number % 3 == 2 and len(target.late) > 1 else inf
            floor = value(x) - price * target.lateness
            for point, left in self._moves(x, offered, {pool: 1.0} if number else {}, pool, floor, paying):
                gain = target.lateness - lateness(
                    [left[each] for each in left if each == pool or each not in late]
                )
                if gain > target.lateness / 8 and price * gain > value(x) - value(point):
                    x, late = point, left
                    break
        return x

    def _polish(self, unrouted: FloatArray) -> None:
        """Around the legs that the repair moved, pool by pool."""
        record, problem, fruitless = self._record, self._problem, 0
        wanted = problem.shares(unrouted).argmax(axis=1)[problem.choices.group]
        for pool in cycle(range(problem.assign.shape[1])):
            assert record.best is not None
            moved = problem.shares(record.best).argmax(axis=1)[problem.choices.group] != wanted
            if record.finished or fruitless >= _POLISH_PATIENCE or not moved.any():
                return
            if (legs := np.flatnonzero(moved & (wanted == pool))).size:
                before, offered = (
                    record.objective,
                    self._neighbourhoods.around(record.best, pool, legs, _POLISH_SIZE),
                )
                floor = before + _WORTHWHILE * min(record.bound - before, abs(before))
                moves = self._moves(record.best, offered, {}, pool, floor, inf)
                routed = next((point for point, late in moves if not late), None)
                fruitless = 0 if record.offer(routed) else fruitless + 1

    def _moves(
        self,
        x: FloatArray,
        offered: BoolArray,
        shares: dict[int, float],
        pool: int,
        floor: float,
        price: float,
    ) -> Iterator[tuple[FloatArray, dict[int, Failure]]]:
        """Points above the floor, each under stronger rows for the pools that the last one left late.

        `shares` has the pools whose ages are limited, and to what share of the interval.
        """
        others = self._late(x).keys() - {pool}  # they have their own turn
        guarded = [each for each in np.flatnonzero(offered.any(axis=0)).tolist() if each not in others]
        for _ in range(_SOLVES):
            conditions = {each: [*self._lessons.cuts.get(each, ())] for each in guarded}
            for each, share in shares.items():
                conditions[each].append(partial(limit_ages, share=share))
            point = self._neighbourhoods.solve(self._record, x, offered, conditions, floor, price)
            if point is None:
                return
            yield point, (late := self._late(point))
            if price < inf:
                return
            for each in late.keys() & guarded if shares else ():
                shares[each] = shares[each] * _SHORTER if each in shares else 1.0

    def _late(self, x: FloatArray) -> dict[int, Failure]:
        failures = self._lessons.failures(self._problem.plan(x), self._problem.counts(x))
        return {failure.pool: failure for failure in failures}
