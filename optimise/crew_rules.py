"""Crews in the fleet model: each family's block hours, and the cost of stranding a crew."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import Any

import numpy as np
import pyomo.core as pyo

from optimise.crews import hour_limits
from optimise.model import FleetModel, Rule, Term
from optimise.model.algebra import weighted_sum
from optimise.restrictions import permitted_types
from optimise.results import Infeasible
from optimise.settings import ModelSpec
from optimise.timespace.overnights import MORNING, NIGHT, NOON
from sim.network import DAY, WEEK, Network


def crew_rules(spec: ModelSpec) -> list[Rule]:
    rules: list[Rule] = [partial(_limit_hours, spec)] if spec.crew_hours else []
    return [*rules, partial(_charge_stranding, spec)] if spec.stranded_cost else rules


def crew_faults(network: Network, spec: ModelSpec) -> list[str]:
    """Limits on block hours that no plan can keep, wherever its aircraft are."""
    fleet, limits = network.fleet, hour_limits(network.fleet, spec)
    able = permitted_types(network, spec) & np.isin(
        range(len(fleet)), [pool.type_index for pool in fleet.pools]
    )
    if not spec.crew_hours or not able.any(axis=1).all():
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
    return [f"model.crew_hours {fault}." for fault in faults]


def _limit_hours(spec: ModelSpec, model: FleetModel) -> None:
    network, pool_type = model.network, model.choices.pool_type
    rows = model.pyomo.crew_hours = pyo.Constraint(pyo.Any)
    for family, (least, most) in hour_limits(network.fleet, spec).items():
        terms = model.terms(
            (network.block / 60 * (network.fleet.column("crew_family") == family))[:, pool_type]
        )
        if least > 0 and not terms:
            raise Infeasible([f"model.crew_hours asks for hours of {family}, whose types may fly no flight."])
        if least > 0:
            rows[family, "least"] = weighted_sum(terms) >= least
        if most < inf and terms:
            rows[family, "most"] = weighted_sum(terms) <= most


@dataclass(frozen=True)
class _Night:
    """The movements that one family may make at one station from noon to noon, in order of time.

    Each is minutes after noon, with the (group, pool) that makes it.
    """

    arrivals: tuple[tuple[int, tuple[int, int]], ...]
    departures: tuple[tuple[int, tuple[int, int]], ...]


def _nights(model: FleetModel) -> dict[_Night, int]:
    """Nights that are alike, as in a daily schedule, come once with their number."""
    network, choices, schedule = model.network, model.choices, model.network.schedule
    legs, pools = np.nonzero(choices.allowed[choices.group])
    types, departure = choices.pool_type[pools], schedule.departure[legs]
    families = network.fleet.column("crew_family")[types].tolist()
    pairs = list(zip(choices.group[legs].tolist(), pools.tolist(), strict=True))
    sides = (
        (schedule.destination, departure + network.block[legs, types] + schedule.destination_offset[legs]),
        (schedule.origin, departure + schedule.origin_offset[legs]),
    )
    movements: dict[tuple[str, str, int], tuple[list[Any], list[Any]]] = {}
    for side, (stations, local) in enumerate(sides):
        days, minutes = np.divmod((local - NOON) % WEEK, DAY)
        columns = (families, stations[legs].tolist(), days.tolist(), minutes.tolist(), pairs)
        for family, station, day, minute, pair in zip(*columns, strict=True):
            movements.setdefault((family, station, day), ([], []))[side].append((minute, pair))
    nights: dict[_Night, int] = {}
    for arrivals, departures in movements.values():
        night = _Night(tuple(sorted(arrivals)), tuple(sorted(departures)))
        nights[night] = nights.get(night, 0) + 1
    return nights


def _charge_stranding(spec: ModelSpec, model: FleetModel) -> Iterator[Term]:
    """`stranded` is 1 where a night has two movements, and they are a late arrival and an early departure."""
    pyomo = model.pyomo
    pyomo.stranded, pyomo.landed_late = pyo.VarList(bounds=(0, 1)), pyo.VarList(bounds=(0, 1))
    pyomo.movements, pyomo.stranding = pyo.VarList(domain=pyo.NonNegativeReals), pyo.ConstraintList()
    for night, number in _nights(model).items():
        if visits := list(_short_visits(pyomo, night, spec.crew_rest_minutes)):
            every = [(1, pyomo.assign[pair]) for _, pair in night.arrivals + night.departures]
            stranded, movements = pyomo.stranded.add(), pyomo.movements.add()
            movements.setub(len(every))
            pyomo.stranding.add(weighted_sum([*every, (-1, movements)]) == 0)
            for landed, leaves in visits:
                pyomo.stranding.add(stranded >= 2 * landed + 2 * leaves - 1 - movements)
            yield -spec.stranded_cost * number, stranded


def _short_visits(pyomo: Any, night: _Night, rest: int) -> Iterator[tuple[Any, Any]]:
    """Each early departure, after a variable that is 1 if an arrival comes too late for a rest before it.

    A row for every such pair would run to thousands a night at a hub.
    """
    late = [arrival for arrival in night.arrivals if arrival[0] <= NIGHT]
    landed = None
    for leaves, pair in reversed(night.departures):
        if leaves < MORNING:
            return
        since = [] if landed is None else [landed]
        while late and leaves - late[-1][0] < rest:
            since.append(pyomo.assign[late.pop()[1]])
        if since:
            landed = pyomo.landed_late.add() if since[1:] else since[0]
            for each in since if since[1:] else ():
                pyomo.stranding.add(landed >= each)
            yield landed, pyomo.assign[pair]
