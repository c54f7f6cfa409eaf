"""A fleet that can fly the week. Without a table of tails, the types are assumed."""

from collections import Counter
from dataclasses import replace
from math import ceil, inf

import numpy as np
import pandas as pd

from optimise.ferries.legs import with_ferries
from optimise.ferries.routes import Distances, ferry_routes
from optimise.ferries.times import ferry_times
from optimise.timespace.ground import Movements
from optimise.timespace.imbalance import station_surplus
from optimise.timespace.programme import Programme
from sim.network import DAY, AircraftType, Airports, BoolArray, Fleet, IntArray, Network, Schedule

SPARE = 0.1  # of each type, so that there is room to choose
USUAL_TURN, TURNS = 30, (20, 60)
QUICK_TURNS = 0.05  # the share of scheduled turns that may be shorter than the minimum
FEWEST_LEGS = 0.02  # a type with a smaller share of the legs is not worth having

_JET = AircraftType("", 0, 1, family="all", spill_factor=0.1)
TYPES = (
    replace(_JET, name="Small", seats=115, cost_per_hour=3600, cost_per_departure=700, max_block_minutes=200),
    replace(
        _JET, name="Medium", seats=155, cost_per_hour=4400, cost_per_departure=900, max_block_minutes=320
    ),
    replace(_JET, name="Large", seats=210, cost_per_hour=5700, cost_per_departure=1200),
)
_COLUMNS = "seats count family turn_minutes max_block_minutes cost_per_hour cost_per_departure spill_factor"


def size_fleet(schedule: Schedule, records: pd.DataFrame, airports: Airports) -> tuple[Network, IntArray]:
    """The week with its ferries and its fleet, and a type for each leg that shows it can be flown.

    `records` are the host's, of any dates.
    """
    size, turn = _sizes(schedule, records[records["tail"] != ""]), turn_minutes(records)
    used = np.flatnonzero(np.bincount(size) >= FEWEST_LEGS * len(size))
    types = [replace(TYPES[place], turn_minutes=turn) for place in used]
    types[-1] = replace(types[-1], max_block_minutes=inf)
    network = closed(Network(schedule, Fleet(tuple(types))), airports)
    legs = network.schedule
    size = np.r_[size, np.full(len(legs) - len(schedule), len(TYPES))]
    # The last type may fly anything. Each of the others takes some of its aircraft, with all their legs.
    kind = np.full(len(legs), len(types) - 1)
    for smaller, place in enumerate(used[:-1]):
        rest = Movements.of(legs, legs.block + turn, kind == len(types) - 1)
        kind[_sub_circulation(rest, size <= place)] = smaller
    needed = [Movements.of(legs, legs.block + turn, kind == k).aircraft() for k in range(len(types))]
    counts = [ceil(round(max(count, 1) * (1 + SPARE), 6)) for count in needed]
    return network.with_fleet(network.fleet.with_counts(counts)), kind


def fleet_table(fleet: Fleet) -> pd.DataFrame:
    table = pd.DataFrame({"type": fleet.names} | {name: fleet.column(name) for name in _COLUMNS.split()})
    return table.replace(inf, np.nan)


def _sizes(schedule: Schedule, flown: pd.DataFrame) -> IntArray:
    """Each leg's place in `TYPES`: by the longest route of its usual aircraft, or else by its own."""
    legs = pd.DataFrame({name: getattr(schedule, name) for name in ("flight", "origin", "destination")})
    pair = [*np.sort([schedule.origin, schedule.destination], axis=0)]
    legs["block"] = pd.Series(schedule.block).groupby(pair).transform("max")
    route, flight = ["origin", "destination"], ["flight", "origin", "destination"]
    flown = flown.join(legs.groupby(route).block.max(), on=route)
    flown = flown.assign(reach=flown.groupby("tail").block.transform("max"))
    reach = legs.join(flown.groupby(flight).reach.median(), on=flight).reach.to_numpy(dtype=float)
    limits = [kind.max_block_minutes for kind in TYPES]
    by_tail, by_route = np.searchsorted(limits, [np.fmax(legs.block, reach), legs.block])
    all_alike = np.bincount(by_tail).max() > 0.9 * len(legs)
    return np.asarray(by_route if all_alike else by_tail)


def turn_minutes(records: pd.DataFrame) -> int:
    """From the scheduled times on the ground between one aircraft's flights."""
    flown = records[records["tail"] != ""].sort_values(["tail", "date", "departure"])
    onward = flown.shift(-1)
    same = (onward["tail"] == flown["tail"]) & (onward.origin == flown.destination)
    ground = (onward.departure - flown.arrival)[same & (onward.date == flown.date)]
    ground = ground[ground.between(1, DAY // 4)]
    return int(np.clip(ground.quantile(QUICK_TURNS) // 5 * 5, *TURNS)) if len(ground) else USUAL_TURN


def closed(network: Network, airports: Airports) -> Network:
    """With the ferries that a run chooses first."""
    schedule, allowed = network.schedule, network.allowed
    if not station_surplus(schedule):
        return network
    routes = ferry_routes(network, Distances.of(schedule, airports), allowed, np.arange(len(schedule)))
    return with_ferries(network, ferry_times(network, allowed, Counter(routes))) if routes else network


def _sub_circulation(movements: Movements, wanted: BoolArray) -> BoolArray:
    """The most of the wanted legs that some aircraft can fly by themselves, with none added to the whole."""
    station, change = movements.station, movements.change
    first = np.r_[True, station[1:] != station[:-1]]
    starts = first | np.r_[True, change[1:] > change[:-1]]  # a node is some arrivals, then some departures
    node, nodes = np.cumsum(starts) - 1, np.arange(starts.sum())
    previous = nodes - 1
    previous[node[first]] = node[np.roll(first, -1)]
    programme = Programme()
    flies = programme.variables(
        np.full(len(wanted), -1), upper=wanted & np.isin(np.arange(len(wanted)), movements.leg)
    )
    waits = programme.variables(0 * nodes, upper=movements.waiting()[np.roll(starts, -1)])
    columns = np.r_[flies[movements.leg], waits[previous], waits]
    programme.constrain(np.r_[node, nodes, nodes], columns, np.r_[change, nodes**0, -(nodes**0)], 0, 0)
    solution = programme.minimise()  # a network flow, so its vertices are whole
    return np.zeros_like(wanted) if solution is None else solution[flies] > 0.5
