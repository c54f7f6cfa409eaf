"""`model.crew_hours`: the block hours that each crew family may fly in a week."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf

import numpy as np

from optimise.results import SettingError
from optimise.rules.kinds import Limit
from optimise.rules.table import permitted_types
from optimise.settings import ModelSpec
from optimise.wording import listed
from sim.network import Fleet, Network, Plan

_KEY = "model.crew_hours"


@dataclass(frozen=True)
class FamilyHours:
    family: str
    hours: float  # block hours a week
    least: float  # of `model.crew_hours`; 0 and infinity for a family that it leaves out
    most: float


def crew_hours(network: Network, spec: ModelSpec) -> Iterator[Limit]:
    if not spec.crew_hours:
        return
    limits = {name: ends for name, ends in hour_limits(network.fleet, spec).items() if ends != (0, inf)}
    for place, (family, (least, most)) in enumerate(limits.items()):
        yield _FamilyLimit(
            network.block / 60 * (network.fleet.column("crew_family") == family),
            least,
            most,
            key=_KEY,
            subject=f"The {family} family flies",
            unit="block hours a week",
            index=(family,),
            spec=None if place else spec,
        )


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
        raise SettingError("\n".join(f"{_KEY}: {fault}" for fault in faults))
    return limits


def family_hours(network: Network, spec: ModelSpec, plan: Plan) -> tuple[FamilyHours, ...]:
    """One entry for each family, in the fleet's order."""
    block = network.block[np.arange(len(network.schedule)), plan.type_index]
    flown_by = network.fleet.column("crew_family")[plan.type_index]
    return tuple(
        FamilyHours(family, float(block[flown_by == family].sum() / 60), *limits)
        for family, limits in hour_limits(network.fleet, spec).items()
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class _FamilyLimit(Limit):
    spec: ModelSpec | None  # of the first family alone, which reports the faults of all

    def faults(self) -> list[str]:
        return [f"{_KEY} {fault}." for fault in _out_of_reach(self.network, self.spec)] if self.spec else []


def _out_of_reach(network: Network, spec: ModelSpec) -> list[str]:
    """Limits that no plan can keep, wherever its aircraft are."""
    fleet, limits = network.fleet, hour_limits(network.fleet, spec)
    able = permitted_types(network, spec) & (fleet.column("count") > 0)
    if not able.any(axis=1).all():
        return []
    longest, shortest = np.where(able, network.block / 60, 0), np.where(able, network.block / 60, inf)
    faults = []
    for family, (least, most) in limits.items():
        own = fleet.column("crew_family") == family
        if least > (open_to := longest[:, own].max(axis=1).sum()) + 1e-6:
            faults.append(f"asks for {least:,.2f} hours of {family}, whose types may fly only {open_to:,.2f}")
        if most < (alone := shortest[~able[:, ~own].any(axis=1)].min(axis=1).sum()) - 1e-6:
            faults.append(f"allows {family} {most:,.2f} hours, and no other family may fly {alone:,.2f}")
    least, most = np.sum(list(limits.values()), axis=0)
    if not faults and least > (total := longest.max(axis=1).sum()) + 1e-6:
        faults.append(f"asks for {least:,.2f} hours in all, and the schedule has {total:,.2f}")
    if not faults and most < (total := shortest.min(axis=1).sum()) - 1e-6:
        faults.append(f"allows {most:,.2f} hours in all, and the schedule has {total:,.2f}")
    return faults
