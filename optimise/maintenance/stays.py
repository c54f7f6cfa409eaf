"""Counting the stays at bases that are long enough for a check (Clarke, Hane, Johnson and Nemhauser 1996).

Only stays through a few slots are counted, mostly at night, which takes few rows. That misses some checks, so
the rows steer a repair and bound nothing.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np

from optimise.maintenance.rows import PoolFlow, Row, Terms
from optimise.timespace.ground import Movements, busy_minutes
from sim.network import DAY, WEEK, Network, Plan

_MOST_SLOTS = 21  # a week, at one base
_LATENESS = 0.1  # of one check too few in one interval


@dataclass(frozen=True)
class Stays:
    starts: dict[int, list[tuple[str, int]]]  # by type: each slot's base and first minute

    @classmethod
    def of(cls, network: Network, plan: Plan) -> Self:
        """The slots through which most of a plan's aircraft wait, whatever their types."""
        schedule = network.schedule
        busy = busy_minutes(network)[np.arange(len(schedule)), plan.type_index]
        moves = Movements.of(schedule, busy)
        minute, waiting = moves.minutes(schedule, busy), moves.waiting()

        @cache
        def slots(base: str, length: int) -> list[tuple[str, int]]:
            here, found = schedule.stations[moves.station] == base, list[tuple[str, int]]()
            left = waiting[here][minute[here].searchsorted(range(WEEK), "right") - 1]
            for _ in range(_MOST_SLOTS):
                windows = np.lib.stride_tricks.sliding_window_view(np.resize(left, WEEK + length - 1), length)
                starts = np.unique(minute[here])
                through = windows[starts].min(axis=1)
                if not through.any():
                    break
                found.append((base, start := int(starts[through.argmax()])))
                left[np.arange(start, start + length) % WEEK] -= through.max()
            return found

        served = set(schedule.stations.tolist())
        return cls(
            {
                index: [
                    slot
                    for base in sorted(served.intersection(kind.bases))
                    for slot in slots(base, min(max(kind.check_minutes - int(kind.turn_at(base)), 1), WEEK))
                ]
                for index, kind in enumerate(network.fleet.types)
                if kind.check_days is not None
            }
        )

    def rows(self, each: float, flow: PoolFlow) -> Iterator[Row]:
        """Every interval should have `each` checks for an aircraft in use."""
        checks = []
        held: dict[tuple[str, int], Terms] = {}
        slots = [
            slot for slot in self.starts[flow.choices.pool_type[flow.pool]] if slot[0] in flow.space.nodes
        ]
        for base, start in slots:
            length = max(flow.flying.held(base), 1)
            checks.append((start, ("slot", (flow.pool, base, start))))
            ends = {moment for moment, change, *_ in flow.movements(base) if change < 0}
            for moment in sorted(ends.union(first for station, first in slots if station == base)):
                if (moment - start) % WEEK < length:
                    held.setdefault((base, moment), []).append((-1, checks[-1][1]))
        for place, terms in held.items():
            yield Row([*flow.waiting(*place), *terms])
        reach = min(flow.flying.interval // DAY * DAY or flow.flying.interval, flow.count * WEEK)
        in_use = ("in use", (flow.pool,))
        yield Row([(1, in_use), *((-weight, variable) for weight, variable in flow.aircraft())])
        for day in range(0, WEEK, DAY):
            times = [((day + reach - start) // WEEK - (day - start) // WEEK, slot) for start, slot in checks]
            yield Row([*times, (-each, in_use)], lateness=_LATENESS, wish=True)
