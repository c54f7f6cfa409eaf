"""The time-space network of one aircraft type, with consolidated nodes (Hane et al. 1995)."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from sim.network import DAY, WEEK, BoolArray, IntArray, Network

_READY, _DEPARTS = 0, 1  # in this order, so that an aircraft may leave in the minute it is ready
_Event = tuple[int, int, int]  # minute, kind, group


@dataclass(frozen=True)
class Node:
    """A run of arrivals and the run of departures after it."""

    minute: int  # of its last event, from the count line
    phase: float  # that minute as a share of the week, added up over the days that the node stands for
    inflow: dict[int, int]  # by group: aircraft that it brings, less those that it takes


@dataclass(frozen=True)
class TimeSpace:
    """A ground arc leaves each node for the station's next; the last one crosses the count line."""

    nodes: dict[str, list[Node]]
    crossings: dict[int, int]  # by group: aircraft flying or turning at the count line


def time_space(
    network: Network, type_index: int, group: IntArray, flown: BoolArray, count_line: int = 0
) -> TimeSpace:
    """The network over the `flown` legs. Legs with one `group` label always go to the same pool.

    The count line lies just before minute `count_line` of the week.
    """
    schedule, legs = network.schedule, np.flatnonzero(flown)
    departs = (schedule.departure[legs] - count_line) % WEEK
    ready = departs + network.block[legs, type_index] + network.turn[legs, type_index]
    events: dict[str, list[_Event]] = {}
    ends = ((_DEPARTS, schedule.origin, departs), (_READY, schedule.destination, ready))
    for kind, stations, minutes in ends:
        columns = (stations[legs].tolist(), (minutes % WEEK).tolist(), group[legs].tolist())
        for station, minute, label in zip(*columns, strict=True):
            events.setdefault(station, []).append((minute, kind, label))
    crossings = np.bincount(group[legs], ready // WEEK)
    return TimeSpace(
        {station: _consolidate(*_one_cycle(events[station])) for station in sorted(events)},
        {label: int(crossings[label]) for label in np.flatnonzero(crossings).tolist()},
    )


def _one_cycle(events: list[_Event]) -> tuple[list[_Event], int]:
    """A station whose days are all alike holds the same aircraft each day, so one day stands for the week."""
    days: list[list[_Event]] = [[] for _ in range(7)]
    for minute, kind, label in sorted(events):
        days[minute // DAY].append((minute % DAY, kind, label))
    return (days[0], 7) if all(day == days[0] for day in days) else (sorted(events), 1)


def _consolidate(events: list[_Event], repeats: int) -> list[Node]:
    nodes = []
    inflow: Counter[int] = Counter()
    for index, (minute, kind, label) in enumerate(events):
        inflow[label] += 1 if kind == _READY else -1
        if index + 1 == len(events) or (kind, events[index + 1][1]) == (_DEPARTS, _READY):
            phase = sum(minute + day * DAY for day in range(repeats)) / WEEK
            nodes.append(Node(minute, phase, {label: net for label, net in inflow.items() if net}))
            inflow.clear()
    return nodes


def consolidate(timeline: IntArray, arrives: BoolArray) -> IntArray:
    """The node of each sorted event. A node is a run of arrivals and the run of departures after it."""
    opens = np.ones(len(timeline), dtype=bool)
    opens[1:] = (timeline[1:] != timeline[:-1]) | (arrives[1:] & ~arrives[:-1])
    return np.cumsum(opens, dtype=np.int64) - 1
