"""What a fleet with no aircraft to spare rules out (the islands of Hane et al. 1995).

If the week needs every aircraft even on its quickest types, no station can hold one more than its least. The
relaxation implies what follows from that, but a first-order method takes thousands of steps to find it out.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from optimise.model import FleetModel
from optimise.model.choices import Choices
from optimise.search.problem import Problem
from optimise.timespace.ground import Movements, busy_minutes
from sim.network import WEEK, BoolArray


@dataclass(frozen=True, eq=False)
class TightFleet:
    choices: Choices  # without the types that would still be turning when their station runs empty
    empty: BoolArray  # stations by minutes: whether no aircraft is left ready there

    @classmethod
    def of(cls, choices: Choices) -> Self | None:
        """None if there are aircraft to spare."""
        network, schedule = choices.network, choices.network.schedule
        busy = busy_minutes(network)[:, choices.pool_type]
        quickest = np.where(choices.leg_allowed, busy, busy.max()).min(axis=1)
        if Movements.of(schedule, quickest).aircraft() != network.fleet.column("count").sum():
            return None
        origin, destination = np.searchsorted(schedule.stations, [schedule.origin, schedule.destination])
        ready = (schedule.departure + quickest) % WEEK
        change = np.zeros((len(schedule.stations), WEEK), dtype=np.int32)
        np.add.at(change, (destination, ready), 1)
        np.add.at(change, (origin, schedule.departure % WEEK), -1)
        waiting = change.cumsum(axis=1)
        empty = waiting == waiting.min(axis=1, keepdims=True)
        so_far = np.pad(np.tile(empty, 2).cumsum(axis=1), ((0, 0), (1, 0)))
        later = ready[:, None] + np.clip(busy - quickest[:, None], 0, WEEK)
        in_time = so_far[destination[:, None], later] == so_far[destination, ready][:, None]
        narrowed = replace(choices, leg_allowed=choices.leg_allowed & in_time)
        return cls(narrowed if narrowed.allowed.any(axis=1).all() else choices, empty)

    def close_arcs(self, problem: Problem, model: FleetModel) -> Problem:
        """No aircraft waits on a ground arc that begins when its station is empty."""
        place = {code: index for index, code in enumerate(model.network.schedule.stations.tolist())}
        closed = [
            self.empty[place[station], model.spaces[pool].nodes[station][node].minute]
            for pool, station, node in model.pyomo.balance
        ]
        upper = np.append(problem.matrix.upper, 0)
        upper[problem.rows.arc[np.array(closed, dtype=bool)]] = 0
        matrix = replace(problem.matrix, upper=upper[:-1])
        return replace(problem, matrix=matrix, ceiling=np.minimum(problem.ceiling, matrix.upper))
