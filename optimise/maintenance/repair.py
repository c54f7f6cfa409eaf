"""Making a plan routable, one neighbourhood at a time, and then winning back what that cost.

A pool first gets its cuts alone, which are quick to solve, and then the flow of ages. For as long as it stays
late, its neighbourhoods grow and it may give up more profit, so the cheap ways out are found first.
"""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import cycle

import numpy as np

from optimise.maintenance.ages import limit_ages
from optimise.maintenance.cut_pool import CutPool, Failure, lateness
from optimise.maintenance.cuts import never
from optimise.maintenance.neighbourhood import Neighbourhoods
from optimise.maintenance.rows import Condition
from optimise.maintenance.stays import Stays
from optimise.search.state import SearchState
from sim.network import BoolArray, FloatArray

_PRICE, _DEARER = 0.0004, 1.6  # of real profit, for a check that is late by a whole interval
_FIRST_SIZE, _LARGER = 70, 1.35  # in assignment columns
_MOST_TRIES = 16  # for one pool
_FALSE_STARTS, _FEW_TRIES = 5, 10  # an early move may leave a line with a type that has no good partner
_MANY_LEGS = 500  # a pool with more counts its stays, as its ages would be slow to solve
_STAYS, _MORE_STAYS, _TO_SPARE = 1.05, 0.05, 1.2  # in an interval, for each aircraft
# After the cuts alone, a pool has its ages limited. In turn it also gives up its farthest legs, or pays for
# what stays late, as one neighbourhood may be too small for all of its faults.
_WAYS = ("priced", "ages", "give up")
_MOST_GROUPS = {False: 250, True: 140}  # by whether ages are limited, unless the size asks for more
_SOLVES = 3  # in one neighbourhood
_SHORTER, _SHORTEST = 0.8, 0.55  # of the interval in a pool's rows, once they let a late check through
_POLISH_SIZE, _POLISH_PATIENCE = 250, 3
_WORTHWHILE = 0.05  # of the open gap


class Repair:
    def __init__(
        self, neighbourhoods: Neighbourhoods, lessons: CutPool, record: SearchState, unrouted: FloatArray
    ) -> None:
        """The record is offered routed points only."""
        self._neighbourhoods, self._lessons, self._record = neighbourhoods, lessons, record
        self._problem, self._unrouted, network = neighbourhoods.problem, unrouted, lessons.network
        self._shares: dict[int, float] = {}  # of the interval, by pool that has needed its ages limited
        plan, schedule = self._problem.plan(unrouted), network.schedule
        self._stays, flown = Stays.of(network, plan), np.bincount(plan.pool_index(network.fleet))
        most = _MANY_LEGS * (
            4 if len(schedule) == 7 * (schedule.pattern.max() + 1) else 1
        )  # one day may stand for seven
        large = np.flatnonzero(flown > most).tolist()
        self._wanted = {
            pool: _STAYS for pool in large if network.fleet.pools[pool].type_index in self._stays.starts
        }

    def run(self, large: bool) -> None:
        short_attempts = [_FEW_TRIES] * _FALSE_STARTS if large else []
        for most_tries in (*short_attempts, _MOST_TRIES):
            if (mended := self._mend(self._unrouted, most_tries)) is not None:
                self._record.offer(mended)
                break
        if large and self._record.best is not None:
            self._polish()

    def _mend(self, x: FloatArray, most_tries: int) -> FloatArray | None:
        late, tries, value = self._late(x), Counter[int](), self._problem.matrix.value
        while late:
            pool = min(late, key=lambda each: (tries[each], late[each].aircraft))
            number, target = tries[pool], late[pool].routing
            if number >= (_MOST_TRIES if pool in self._wanted else most_tries) or self._record.stopped:
                return None
            tries[pool] += 1
            if pool in self._wanted and not target.impossible:
                self._wanted[pool] = max(
                    self._wanted[pool] + _MORE_STAYS * (target.checks > 1), target.checks + _MORE_STAYS
                )
            price = _PRICE * _DEARER**number * (abs(self._problem.real_profit(x)) or 1.0)
            way = _WAYS[number % len(_WAYS)] if number else "cuts"
            runs = [target.late[(3 * number + run) % len(target.late)] for run in range(3)]
            size, checks = _FIRST_SIZE * _LARGER**number, self._lessons.checks
            short = [each for each in self._wanted if checks[each] < _TO_SPARE and target.checks < _TO_SPARE]
            most = _MOST_GROUPS[way != "cuts" and pool not in self._wanted]
            offered = self._neighbourhoods.around(
                x, pool, np.concatenate([*runs, target.farthest]), size, most, short
            )
            floor = value(x) - price * max(target.lateness, 1)
            for point, left in self._moves(x, offered, pool, way, floor, price):
                gain = target.lateness - self._harm(pool, late, left)
                worth = price * (gain if pool in left else max(gain, 1))
                if gain > target.lateness / 8 and worth > value(x) - value(point):
                    x, late = point, left
                    tries[pool] -= gain > target.lateness / 4 and pool in self._wanted
                    break
        return x

    def _harm(self, pool: int, before: dict[int, Failure], after: dict[int, Failure]) -> float:
        """The lateness of this pool, and of those that were on time. A large one is easily mended again."""
        own = after[pool].routing.lateness if pool in after else 0.0
        made_late = [after[each] for each in after.keys() - before.keys()]
        large = [failure for failure in made_late if failure.pool in self._wanted]
        return own + lateness(made_late) - (0.95 * lateness(large) if pool not in self._wanted else 0.0)

    def _polish(self) -> None:
        """Around the legs that the repair moved, pool by pool."""
        record, problem, fruitless = self._record, self._problem, 0
        wanted = problem.shares(self._unrouted).argmax(axis=1)[problem.choices.group]
        for pool in cycle(range(problem.assign.shape[1])):
            assert record.best is not None
            moved = problem.shares(record.best).argmax(axis=1)[problem.choices.group] != wanted
            if record.finished or fruitless >= _POLISH_PATIENCE or not moved.any():
                return
            if (legs := np.flatnonzero(moved & (wanted == pool))).size:
                offered = self._neighbourhoods.around(
                    record.best, pool, legs, _POLISH_SIZE, _MOST_GROUPS[False]
                )
                scale = abs(problem.real_profit(record.best))
                floor = record.objective + _WORTHWHILE * min(record.bound - record.objective, scale)
                moves = self._moves(record.best, offered, pool, "cuts", floor, _PRICE * scale)
                routed = next((point for point, late in moves if not late), None)
                fruitless = 0 if record.offer(routed) else fruitless + 1

    def _moves(
        self, x: FloatArray, offered: BoolArray, pool: int, way: str, floor: float, price: float
    ) -> Iterator[tuple[FloatArray, dict[int, Failure]]]:
        """Points above the floor, each under stronger rows for the pools that the last one left late."""
        late = self._late(x)
        others = late.keys() - {pool} - self._wanted.keys()  # they have their own turn
        pools = np.flatnonzero(offered.any(axis=0)).tolist()
        guarded = [each for each in pools if each not in others]
        source = late.get(pool) if pool not in self._wanted else None
        inherited = {each: self._lessons.inherited(each, source) for each in pools}
        strict, shares, seen = way != "priced", self._shares, x
        aged, dropped = {pool} if way != "cuts" else set(), list[Condition]()
        for _ in range(_SOLVES if strict else 1):
            conditions = {each: [*cuts] for each, cuts in inherited.items()}
            for each in guarded:
                conditions[each] += self._lessons.cuts.get(each, ())
            if pool in late and (way == "give up" or (way == "ages" and seen is not x)):
                dropped.append(partial(never, late[pool].routing.farthest))
            conditions[pool] += dropped
            for each in guarded:
                if each in self._wanted:
                    conditions[each].append(partial(self._stays.rows, self._wanted[each]))
                elif each in aged:
                    conditions[each].append(partial(limit_ages, share=shares.setdefault(each, 1.0)))
            point = self._neighbourhoods.solve(self._record, x, offered, conditions, floor, price, strict)
            if point is None or np.allclose(point, seen):
                return
            yield (seen := point), (late := self._late(point))
            for each in late.keys() & guarded if way != "cuts" else ():
                if strict and each in aged and each in shares:
                    shares[each] = max(shares[each] * _SHORTER, _SHORTEST)
                aged.add(each)

    def _late(self, x: FloatArray) -> dict[int, Failure]:
        failures = self._lessons.failures(self._problem.plan(x), self._problem.counts(x))
        return {failure.pool: failure for failure in failures}
