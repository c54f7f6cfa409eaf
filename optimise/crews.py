"""What a plan asks of each crew family: block hours, and overnights that strand a crew.

A crew can only fly its family. Where the family's one visit to a station is an overnight too short for a
rest, the crew that came in cannot take the aircraft out, and waits a day (Clarke, Hane, Johnson and
Nemhauser 1996).
"""

from collections import defaultdict
from dataclasses import dataclass
from math import inf

import numpy as np

from optimise.results import SettingError
from optimise.settings import ModelSpec
from optimise.timespace.overnights import MORNING, NIGHT, NOON
from optimise.wording import listed
from sim.network import DAY, WEEK, Fleet, Network, Plan

__all__ = ["FamilyHours", "StrandedCrew", "crew_violations", "family_hours", "stranded_crews"]

_HOURS_TOLERANCE = 1e-6  # block times are whole minutes, so this forgives rounding only


@dataclass(frozen=True)
class FamilyHours:
    family: str
    hours: float  # block hours a week
    least: float  # of `model.crew_hours`; 0 and infinity for a family that it leaves out
    most: float


@dataclass(frozen=True)
class StrandedCrew:
    family: str
    station: str
    night: int  # the local day on which it begins; Monday is 1
    inbound: int  # legs
    outbound: int
    minutes: int  # on the ground


def hour_limits(fleet: Fleet, spec: ModelSpec) -> dict[str, tuple[float, float]]:
    """The least and most block hours of every family. Raises SettingError."""
    limits = dict.fromkeys((kind.crew_family for kind in fleet.types), (0.0, inf))
    folded = {family.casefold(): family for family in limits}
    faults = []
    for name, (least, most) in spec.crew_hours.items():
        family = name if name in limits else folded.get(name.strip().casefold())
        if family is None:
            faults.append(f"the fleet has no family {name!r}, only {listed(limits, 20)}")
        elif not 0 <= least <= most or least == inf:
            faults.append(f"{name} must be [least, most], with 0 <= least <= most, not [{least:g}, {most:g}]")
        else:
            limits[family] = least, most
    if faults:
        raise SettingError("\n".join(f"model.crew_hours: {fault}" for fault in faults))
    return limits


def family_hours(network: Network, spec: ModelSpec, plan: Plan) -> tuple[FamilyHours, ...]:
    """One entry for each family, in the fleet's order."""
    block = network.block[np.arange(len(network.schedule)), plan.type_index]
    flown_by = network.fleet.column("crew_family")[plan.type_index]
    return tuple(
        FamilyHours(family, float(block[flown_by == family].sum() / 60), *limits)
        for family, limits in hour_limits(network.fleet, spec).items()
    )


def crew_violations(network: Network, plan: Plan, spec: ModelSpec) -> list[str]:
    """Where the plan breaks `model.crew_hours`."""
    return [
        f"The {entry.family} family flies {entry.hours:,.2f} block hours a week, and model.crew_hours "
        + (f"allows {entry.most:,.2f}." if entry.hours > entry.most else f"asks for {entry.least:,.2f}.")
        for entry in (family_hours(network, spec, plan) if spec.crew_hours else ())
        if not entry.least - _HOURS_TOLERANCE <= entry.hours <= entry.most + _HOURS_TOLERANCE
    ]


def stranded_crews(network: Network, spec: ModelSpec, plan: Plan) -> tuple[StrandedCrew, ...]:
    """The overnights shorter than `model.crew_rest_minutes` that are a family's lone visit to a station.

    A visit is lone if it makes the family's only arrival and departure there from one local noon to the next.
    """
    schedule = network.schedule
    block = network.block[np.arange(len(schedule)), plan.type_index]
    families = network.fleet.column("crew_family")[plan.type_index].tolist()
    visits = defaultdict(list)
    for departs, stations, local in (
        (False, schedule.destination, schedule.departure + block + schedule.destination_offset),
        (True, schedule.origin, schedule.departure + schedule.origin_offset),
    ):
        for leg, (station, moment) in enumerate(zip(stations.tolist(), local.tolist(), strict=True)):
            day, minute = divmod((moment - NOON) % WEEK, DAY)
            visits[families[leg], station, day + 1].append((departs, minute, leg))
    stranded = []
    for place, movements in sorted(visits.items()):
        match sorted(movements):
            case [(False, lands, inbound), (True, leaves, outbound)]:
                if lands <= NIGHT and leaves >= MORNING and leaves - lands < spec.crew_rest_minutes:
                    stranded.append(StrandedCrew(*place, inbound, outbound, leaves - lands))
    return tuple(stranded)
