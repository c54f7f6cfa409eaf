"""The time since their last checks, as a flow that the aircraft carry through the time-space network.

It grows on every arc, may not pass the interval, and ends only in a stay at a base that is long enough. That
asks for enough such stays (Clarke, Hane, Johnson and Nemhauser 1996), and for a way to them. It is necessary
and no more, as aircraft that meet at a station share their ages out.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from optimise.maintenance.rows import PoolFlow, Row, Terms, Variable
from sim.network import DAY, WEEK

_Event = tuple[int, bool, Terms]  # the minute, whether an aircraft leaves, and the age that it brings


def limit_ages(flow: PoolFlow, share: float = 1.0) -> Iterator[Row]:
    """Ages are in intervals. A `share` of the interval below 1 asks for more than is necessary."""
    flying = flow.flying
    # On a single day, a variable is the mean of the week's. That only holds if every station is treated so.
    stations = flying.schedule.stations.tolist()
    period = max(map(flow.period, stations), default=DAY)
    minute = 1 / (min(flying.interval, flow.count * WEEK))
    block = (flying.block * minute).tolist()
    for station in stations:
        base, held = station in flying.kind.bases, flying.held(station)
        turn = int(flying.kind.turn_at(station)) * minute
        # Waiting at a base is not counted, as it may be the end of a check.
        rate, events, checks = minute * (not base), list[_Event](), list[tuple[int, Variable]]()
        for moment, change, leg, flown in flow.movements(station):
            if moment >= period:
                break
            key = (flow.pool, flown[1][0] if period == DAY else leg)
            age, check, kept = ("age", key), ("check", key), ("kept", key)  # `age` is that at departure
            landed: Terms = [(1, age), (block[leg], flown)]
            if change < 0:
                events.append((moment, True, [(-1, age), (rate * moment, flown)]))
                yield Row([(max(share - block[leg], 0), flown), (-1, age)])
            elif base:
                events.append((moment, False, [(1, kept), (turn, flown), (-turn, check)]))
                events.append(((moment + held) % period, False, []))
                checks.append((moment, check))
                yield Row([(1, flown), (-1, check)])
                yield Row([(1, kept), (share, check), *_times(-1, landed)])
            else:
                events.append((moment, False, [*landed, (turn - rate * moment, flown)]))
        yield from _pass_on(flow, station, _nodes(events), checks, period, rate, share)


def _nodes(events: list[_Event]) -> list[tuple[int, Terms]]:
    """Each run of arrivals with the run of departures after it, at its last minute."""
    events = sorted(events, key=lambda event: event[:2])
    nodes, terms = [], Terms()
    for (moment, leaves, own), after in pairwise([*events, (0, False, [])]):
        terms += own
        if leaves and not after[1]:
            nodes.append((moment, terms))
            terms = []
    return [*nodes, (events[-1][0], terms)] if not events[-1][1] else nodes


def _pass_on(
    flow: PoolFlow,
    station: str,
    nodes: list[tuple[int, Terms]],
    checks: list[tuple[int, Variable]],
    period: int,
    rate: float,
    share: float,
) -> Iterator[Row]:
    """`waited` is the age of those that wait after a node, without any that are held for a check."""
    held = flow.flying.held(station)
    ready = np.array([moment for moment, _ in checks], dtype=np.int64)
    free = []
    for moment, _ in nodes:
        times = (moment - ready) // period - (moment - ready - held) // period
        in_checks: Terms = [(-int(times[check]), checks[check][1]) for check in np.flatnonzero(times)]
        free.append([*flow.waiting(station, moment), *in_checks])
    for node, (moment, inflow) in enumerate(nodes):
        waited, before = (("waited", (flow.pool, station, each % len(nodes))) for each in (node, node - 1))
        yield Row([*_times(share, free[node]), (-1, waited)])
        # Each aircraft ages until it leaves or the node ends, less the time before it came.
        came = nodes[node - 1][0] - period * (node == 0)
        aged = _times(rate * moment, free[node]) + _times(-rate * came, free[node - 1]) if rate else []
        yield Row([(1, waited), (-1, before), *_times(-1, inflow + aged)], lateness=WEEK / period)


def _times(factor: float, terms: Terms) -> Terms:
    return [(factor * weight, variable) for weight, variable in terms]
