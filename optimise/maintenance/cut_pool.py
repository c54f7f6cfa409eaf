"""Routing the plans of one search, and keeping the cuts that their failures prove."""

import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from optimise.deadline import Deadline
from optimise.maintenance.cuts import not_again, ways_out
from optimise.maintenance.router import Routing, route
from optimise.maintenance.rows import Condition
from sim.network import BoolArray, Network, Plan


@dataclass(frozen=True, eq=False)
class Failure:
    """A pool's part of a plan, for which no routing was found."""

    pool: int
    legs: BoolArray
    aircraft: int
    routing: Routing


def lateness(failures: Sequence[Failure]) -> float:
    return sum(failure.routing.lateness for failure in failures)


class CutPool:
    """The routing cuts of one search, and the routings that it has already tried."""

    def __init__(self, network: Network, deadline: Deadline | None = None) -> None:
        self.network, self.deadline, self.seconds = network, deadline, 0.0
        self.cuts: dict[int, list[Condition]] = defaultdict(list)  # by pool; every routable plan keeps them
        self.nearest: list[Failure] = []  # of the plan that was least late
        self.checks: dict[int, float] = {}  # by pool, in an interval for each aircraft, as it was last routed
        self._tried: dict[tuple[int, int, bytes], Failure | None] = {}
        self._inherited: dict[int, dict[Failure, list[Condition]]] = defaultdict(dict)

    def failures(self, plan: Plan, counts: Sequence[int]) -> list[Failure]:
        """Nothing if the plan is routed with these aircraft of each type."""
        began, fleet, failures = time.perf_counter(), self.network.fleet, list[Failure]()
        flown_by = plan.pool_index(fleet)
        for index, pool in enumerate(fleet.pools):
            kind, legs = fleet.types[pool.type_index], flown_by == index
            aircraft = pool.count if pool.buffer else counts[pool.type_index] - kind.buffers
            if kind.check_days is not None:
                if (key := (index, aircraft, np.packbits(legs).tobytes())) not in self._tried:
                    self._tried[key] = self._try(index, legs, aircraft)
                failures += filter(None, [self._tried[key]])
        if failures:
            self.nearest = min(self.nearest or failures, failures, key=lateness)
        self.seconds += time.perf_counter() - began
        return failures

    def inherited(self, pool: int, failure: Failure | None) -> list[Condition]:
        """Cuts from this and earlier failures of other pools, so that a trapped line is not passed on."""
        type_index, known = self.network.fleet.pools[pool].type_index, self._inherited[pool]
        checked = self.network.fleet.types[type_index].check_days is not None
        new = failure not in known
        if checked and new and failure and failure.pool != pool and failure.routing.impossible:
            known[failure] = ways_out(self.network, type_index, failure.legs)
        return [cut for cuts in known.values() for cut in cuts]

    def _try(self, pool: int, legs: BoolArray, aircraft: int) -> Failure | None:
        type_index = self.network.fleet.pools[pool].type_index
        routing = route(self.network, type_index, legs, aircraft, polish=False, deadline=self.deadline)
        self.checks[pool] = routing.checks
        if not routing.late:
            return None
        self.cuts[pool] += ways_out(self.network, type_index, legs)
        if routing.impossible:
            self.cuts[pool].append(partial(not_again, legs, aircraft))
        return Failure(pool, legs, aircraft, routing)
