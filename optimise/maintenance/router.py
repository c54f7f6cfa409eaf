"""One pool's lines: by exchanges where they succeed, and otherwise by an integer programme."""

from dataclasses import dataclass

import numpy as np

from optimise.deadline import Deadline
from optimise.maintenance.exchange import Lines
from optimise.maintenance.flying import Flying, Reach
from optimise.maintenance.layers import Layers
from optimise.timespace.connections import connect, through_flights
from optimise.timespace.ground import Movements
from sim.network import BoolArray, IntArray, Network

# Short of a deadline, work is limited by counts, so that lines found once are found again on any machine.
_PATIENCE = 400  # exchanges without a gain, at most
_MOST_ARCS = 2_500
_MOST_NODES = 200
_REJOIN_PATIENCE, _REJOIN_TRIES = 12, 100


@dataclass(frozen=True, eq=False)
class Routing:
    """The best lines found. Legs are places in the whole schedule."""

    following: dict[int, int]  # the next leg after each
    stay: dict[int, int]  # minutes from each leg's arrival to the next departure
    late: list[IntArray]  # the runs of legs that go too long without a check; none if the pool is routed
    checks: float  # in one interval, for each aircraft in use
    lateness: float  # of those runs together, in intervals, with a quarter more for each
    farthest: IntArray  # the legs that are farthest from checks, if that alone makes them late
    impossible: bool  # there are proven to be no lines without such a run


def route(
    network: Network,
    type_index: int,
    chosen: BoolArray,
    count: int,
    *,
    polish: bool = True,
    deadline: Deadline | None = None,
    give_up: bool = True,
) -> Routing:
    """Route `count` aircraft of a type with checks over the chosen legs, which must balance.

    `polish` gives through flights their aircraft back, and makes no check late. It stops at the deadline.
    So does the search for lines with no late check, unless `give_up` is false.
    """
    if not chosen.any():
        return Routing({}, {}, [], 0.0, 0.0, np.flatnonzero(chosen), False)
    flying = Flying.of(network, type_index, chosen)
    busy = network.block[:, type_index] + network.turn[:, type_index]
    movements = Movements.of(network.schedule, busy, chosen)
    count = max(count, movements.aircraft())
    following = _renumbered(flying, connect(network.schedule, busy, movements, count))
    onward = _renumbered(flying, through_flights(network.schedule, busy, flying.legs.tolist()))
    lines = Lines(flying, following, flying.stay(np.arange(len(flying)), following), onward, count)
    impossible, farthest = False, flying.legs[:0]
    deadline = deadline or Deadline()
    search = deadline if give_up else Deadline()
    if lines.overdue:
        reach = Reach.of(flying, spare=count > movements.aircraft())
        farthest = flying.legs[reach.span >= max(reach.span.max(), flying.interval + 1)]
        impossible = bool(farthest.size)
        patience = min(_PATIENCE, 2 * len(flying)) // (10 if impossible else 1)
        mended = lines.mend(patience, search, nearly=flying.interval * (not impossible))
        undecided = not (mended or impossible or search.passed)
        if undecided and (layers := Layers.of(flying, reach, count, _MOST_ARCS)):
            used = layers.solve(flying, count, _MOST_NODES, search)
            if isinstance(used, bool):
                impossible = used
            else:
                lines = Lines(flying, *layers.connections(flying, used), onward, count)
        if polish and not lines.overdue:
            lines.rejoin_through_flights(_REJOIN_PATIENCE, _REJOIN_TRIES, deadline)
    legs = flying.legs.tolist()
    return Routing(
        dict(zip(legs, flying.legs[lines.following].tolist(), strict=True)),
        dict(zip(legs, lines.stay.tolist(), strict=True)),
        [flying.legs[run] for run in lines.overdue_legs],
        lines.checked.sum() * flying.interval / (flying.block + lines.stay).sum(),
        sum(lines.overdue.values()) / flying.interval + len(lines.overdue) / 4,
        farthest,
        impossible,
    )


def _renumbered(flying: Flying, links: dict[int, int]) -> IntArray:
    """Links between legs of the schedule, as an array over the pool's own legs; -1 where there is none."""
    linked = np.full(len(flying), -1)
    linked[flying.legs.searchsorted(list(links))] = flying.legs.searchsorted(list(links.values()))
    return linked
