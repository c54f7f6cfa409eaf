"""Which types the planner's locks and permitted swaps leave open on each leg."""

import re

import numpy as np

from optimise.results import SettingError
from optimise.settings import ModelSpec
from sim.network import BoolArray, Network, Schedule

OWN_FAMILY = "family"  # in a permitted list: any type of the current type's family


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


def barred_by_cause(network: Network, spec: ModelSpec) -> dict[str, BoolArray]:
    """Legs by types, true where a limit or setting bars the type; keyed by that limit or setting."""
    causes = dict(network.barred)
    faults: list[str] = []
    if spec.locked:
        causes["model.locked"] = _barred_by_locks(network, spec.locked, faults)
    if spec.permitted:
        causes["model.permitted"] = _barred_by_lists(network, spec.permitted, faults)
    if spec.keep_family:
        causes["model.keep_family"] = ~_own_family(network)
    for key, used in (("keep_family", spec.keep_family), ("max_changes", spec.max_changes is not None)):
        if used and (network.current_type < 0).all():
            faults.append(f"model.{key}: the schedule names no current type from the fleet on any leg")
    if faults:
        raise SettingError("\n".join(faults))
    return causes


def permitted_types(network: Network, spec: ModelSpec) -> BoolArray:
    """Legs by types, true where nothing bars the type."""
    return np.asarray(~np.any(list(barred_by_cause(network, spec).values()), axis=0))


def _own_family(network: Network) -> BoolArray:
    """A leg with no current type belongs to every family."""
    family, current = network.fleet.column("crew_family"), network.current_type
    return np.asarray((family[current][:, None] == family) | (current < 0)[:, None])


def _find_legs(network: Network, key: str, name: str, needs_current: bool, faults: list[str]) -> BoolArray:
    legs = legs_named(network.schedule, name)
    if not legs.any():
        faults.append(f"model.{key}: the schedule has no flight {name!r}")
    elif needs_current and (network.current_type[legs] < 0).any():
        faults.append(f"model.{key}: the schedule names no current type from the fleet for flight {name!r}")
    return legs


def _barred_by_locks(network: Network, locked: tuple[str, ...], faults: list[str]) -> BoolArray:
    legs = np.any([_find_legs(network, "locked", name, True, faults) for name in locked], axis=0)
    return np.asarray(legs[:, None] & (network.current_type[:, None] != np.arange(len(network.fleet))))


def _barred_by_lists(network: Network, lists: dict[str, tuple[str, ...]], faults: list[str]) -> BoolArray:
    names = [name.casefold() for name in network.fleet.names]
    barred = np.zeros((len(network.schedule), len(names)), dtype=bool)
    for flight, listed in lists.items():
        wanted = {name.strip().casefold(): name for name in listed}
        own_family = OWN_FAMILY not in names and wanted.pop(OWN_FAMILY, None) is not None
        faults.extend(
            f"model.permitted: flight {flight!r} lists {name!r}, which is not a type of the fleet"
            for folded, name in wanted.items()
            if folded not in names
        )
        legs = _find_legs(network, "permitted", flight, own_family, faults)
        barred[legs] |= ~(np.isin(names, list(wanted)) | (own_family & _own_family(network)[legs]))
    return barred
