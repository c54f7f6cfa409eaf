"""A plan as aircraft lines: the legs that one aircraft flies in one week."""

from optimise.maintenance.router import route
from optimise.timespace.connections import connect
from optimise.timespace.ground import Movements, busy_minutes
from sim.network import WEEK, BoolArray, IntArray, Network, Plan, Rotation, Schedule

__all__ = ["Rotation", "build_rotations"]


def build_rotations(network: Network, plan: Plan) -> tuple[Rotation, ...]:
    """Lines that cover every leg once, and for a flyable plan number no more than each pool's aircraft.

    A through flight keeps its aircraft wherever the count allows; otherwise the aircraft that has waited
    longest leaves first. A type with `check_days` departs from both to get its checks in time, and where it
    cannot, gets the nearest lines found. Raises ValueError if a pool does not balance.
    """
    schedule = network.schedule
    rotations = []
    for index, kind in enumerate(network.fleet.types):
        for buffer, count in ((False, kind.count - kind.buffers), (True, kind.buffers)):
            pool = f"{kind.name} buffer" if buffer else kind.name
            chosen = (plan.type_index == index) & (plan.buffer == buffer)
            following, stay = _connections(network, index, chosen, count, pool)
            number = 0
            for weeks in _cycles(schedule, network.block[:, index], following, stay):
                names = [f"{pool}-{number + week + 1}" for week in range(len(weeks))]
                for name, (start, legs), after in zip(names, weeks, [*names[1:], names[0]], strict=True):
                    stays = tuple(stay[leg] for leg in legs)
                    checks = tuple(map(kind.is_check, schedule.destination[legs].tolist(), stays))
                    rotations.append(Rotation(name, index, buffer, tuple(legs), start, after, stays, checks))
                number += len(weeks)
    return tuple(rotations)


def _connections(
    network: Network, index: int, chosen: BoolArray, count: int, pool: str
) -> tuple[dict[int, int], dict[int, int]]:
    """The leg after each of a pool's legs, and the minutes on the ground between them."""
    schedule, kind, busy = network.schedule, network.fleet.types[index], busy_minutes(network)[:, index]
    movements = Movements.of(schedule, busy, chosen)
    if movements.surplus().any():
        raise ValueError(f"{pool} does not end the week where it began, so it has no rotations")
    if kind.check_days is not None:
        routing = route(network, index, chosen, count)
        return routing.following, routing.stay
    following = connect(schedule, busy, movements, count)
    departure, ready = schedule.departure.tolist(), (schedule.departure + busy).tolist()
    return following, {
        leg: (departure[after] - ready[leg]) % WEEK + kind.turn_minutes for leg, after in following.items()
    }


def _cycles(
    schedule: Schedule, block: IntArray, following: dict[int, int], stay: dict[int, int]
) -> list[list[tuple[str, list[int]]]]:
    """Each closed chain of legs, cut into weeks: the station where a week starts, and its legs."""
    departure, minutes, cycles = schedule.departure.tolist(), block.tolist(), []
    left = dict(following)
    for leg in sorted(following, key=lambda leg: (departure[leg], leg)):
        # The earliest leg of a chain is the first of its week, so the walk ends on a week's boundary.
        weeks: list[tuple[str, list[int]]] = [(str(schedule.origin[leg]), [])]
        while leg in left:
            weeks[-1][1].append(leg)
            crossings, leg = (departure[leg] + minutes[leg] + stay[leg]) // WEEK, left.pop(leg)
            weeks += [(str(schedule.origin[leg]), []) for _ in range(crossings)]
        if weeks[:-1]:
            cycles.append(weeks[:-1])
    return cycles
