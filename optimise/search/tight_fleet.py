"""Choices that a fleet with no aircraft to spare rules out."""

from dataclasses import replace

import numpy as np

from optimise.ground import Movements, busy_minutes
from optimise.model.choices import Choices
from sim.network import WEEK


def without_slow_turns(choices: Choices) -> Choices:
    """If the week needs every aircraft even on its quickest types, no station can have one more.

    So no type may fly a leg after which it would still be turning when the station runs empty. The relaxation
    implies this, but a first-order method takes thousands of steps to find it out.
    """
    network, schedule = choices.network, choices.network.schedule
    busy = busy_minutes(network)[:, choices.pool_type]
    quickest = np.where(choices.leg_allowed, busy, busy.max()).min(axis=1)
    if Movements.of(schedule, quickest).aircraft() != network.fleet.column("count").sum():
        return choices
    origin, destination = np.searchsorted(schedule.stations, [schedule.origin, schedule.destination])
    ready = (schedule.departure + quickest) % WEEK
    change = np.zeros((len(schedule.stations), WEEK), dtype=np.int32)
    np.add.at(change, (destination, ready), 1)
    np.add.at(change, (origin, schedule.departure % WEEK), -1)
    waiting = change.cumsum(axis=1)
    empty = np.tile(waiting == waiting.min(axis=1, keepdims=True), 2)
    empty_before = np.pad(empty.cumsum(axis=1), ((0, 0), (1, 0)))
    later = ready[:, None] + np.clip(busy - quickest[:, None], 0, WEEK)
    in_time = empty_before[destination[:, None], later] == empty_before[destination, ready][:, None]
    narrowed = replace(choices, leg_allowed=choices.leg_allowed & in_time)
    return narrowed if narrowed.allowed.any(axis=1).all() else choices
