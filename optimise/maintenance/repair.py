"""Making a plan routable, one neighbourhood at a time, and then winning back what that cost.

Late checks have a price in each neighbourhood's model. A pool's price rises, and its neighbourhoods grow, for
as long as it stays late, so the cheap ways out are found first.
"""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import cycle

import numpy as np

from optimise.maintenance.ages import limit_ages
from optimise.maintenance.lessons import Failure, Lessons, lateness
from optimise.maintenance.neighbourhood import Neighbourhoods
from optimise.search.record import Record
from sim.network import FloatArray, IntArray

_FIRST_PRICE, _DEARER = 0.001, 1.7  # of real profit, for a check that is late by a whole interval
_FIRST_SIZE, _LARGER = 100, 1.35  # in assignment columns
_MOST_TRIES = 14  # for one pool, without a gain
_SHORTER = 0.88  # of the interval in a pool's rows, each time that they let a late check through
_POLISH_SIZE, _POLISH_PRICE, _POLISH_PATIENCE = 250, 0.01, 5
_WORTHWHILE = 0.05  # of the open gap


class Repair:
    def __init__(self, neighbourhoods: Neighbourhoods, lessons: Lessons, record: Record) -> None:
        """The record is offered routed points only."""
        self._neighbourhoods, self._lessons, self._record = neighbourhoods, lessons, record
        self._problem = neighbourhoods.problem
        self._shares: dict[int, float] = {}  # of the interval, by pool that has been late

    def run(self, unrouted: FloatArray) -> None:
        self._record.offer(self._mend(unrouted))
        if self._record.best is not None:
            self._polish(unrouted)

    def _mend(self, x: FloatArray) -> FloatArray | None:
        failures, tries, value = self._failures(x), Counter[int](), self._problem.matrix.value
        while failures:
            target = min(failures, key=lambda failure: (tries[failure.pool], failure.aircraft))
            pool, number = target.pool, tries[target.pool]
            if number >= _MOST_TRIES or self._record.stopped:
                return None
            self._shares.setdefault(pool, 1.0)
            price = _FIRST_PRICE * _DEARER**number * (abs(self._problem.real_profit(x)) or 1.0)
            tries[pool] += 1
            late, size = np.concatenate(target.routing.late), _FIRST_SIZE * _LARGER**number
            for point, left in self._moves(x, pool, late, size, price):
                if (gain := lateness(failures) - lateness(left)) > 0 and price * gain > value(x) - value(
                    point
                ):
                    tries[pool] -= gain > target.routing.lateness / 5
                    x, failures = point, left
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
                before, price = record.objective, _POLISH_PRICE * abs(problem.real_profit(record.best))
                for point, left in self._moves(record.best, pool, legs, _POLISH_SIZE, price):
                    if problem.matrix.value(point) <= before or (not left and record.offer(point)):
                        break
                worthwhile = record.objective - before > _WORTHWHILE * (record.bound - before)
                fruitless = 0 if worthwhile else fruitless + 1

    def _moves(
        self, x: FloatArray, pool: int, legs: IntArray, size: float, price: float
    ) -> Iterator[tuple[FloatArray, list[Failure]]]:
        """A point in a neighbourhood, and a second one if the first made a pool late."""
        offered = self._neighbourhoods.around(x, pool, legs, size)
        pools, cuts = np.flatnonzero(offered.any(axis=0)).tolist(), self._lessons.cuts
        late = {failure.pool for failure in self._failures(x)}
        for _ in range(2):
            conditions = {
                each: [*cuts[each], partial(limit_ages, share=self._shares[each])]
                for each in pools
                if each in self._shares
            }
            found = self._neighbourhoods.solve(self._record, x, offered, conditions, price)
            self._record.report()
            if found is None:
                return
            point, paid = found
            left = self._failures(point)
            surprises = [each.pool for each in left if each.pool in pools and each.pool not in paid]
            for each in surprises:
                self._shares[each] = self._shares.get(each, 1 / _SHORTER) * _SHORTER
            yield point, left
            if not any(each == pool or each not in late for each in surprises):
                return

    def _failures(self, x: FloatArray) -> list[Failure]:
        return self._lessons.failures(self._problem.plan(x), self._problem.counts(x))
