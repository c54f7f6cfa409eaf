"""Whether every aircraft gets its checks in time, decided from the written lines alone.

Nothing here uses a solver or any of the router's code.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import inf

from optimise.wording import counted, hours_text, listed
from sim.network import DAY, WEEK, Network, Plan, Rotation

__all__ = ["MaintenanceCheck", "check_maintenance"]


@dataclass(frozen=True)
class MaintenanceCheck:
    """Where some aircraft lines miss their maintenance checks, and how often they get them."""

    violations: tuple[str, ...]
    # By type with `check_days` that flies: from the end of a check to the start of the next; infinite if
    # some aircraft never has one.
    longest_hours: dict[str, float]
    checks: dict[str, int]  # a week, for the same types

    @property
    def passed(self) -> bool:
        """Whether the lines fly the plan and no check is late."""
        return not self.violations


@dataclass(frozen=True)
class _Flight:
    """One leg of an aircraft's round, in minutes from the Monday on which the round begins."""

    line: str
    leg: int
    departs: int
    arrives: int
    marked: bool  # the line says that a check follows


def check_maintenance(network: Network, plan: Plan, lines: Sequence[Rotation]) -> MaintenanceCheck:
    """Follow each aircraft from line to line, week after week, until it is back on its first.

    :param network: the schedule, and the fleet with its checks and bases.
    :param plan: the pool of each leg.
    :param lines: the rotations that should fly the plan.
    :returns: the violations, and each type's checks and longest time between two.
    """
    if faults := tuple(_faults_of_form(network, plan, lines)):
        return MaintenanceCheck(faults, {}, {})
    violations, longest, checks = list[str](), {}, {}
    for index, kind in enumerate(network.fleet.types):
        own = [line for line in lines if line.type_index == index]
        if kind.check_days is None or not any(line.legs for line in own):
            continue
        gaps: list[tuple[float, str]] = []
        for flights, period in _rounds(network, own):
            gaps += _gaps(network, index, flights, period, violations)
        longest[kind.name] = max(minutes for minutes, _ in gaps) / 60
        checks[kind.name] = sum(minutes < inf for minutes, _ in gaps)
        if late := sorted((gap for gap in gaps if gap[0] > kind.check_days * DAY + 1e-6), reverse=True):
            others = f" Checks are late in {counted(len(late) - 1, 'more place')}." if late[1:] else ""
            where = listed(kind.bases, last="or") or "a base, and has none"
            violations.append(
                f"{kind.name} needs a check of {kind.check_minutes:,} minutes every "
                f"{hours_text(kind.check_days * DAY)} at {where}, but {late[0][1]}.{others}"
            )
    return MaintenanceCheck(tuple(violations), longest, checks)


def _faults_of_form(network: Network, plan: Plan, lines: Sequence[Rotation]) -> Iterator[str]:
    """The lines must fly the plan with its aircraft, and hand each aircraft on to one line of its pool."""
    pool = {line.name: (line.type_index, line.buffer) for line in lines}
    if len(pool) < len(lines) or sorted(pool) != sorted(line.continues_as for line in lines):
        yield "Each line must have a name of its own, and continue exactly one line."
    elif strays := [line.name for line in lines if pool[line.continues_as] != pool[line.name]]:
        yield f"The aircraft of {listed(strays)} would continue as another type or pool."
    if unmarked := [line.name for line in lines if len(line.check_after) != len(line.legs)]:
        yield f"Whether a check follows is not said for every leg of {listed(unmarked)}."
    flown = Counter((leg, line.type_index, line.buffer) for line in lines for leg in line.legs)
    planned = Counter(
        zip(range(len(plan.buffer)), plan.type_index.tolist(), plan.buffer.tolist(), strict=True)
    )
    if wrong := sorted({leg for leg, _, _ in (flown - planned) + (planned - flown)}):
        yield f"The lines do not fly {listed(map(network.schedule.describe, wrong))} once, as planned."
    for (index, buffer), used in Counter(pool.values()).items():
        kind = network.fleet.types[index]
        count = kind.buffers if buffer else kind.count - kind.buffers
        if kind.check_days is not None and used > count:
            name = f"{kind.name} buffer" if buffer else kind.name
            yield f"{name} has {counted(used, 'line')} for {counted(count, 'aircraft')}."


def _rounds(network: Network, lines: Sequence[Rotation]) -> Iterator[tuple[list[_Flight], int]]:
    """The flights of each closed chain of lines, and the minutes after which it repeats."""
    left = {line.name: line for line in lines}
    while left:
        name, flights, monday = next(iter(left)), [], 0
        while line := left.pop(name, None):
            for leg, marked in zip(line.legs, line.check_after, strict=True):
                departs = monday + int(network.schedule.departure[leg])
                arrives = departs + int(network.block[leg, line.type_index])
                flights.append(_Flight(name, leg, departs, arrives, marked))
            name, monday = line.continues_as, monday + WEEK
        if flights:
            yield flights, monday


def _gaps(
    network: Network, index: int, flights: list[_Flight], period: int, violations: list[str]
) -> list[tuple[float, str]]:
    """The minutes before each check of a round, with words for them. Wrong stays join the violations."""
    schedule, kind = network.schedule, network.fleet.types[index]
    checks = []
    for place, flight in enumerate(flights):
        laps, after = divmod(place + 1, len(flights))
        onward, station = flights[after], schedule.destination[flight.leg]
        stay = onward.departs + laps * period - flight.arrives
        is_check = station in kind.bases and stay >= kind.check_minutes
        if station != schedule.origin[onward.leg] or stay < network.turn[flight.leg, index]:
            legs = f"{schedule.describe(onward.leg)} after {schedule.describe(flight.leg)}"
            violations.append(f"The aircraft of {flight.line} cannot fly {legs}.")
        elif flight.marked != is_check:
            fault = (
                "is a check, but is not marked as one" if is_check else "is marked as a check, but is none"
            )
            violations.append(f"On {flight.line}, the stay after {schedule.describe(flight.leg)} {fault}.")
        if is_check:
            checks.append((flight, stay, onward))
    if not checks:
        names = listed(dict.fromkeys(flight.line for flight in flights))
        stations = listed(sorted({str(schedule.destination[flight.leg]) for flight in flights}))
        return [(inf, f"the aircraft of {names} never has one: it calls at {stations}")]
    gaps: list[tuple[float, str]] = []
    for place, (last, _, _) in enumerate(checks):
        before, stay, first = checks[place - 1]
        minutes = last.arrives + (period if place == 0 else 0) - before.arrives - stay
        route = f"from {schedule.describe(first.leg)} to the end of {schedule.describe(last.leg)}"
        gaps.append(
            (minutes, f"the aircraft of {first.line} goes {hours_text(minutes)} without one, {route}")
        )
    return gaps
