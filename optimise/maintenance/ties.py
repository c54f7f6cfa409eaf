"""Ties: runs of legs that must share a pool, so that a late aircraft has a way to a check.

A cut leaves the solver many cheap changes that trap the aircraft anew. A tie names one way out, which may not
be the best, and leaves it to the solver which pool flies it.
"""

import heapq
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from optimise.maintenance.flying import Flying, Reach
from optimise.maintenance.obstacles import Failure
from optimise.maintenance.rows import PoolFlow, Row
from optimise.model.choices import Choices
from optimise.settings import ModelSpec
from sim.network import DAY, WEEK, BoolArray, FloatArray, IntArray, Network

_OWN_LEG, _TIED_LEG = 0.2, 3.0  # in the cost of a way, where a typical leg of another pool counts 2
_WAITING, _LONGEST_WAIT = (
    1 / 120,
    300,
)  # for each minute; a longer wait is a night, when aircraft are idle anyway


class Ties:
    def __init__(self, network: Network, spec: ModelSpec, values: FloatArray, seed: int) -> None:
        """`values` are legs by pools."""
        self.runs: list[IntArray] = []
        self._network, self._values, self._allowed = network, values, Choices.of(network, spec).leg_allowed
        self._rng = np.random.default_rng(seed)

    def rows(self, flow: PoolFlow) -> Iterator[Row]:
        for run in self.runs:
            for one, other in pairwise(flow.flies(run[[place]]) for place in range(len(run))):
                if one != other:
                    yield Row([*((1, leg) for leg in one), *((-1, leg) for leg in other)], exact=True)

    def add(self, failures: list[Failure], flown_by: IntArray) -> None:
        """A way out for each late stretch, but only one for the days of a flight."""
        network, flight = self._network, self._network.schedule.pattern
        taken = np.zeros(len(flight), dtype=bool)
        for failure in failures:
            type_index = network.fleet.pools[failure.pool].type_index
            flying = Flying.of(network, type_index, np.full(len(flight), True))
            reach, cost = Reach.of(flying, spare=False), self._costs(failure, flown_by)
            for stretch in failure.routing.late:
                if not taken[stretch].any():
                    first = self._night_away(stretch, failure.routing.stay)
                    run = _cheapest_way(flying, reach, first, np.where(taken, np.inf, cost), ~failure.legs)
                    self.runs += [run] if run.size else []
                    taken |= np.isin(flight, flight[np.r_[first, run]])

    def _costs(self, failure: Failure, flown_by: IntArray) -> FloatArray:
        """A guess at what it costs to tie each leg to the pool's: least where the two pools are alike."""
        flight, allowed = self._network.schedule.pattern, self._allowed[:, failure.pool]
        change = np.abs(self._values[:, failure.pool] - self._values[np.arange(len(flight)), flown_by])
        cost = np.where(failure.legs, _OWN_LEG, 1 + change / (change[allowed].mean() + 1e-9))
        cost += _TIED_LEG * np.isin(flight, [flight[leg] for run in self.runs for leg in run])
        return np.where(allowed, cost * self._rng.lognormal(0, 0.2, len(flight))[flight], np.inf)

    def _night_away(self, stretch: IntArray, stay: dict[int, int]) -> int:
        """A leg before a long stay, near the middle of the stretch."""
        stays = np.minimum([stay[leg] for leg in stretch.tolist()], _LONGEST_WAIT)
        middle = 1 - np.abs(np.linspace(-1, 1, len(stretch) + 2)[1:-1])
        return int(stretch[(stays * (middle + self._rng.random(len(stretch)) / 2)).argmax()])


def _cheapest_way(flying: Flying, reach: Reach, first: int, cost: FloatArray, foreign: BoolArray) -> IntArray:
    """From a leg to a check that its pool does not have yet, by connections that need no further aircraft."""
    schedule, turn = flying.schedule, flying.kind.turn_minutes
    departures: dict[str, IntArray] = {}
    came_from: dict[int, int] = {}
    least = np.full(len(flying), np.inf)
    queue = [(0.0, int(flying.block[first]), first, -1)]
    while queue:
        spent, elapsed, leg, before = heapq.heappop(queue)
        if leg in came_from:
            continue
        came_from[leg] = before
        if reach.ends[leg] and foreign[leg]:
            way = [leg]
            while came_from[way[-1]] >= 0:
                way.append(came_from[way[-1]])
            return np.array(way[::-1])
        if (station := schedule.destination[leg]) not in departures:
            departures[station] = np.flatnonzero(schedule.origin == station)
        onward = departures[station]
        wait = (schedule.departure[onward] - flying.arrival[leg] - turn) % WEEK
        step = turn + wait + flying.block[onward]
        total = spent + cost[onward] + _WAITING * np.minimum(wait, _LONGEST_WAIT) + step / DAY
        better = (wait <= reach.room[leg]) & (elapsed + step <= flying.interval) & (total < least[onward])
        least[onward[better]] = total[better]
        for entry in zip(*(part[better].tolist() for part in (total, elapsed + step, onward)), strict=True):
            heapq.heappush(queue, (*entry, leg))
    return np.array([], dtype=np.int64)
