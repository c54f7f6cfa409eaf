"""Counting the stays at bases that are long enough for a check (Clarke, Hane, Johnson and Nemhauser 1996).

Within any one interval, every aircraft spends some time in a check. So the checks that fall in it are at
least as many as the aircraft in use. That is necessary and no more: the same aircraft might get them all.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from optimise.maintenance.rows import PoolFlow, Row, Terms, Variable
from sim.network import DAY, WEEK, Schedule


def count_stays(flow: PoolFlow) -> Iterator[Row]:
    flying, kind = flow.flying, flow.flying.kind
    bases = [station for station in flow.space.nodes if station in kind.bases]
    # On a single day, a variable is the mean of the week's. That only holds if every base is treated so.
    period = max((flow.period(station) for station in bases), default=DAY)
    checks: list[tuple[int, Variable]] = []
    for station in bases:
        yield from _hold_for_checks(flow, station, period, checks)
    reach = min(flying.interval, flow.count * WEEK) + kind.turn_minutes
    in_use = [(-weight, variable) for weight, variable in flow.aircraft()]
    for start in range(_busiest_minute(flow.choices.network.schedule), period, DAY):
        times = [
            ((start + reach - ready) // period - (start - ready) // period, check) for ready, check in checks
        ]
        under_way = [term for station in bases for term in flow.waiting(station, start)]
        yield Row([*(term for term in times if term[0]), *under_way, *in_use])


def _hold_for_checks(
    flow: PoolFlow, station: str, period: int, checks: list[tuple[int, Variable]]
) -> Iterator[Row]:
    """An arrival that goes into a check joins the aircraft that are free to leave only when it is over."""
    held = flow.flying.check - flow.flying.kind.turn_minutes
    events: list[tuple[int, bool, Terms]] = []  # the minute, whether an aircraft leaves, and the change
    at_count_line: Terms = [(-weight, variable) for weight, variable in flow.waiting(station, WEEK - 1)]
    for number, (minute, change, leg) in enumerate(flow.movements(station)):
        if minute < period:
            events.append((minute, change < 0, [(change, leg)]))
        if minute < period and change > 0:
            check = ("check", (flow.pool, station, number))
            laps, over = divmod(minute + held, period)
            events += [(minute, False, [(-1, check)]), (over, False, [(1, check)])]
            at_count_line += [(laps, check)] * (laps > 0)
            checks.append((minute, check))
            yield Row([(1, leg), (-1, check)])
    events.sort(key=lambda event: event[:2])
    nodes = [list(events[0][2])]
    for (_, left, _), (_, leaves, terms) in pairwise(events):
        nodes += [[]] * (left and not leaves)
        nodes[-1] += terms
    free = [("free", (flow.pool, station, node)) for node in range(len(nodes))]
    for node, inflow in enumerate(nodes):
        yield Row([*inflow, (1, free[node - 1]), (-1, free[node])], exact=True)
    yield Row([*at_count_line, (1, free[-1])], exact=True)


def _busiest_minute(schedule: Schedule) -> int:
    """The hour of the day with the most aircraft in the air, when the fewest can be in a check."""
    hours = np.arange(0, DAY, 60)
    return int(hours[((hours[:, None] - schedule.departure) % DAY < schedule.block).sum(axis=1).argmax()])
