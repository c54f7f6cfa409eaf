"""A plan as aircraft lines: the legs that one aircraft flies in one week."""

from optimise.deadline import Deadline
from optimise.maintenance.router import route
from optimise.timespace.connections import connect
from optimise.timespace.ground import Movements
from sim.network import WEEK, IntArray, Network, Plan, Rotation, Schedule

__all__ = ["Rotation", "build_rotations"]


def build_rotations(
    network: Network, plan: Plan, *, deadline: Deadline | None = None, give_up: bool = False
) -> tuple[Rotation, ...]:
    """The aircraft lines of a plan. A flyable plan needs no more of them than each pool has aircraft.

    A through flight keeps its aircraft wherever the count allows; otherwise the aircraft that has waited
    longest leaves first. A type with `check_days` departs from both to get its checks in time, and where it
    cannot, gets the nearest lines found.

    :param network: the schedule and the fleet.
    :param plan: the pool of each leg.
    :param deadline: when to stop rejoining through flights. A plan that was routed once is routed again.
    :param give_up: whether the deadline also ends the search for lines that get their checks.
    :returns: lines that cover every leg once.
    :raises ValueError: if a pool does not balance.
    :raises TimeoutError: if that search was given up, so that the checks are undecided.
    """
    schedule, deadline, rotations = network.schedule, deadline or Deadline(), []
    for index, kind in enumerate(network.fleet.types):
        busy, turn = network.block[:, index] + network.turn[:, index], network.turn[:, index].tolist()
        for buffer, count in ((False, kind.count - kind.buffers), (True, kind.buffers)):
            pool = f"{kind.name} buffer" if buffer else kind.name
            chosen = (plan.type_index == index) & (plan.buffer == buffer)
            movements = Movements.of(schedule, busy, chosen)
            if movements.surplus().any():
                raise ValueError(f"{pool} does not end the week where it began, so it has no rotations")
            if kind.check_days is None:
                following = connect(schedule, busy, movements, count)
                departure, ready = schedule.departure.tolist(), (schedule.departure + busy).tolist()
                stay = {
                    leg: (departure[after] - ready[leg]) % WEEK + turn[leg]
                    for leg, after in following.items()
                }
            else:
                routing = route(network, index, chosen, count, deadline=deadline, give_up=give_up)
                if give_up and deadline.passed and routing.late and not routing.impossible:
                    raise TimeoutError(f"Time ran out before {pool} was routed through its checks.")
                following, stay = routing.following, routing.stay
            number = 0
            for weeks in _cycles(schedule, network.block[:, index], following, stay):
                names = [f"{pool}-{number + week + 1}" for week in range(len(weeks))]
                for name, (start, legs), after in zip(names, weeks, [*names[1:], names[0]], strict=True):
                    stays = tuple(stay[leg] for leg in legs)
                    checks = tuple(map(kind.is_check, schedule.destination[legs].tolist(), stays))
                    rotations.append(Rotation(name, index, buffer, tuple(legs), start, after, stays, checks))
                number += len(weeks)
    return tuple(rotations)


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
