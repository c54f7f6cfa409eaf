"""How settings name flights, and how legs stand to their current types."""

import re

import numpy as np

from optimise.results import SettingError
from sim.network import BoolArray, Network, Schedule


def legs_named(schedule: Schedule, name: str) -> BoolArray:
    """The legs of a flight written like 145, XX145, XX 0145 or XX145:CDG-MLH."""
    flight, _, route = re.sub(r"\s", "", name).upper().partition(":")
    named = schedule.flight == flight.lstrip("0")
    for carrier in np.unique(schedule.carrier).tolist():
        if flight.startswith(carrier):
            number = flight.removeprefix(carrier)
            named |= (schedule.carrier == carrier) & np.isin(schedule.flight, [number, number.lstrip("0")])
    if route:
        origin, _, destination = route.partition("-")
        named &= (schedule.origin == origin) & (schedule.destination == destination)
    return np.asarray(named)


def find_legs(network: Network, key: str, name: str, needs_current: bool, faults: list[str]) -> BoolArray:
    """The legs of a flight that a setting names. What is wrong with the name joins `faults`."""
    legs = legs_named(network.schedule, name)
    if not legs.any():
        faults.append(f"{key}: the schedule has no flight {name!r}")
    elif needs_current and (network.current_type[legs] < 0).any():
        faults.append(f"{key}: the schedule names no current type from the fleet for flight {name!r}")
    return legs


def need_current_types(network: Network, key: str) -> None:
    """Refuse a setting that means nothing without current types."""
    if (network.current_type < 0).all():
        raise SettingError(f"{key}: the schedule names no current type from the fleet on any leg")


def other_types(network: Network) -> BoolArray:
    """Legs by types, true where the type would take the leg from its current type."""
    current = network.current_type[:, None]
    return np.asarray((current >= 0) & (current != np.arange(len(network.fleet))))


def other_families(network: Network) -> BoolArray:
    """Legs by types, true where the type would take the leg from its current crew family."""
    family, current = network.fleet.column("crew_family"), network.current_type
    return np.asarray((current >= 0)[:, None] & (family[current][:, None] != family))
