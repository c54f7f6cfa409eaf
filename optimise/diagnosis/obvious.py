"""Faults that show without a solver."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from optimise.rules import SameType, rules_for
from optimise.rules.table import barred_by_cause
from optimise.settings import ModelSpec
from optimise.timespace.ground import Movements, busy_minutes
from optimise.timespace.imbalance import Route, open_routes, station_surplus, unmatched_legs
from optimise.wording import counted, flight_text, flights_text, listed, split_by
from sim.network import WEEK, BoolArray, IntArray, Network, Schedule

_MOST_LINES = 40  # of one kind; the rest are counted


def obvious_faults(network: Network, spec: ModelSpec) -> list[str]:
    """Find unbalanced stations, and legs that no type may fly, without a solver.

    :param network: the schedule and fleet.
    :param spec: the model and its rules.
    :returns: a sentence for each fault. Any one of them rules out every plan.
    """
    if not network.fleet.pools:
        return ["The fleet has no aircraft."]
    causes = _causes(network, spec)
    faults = _unbalanced(network.schedule)
    faults += _shortened(list(_unflyable(network, causes)), "flight")
    faults += _shortened(list(_without_common_type(network, spec, causes)), "flight")
    return faults


def fleet_shortfall(network: Network, spec: ModelSpec) -> list[str]:
    """Find out, without a solver, whether there are too few aircraft.

    :param network: the schedule and fleet.
    :param spec: the model and its rules.
    :returns: a sentence if the whole fleet is too small, and one for each type that is too small for the
        legs that only it may fly.
    """
    if obvious_faults(network, spec):
        return []
    needed, owned = fewest_aircraft(network, spec), int(network.fleet.column("count").sum())
    faults = []
    if needed > owned:
        faults.append(
            f"The schedule needs at least {counted(needed, 'aircraft')}, and the fleet has {owned}."
        )
    able, busy = ~np.any(list(_causes(network, spec).values()), axis=0), busy_minutes(network)
    for index, kind in enumerate(network.fleet.types):
        own = np.flatnonzero(able[:, index] & (able.sum(axis=1) == 1))
        peak = _most_at_once(network.schedule.departure[own], busy[own, index])
        if peak > kind.count and kind.count < owned:
            faults.append(
                f"Only {kind.name} may fly {flights_text(network.schedule, own, 3)}. "
                f"Those take {peak} aircraft at once, and it has {kind.count}."
            )
    return faults


def _most_at_once(departure: IntArray, busy: IntArray) -> int:
    weeks, ready = np.divmod(departure + busy, WEEK)
    starts = np.bincount(departure, minlength=WEEK) - np.bincount(ready, minlength=WEEK)
    return int(weeks.sum() + np.cumsum(starts).max())


def fewest_aircraft(network: Network, spec: ModelSpec) -> int:
    """A lower bound on the aircraft of all types together."""
    barred, busy = np.any(list(_causes(network, spec).values()), axis=0), busy_minutes(network)
    return Movements.of(network.schedule, np.where(barred, busy.max(initial=0), busy).min(axis=1)).aircraft()


def _causes(network: Network, spec: ModelSpec) -> dict[str, BoolArray]:
    empty = np.broadcast_to(network.fleet.column("count") <= 0, network.allowed.shape)
    return {**barred_by_cause(network, spec), "a count of 0": empty}


def _shortened(lines: list[str], noun: str) -> list[str]:
    rest = len(lines) - _MOST_LINES
    return (
        [*lines[:_MOST_LINES], f"The same goes for {counted(rest, f'more {noun}')}."] if rest > 0 else lines
    )


def _unbalanced(schedule: Schedule) -> list[str]:
    surplus = station_surplus(schedule)
    if not surplus:
        return []
    arrivals = Counter(schedule.destination.tolist())
    stations = [
        f"{station} is unbalanced: {counted(arrivals[station], 'arrival')} and "
        f"{counted(arrivals[station] - extra, 'departure')} a week, so it "
        f"{'gains' if extra > 0 else 'loses'} {counted(abs(extra), 'aircraft')}."
        for station, extra in surplus.items()
    ]
    unmatched = unmatched_legs(schedule)
    one_way = open_routes(schedule)
    routes = [_one_way(schedule, unmatched, *route) for route in one_way]
    routes += _missing_days(schedule, unmatched, surplus, one_way)
    advice = "Add or remove legs, or set case.ferries = true to close the week with ferry flights."
    return [*_shortened(stations, "station"), *_shortened(routes, "route"), advice]


def _one_way(schedule: Schedule, unmatched: BoolArray, origin: str, destination: str) -> str:
    out = (schedule.origin == origin) & (schedule.destination == destination)
    back = (schedule.origin == destination) & (schedule.destination == origin)
    suspects = [flights_text(schedule, np.flatnonzero(legs & unmatched)) for legs in (out, back)]
    return (
        f"{origin}-{destination} has {counted(int(out.sum()), 'leg')} a week and {destination}-{origin} has "
        f"{back.sum():,}: look at {', against '.join(filter(None, suspects))}."
    )


def _missing_days(
    schedule: Schedule, unmatched: BoolArray, surplus: dict[str, int], one_way: list[Route]
) -> Iterator[str]:
    """A day dropped from a triangle shows as its other two sides; this names the side itself."""
    for days in split_by(schedule.pattern, np.flatnonzero(unmatched)):
        origin, destination = schedule.origin[days[0]], schedule.destination[days[0]]
        helps = surplus.get(origin, 0) > 0 > surplus.get(destination, 0)
        if helps and len(days) < 7 and (destination, origin) not in one_way:
            yield f"{flight_text(schedule, days)} may lack a day: one more would help both its stations."


def _why_barred(network: Network, causes: dict[str, BoolArray], legs: IntArray) -> str:
    """What keeps each type from at least one of these legs."""
    names = np.array(network.fleet.names)
    barred = {cause: names[table[legs].any(axis=0)].tolist() for cause, table in causes.items()}
    return "; ".join(f"{cause} rules out {listed(types, 20)}" for cause, types in barred.items() if types)


def _unflyable(network: Network, causes: dict[str, BoolArray]) -> Iterator[str]:
    schedule = network.schedule
    stranded = np.any(list(causes.values()), axis=0).all(axis=1)
    for legs in split_by(schedule.pattern, np.flatnonzero(stranded)):
        distance = schedule.distance_km[legs[0]]
        length = f"{schedule.block[legs[0]]} minutes" + (
            "" if np.isnan(distance) else f" and {distance:,.0f} km"
        )
        why = _why_barred(network, causes, legs)
        yield f"No type may fly {flight_text(schedule, legs)}, {length}: {why}."


def _without_common_type(network: Network, spec: ModelSpec, causes: dict[str, BoolArray]) -> Iterator[str]:
    """Legs that the settings tie to one type, when each has a type but they share none."""
    schedule, barred = network.schedule, np.any(list(causes.values()), axis=0)
    for rule in rules_for(network, spec):
        if not (isinstance(rule, SameType) and barred[rule.pairs].any()):
            continue
        label = rule.groups()
        for legs in split_by(label, np.flatnonzero(barred.any(axis=1) & (np.bincount(label)[label] > 1))):
            if barred[legs].any(axis=0).all() and not barred[legs].all(axis=1).any():
                why = _why_barred(network, causes, legs)
                yield f"No one type may fly all of {flights_text(schedule, legs)}: {why}. {rule.demand}."
