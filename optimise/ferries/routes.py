"""Between which stations to ferry aircraft, and how long that takes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.sparse import csgraph

from optimise.deadline import Deadline
from optimise.timespace.imbalance import station_surplus
from optimise.timespace.programme import Programme
from sim.network import (
    DAY,
    Airports,
    BoolArray,
    Fleet,
    FloatArray,
    IntArray,
    Network,
    Schedule,
    StrArray,
    great_circle_km,
)

_TAXI_MINUTES, _KM_PER_MINUTE = 30.0, 13.0  # a jet, for schedules that show no speed of their own


@dataclass(frozen=True)
class Hop:
    origin: str
    destination: str
    block: int
    distance_km: float


Route = tuple[Hop, ...]  # more than one hop where the aircraft cannot go directly
Ferry = tuple[int, Route]  # with its minute of departure


@dataclass(frozen=True, eq=False)
class Distances:
    """Stations by stations."""

    stations: StrArray
    km: FloatArray  # NaN where unknown
    block: FloatArray  # infinite where nothing is known to join the two

    @classmethod
    def of(cls, schedule: Schedule, airports: Airports) -> Self:
        stations, count = schedule.stations, len(schedule.stations)
        km = great_circle_km(airports, np.repeat(stations, count), np.tile(stations, count)).reshape(
            count, -1
        )
        return cls(stations, km, _block_minutes(schedule, km))

    def hop(self, start: int, end: int) -> Hop:
        codes = str(self.stations[start]), str(self.stations[end])
        return Hop(*codes, int(self.block[start, end]), float(self.km[start, end]))

    def reach(self, fleet: Fleet) -> BoolArray:
        """Types by stations by stations: where a type can go without a stop."""
        within = [~(self.km > kind.range_km) & (self.block <= kind.max_block_minutes) for kind in fleet.types]
        return np.asarray(within & np.isfinite(self.block) & ~_barred_all_week(fleet, self.stations))


def _barred_all_week(fleet: Fleet, stations: StrArray) -> BoolArray:
    """Types by stations by stations. A bar on fewer days is left to the plan, once a ferry has its time."""
    rows = [row for kind in fleet.types for row in kind.restrictions]
    named = [code for row in rows for codes in (row.station, *row.route) for code in codes]
    # One blank stands for all the stations that no row names.
    codes, place = np.unique(np.where(np.isin(stations, named), stations, ""), return_inverse=True)
    day, start, end = np.indices((7, len(codes), len(codes))).reshape(3, -1)
    legs = Schedule.build(
        carrier="", flight="", origin=codes[start], destination=codes[end], departure=day * DAY, block=0
    )
    barred = fleet.barred_on(legs).T.reshape(len(fleet), 7, len(codes), len(codes))
    return np.asarray(barred.all(axis=1))[:, place[:, None], place]


def turns_by_station(network: Network, pick: Callable[..., Any]) -> dict[str, int]:
    """The `np.min` or the `np.max` of the types' turns, in the order of the schedule's stations."""
    stations = network.schedule.stations
    minutes = pick([kind.turn_at(stations) for kind in network.fleet.types], axis=0)
    return dict(zip(stations.tolist(), minutes.tolist(), strict=True))


def ferry_routes(
    network: Network,
    distances: Distances,
    allowed: BoolArray,
    group: IntArray,
    deadline: Deadline | None = None,
) -> list[Route]:
    """One route for each aircraft to be moved, with the least flying in all.

    Every choice moves as many aircraft, so for any one type the least flying is also the cheapest. Where
    it can be done, each type balances by itself, given which types are `allowed` on each leg and that the
    legs of a `group` share one. No routes are returned if no type can reach the stations that are short.
    """
    schedule, surplus = network.schedule, station_surplus(network.schedule)
    balance = np.array([surplus.get(station, 0) for station in schedule.stations.tolist()])
    sources, sinks = np.flatnonzero(balance > 0), np.flatnonzero(balance < 0)
    reach = distances.reach(network.fleet)
    kinds = _ablest_types(network, allowed, reach)
    turn = np.array(list(turns_by_station(network, np.max).values()))
    busy = distances.block + turn + 1  # so that needless stops lose
    paths = [
        csgraph.dijkstra(np.where(reach[kind], busy, np.inf), indices=sources, return_predecessors=True)
        for kind in kinds
    ]
    minutes = np.array([lengths[:, sinks] for lengths, _ in paths])
    moves = (
        _transport(minutes, balance, (schedule, allowed[:, kinds], group), deadline)
        if len(kinds) > 1
        else None
    )
    moves = _transport(minutes, balance, None) if moves is None else moves
    if moves is None:
        return []
    routes = []
    for kind, source, sink in np.argwhere(moves):
        hops, end = [], sinks[sink]
        while (start := paths[kind][1][source, end]) >= 0:
            hops.append(distances.hop(start, end))
            end = start
        routes += [tuple(reversed(hops))] * moves[kind, source, sink]
    return routes


def _block_minutes(schedule: Schedule, km: FloatArray) -> FloatArray:
    """The quickest scheduled time, else one fitted to the distance, else the time by way of others."""
    pairs = tuple(np.searchsorted(schedule.stations, [schedule.origin, schedule.destination]))
    flown = np.full(km.shape, np.inf)
    np.minimum.at(flown, pairs, schedule.block)
    flown = np.where(np.isfinite(flown), flown, flown.T)
    known = np.isfinite(flown) & np.isfinite(km)
    pace, taxi = 1 / _KM_PER_MINUTE, _TAXI_MINUTES
    if known.any() and km[known].max() > 1.5 * km[known].min():
        fitted = np.polyfit(km[known], flown[known], 1)
        pace, taxi = fitted if (fitted > 0).all() else (pace, taxi)
    estimate = np.where(np.isfinite(km), 5 * np.ceil((taxi + pace * km) / 5), np.inf)
    block = np.where(np.isfinite(flown), flown, estimate)
    return np.where(np.isfinite(block), block, csgraph.shortest_path(block))


def _ablest_types(network: Network, allowed: BoolArray, reach: BoolArray) -> list[int]:
    """The types with aircraft, less any that can do nothing that another cannot."""
    able = np.hstack([allowed.T, reach.reshape(len(reach), -1)])
    kinds: list[int] = []
    for kind in np.argsort(-able.sum(axis=1), kind="stable").tolist():
        if network.fleet.types[kind].count and not any((able[other] >= able[kind]).all() for other in kinds):
            kinds.append(kind)
    return kinds


def _transport(
    minutes: FloatArray,
    balance: IntArray,
    flying: tuple[Schedule, BoolArray, IntArray] | None,
    deadline: Deadline | None = None,
) -> IntArray | None:
    """Aircraft to move, as types by full stations by short ones; with `flying`, each type must balance."""
    programme, possible = Programme(), np.isfinite(minutes)
    moves = programme.variables(
        np.where(possible, minutes, 0), upper=np.where(possible, np.inf, 0), integer=True
    )
    kind, source, sink = (index.ravel() for index in np.indices(minutes.shape))
    programme.constrain(source, moves.ravel(), 1, balance[balance > 0], balance[balance > 0])
    programme.constrain(sink, moves.ravel(), -1, balance[balance < 0], balance[balance < 0])
    if flying is not None:
        schedule, allowed, group = flying
        may = np.ones((group.max() + 1, len(minutes)), dtype=bool)
        np.logical_and.at(may, group, allowed)
        flies = programme.variables(np.zeros(may.shape), upper=may, integer=True)
        programme.constrain(np.arange(len(may))[:, None], flies, 1, 1, 1)
        by_leg = np.searchsorted(schedule.stations, [schedule.origin, schedule.destination])
        by_ferry = np.array([np.flatnonzero(balance > 0)[source], np.flatnonzero(balance < 0)[sink]])
        ends = np.hstack([np.repeat(by_leg, len(minutes), axis=1), by_ferry])
        kinds = np.r_[np.tile(np.arange(len(minutes)), len(schedule)), kind]
        programme.constrain(
            ends * len(minutes) + kinds, np.r_[flies[group].ravel(), moves.ravel()], [[-1], [1]], 0, 0
        )
    solution = programme.minimise(deadline=deadline)
    return None if solution is None else solution[moves].round().astype(np.int64)
