"""The connection builder: every itinerary that the host and its rivals offer in each market."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from sim.market.timetable import LegIndex
from sim.network import Airports, BoolArray, FloatArray, IntArray, Markets, Schedule, StrArray
from sim.parameters import Calibration, ConnectionRules, SimulationSettings

MAX_THROUGH_LEGS = 6
_PATHS_AT_ONCE = 20_000  # bounds the memory that extending paths takes


@dataclass(frozen=True, eq=False)
class Itineraries:
    """One entry per way of travelling in a market on one day, grouped by market."""

    market: IntArray  # a row of `Markets`
    legs: IntArray  # itineraries by legs, padded with -1; the host's are numbered first, then its rivals'
    host: BoolArray
    carrier: StrArray
    departure: IntArray  # local minute of the week
    elapsed: IntArray  # minutes
    circuity: FloatArray  # NaN where a position is unknown
    wait: IntArray  # itineraries by stops: minutes on the ground
    changes: BoolArray  # itineraries by stops: whether passengers change aircraft there
    international: BoolArray  # itineraries by stops
    fare: FloatArray

    def __len__(self) -> int:
        return len(self.market)

    def take(self, rows: IntArray | BoolArray) -> Self:
        return type(self)(*(getattr(self, entry.name)[rows] for entry in fields(self)))

    @property
    def stops(self) -> IntArray:
        return np.asarray((self.legs[:, 1:] >= 0).sum(axis=1))

    @property
    def connections(self) -> IntArray:
        return np.asarray(self.changes.sum(axis=1))

    @property
    def through(self) -> IntArray:
        """Stops made under one flight number."""
        return self.stops - self.connections


def build_itineraries(
    schedule: Schedule,
    competitors: Schedule,
    airports: Airports,
    markets: Markets,
    settings: SimulationSettings | None = None,
    calibration: Calibration | None = None,
    partners: Sequence[str] = (),
) -> Itineraries:
    """Nonstop, through and connecting itineraries over the cyclic week.

    Each is on one airline, or else is the host's and joins its legs with those of its `partners`.
    """
    settings, calibration = settings or SimulationSettings(), calibration or Calibration()
    timetable = LegIndex(schedule, competitors, airports, markets, partners)
    clusters, cluster = np.unique(markets.cluster, return_inverse=True)
    rules = [calibration.rules_for(name, settings.connections) for name in clusters.tolist()]
    builder = _ConnectionBuilder(timetable, rules or [settings.connections], cluster)
    found = builder.itineraries()
    if partners:
        carrier_of = np.concatenate([schedule.carrier, competitors.carrier])
        alone = ((carrier_of[found.legs] == found.carrier[:, None]) | (found.legs < 0)).all(axis=1)
        found = replace(found, carrier=np.where(found.host, carrier_of[0], found.carrier))
        found = found.take(found.host | alone)
    index = np.ones(len(found))
    for carrier, ratio in settings.fare_index.items():
        index[found.carrier == carrier] = ratio
    discount = (1 - settings.stop_discount) ** found.stops
    return replace(found, fare=markets.fare[found.market] * index * discount)


def describe_paths(table: LegIndex, paths: IntArray, market: IntArray) -> Itineraries:
    """Rows of the index's legs, padded with -1, as itineraries without fares. A market may be -1 too."""
    used, first = paths >= 0, paths[:, 0]
    wait, changes, international = table.stops(paths)
    direct = np.append(table.market_distance, np.nan)[market]
    return Itineraries(
        market=market,
        legs=np.where(used, table.source_row[paths], -1),
        host=np.asarray((used & table.own[paths]).any(axis=1)),
        carrier=table.carrier[first],
        departure=table.local_departure[first],
        elapsed=(used * table.block[paths]).sum(axis=1) + wait.sum(axis=1),
        circuity=np.where(used, table.distance[paths], 0).sum(axis=1) / np.where(direct > 0, direct, np.nan),
        wait=wait.astype(np.int16),
        changes=changes,
        international=international,
        fare=np.zeros(len(paths)),
    )


class _ConnectionBuilder:
    """Grows paths a leg at a time under the loosest rules, then holds each to those of its own market."""

    def __init__(self, timetable: LegIndex, rules: Sequence[ConnectionRules], cluster: IntArray) -> None:
        self.table = timetable
        self.max_stops = np.array([rule.max_stops for rule in rules])[cluster]
        length = np.maximum(
            timetable.market_distance, np.array([rule.short_market_km for rule in rules])[cluster]
        )
        # The tolerance keeps a stop that lies on the great circle within a circuity of 1.
        self.max_km = np.array([rule.max_circuity for rule in rules])[cluster] * length * (1 + 1e-9)
        self.max_extra = np.array([rule.max_extra_minutes for rule in rules])[cluster]
        self.cluster = cluster
        # Clusters by stations by (domestic, international) by (shortest, longest).
        self.windows = np.stack([_windows(rule, timetable.stations) for rule in rules])

    def itineraries(self) -> Itineraries:
        table = self.table
        starts = np.flatnonzero(table.starts_market[table.origin])[:, None]
        groups = self._through(starts)
        for stops in range(1, self.max_stops.max(initial=0) + 1):
            groups += self._connecting(starts, stops)
        parts = [describe_paths(table, paths, self._market(paths)) for paths in groups]
        width = max((part.legs.shape[1] for part in parts if len(part)), default=1)
        found = _joined(parts, width)
        rows = np.flatnonzero(self._quick_enough(found))
        return found.take(rows[np.argsort(table.market_rank[found.market[rows]], kind="stable")])

    def _market(self, paths: IntArray) -> IntArray:
        return self.table.market(self.table.origin[paths[:, 0]], self.table.destination[paths[:, -1]])

    def _stay_aboard(self, paths: IntArray) -> IntArray:
        longer = np.column_stack([paths, self.table.through[paths[:, -1]]])
        longer = longer[longer[:, -1] >= 0]
        visited = self.table.origin[longer] == self.table.destination[longer[:, -1:]]
        return np.asarray(longer[~visited.any(axis=1)])

    def _through(self, paths: IntArray) -> list[IntArray]:
        groups = []
        for _ in range(MAX_THROUGH_LEGS):
            groups.append(paths[self._market(paths) >= 0])
            paths = self._stay_aboard(paths)
        return groups

    def _connecting(self, paths: IntArray, stops: int) -> list[IntArray]:
        """The ways to end these paths in a market after `stops` more stops, with a change at one at least."""
        groups = []
        for start in range(0, len(paths), _PATHS_AT_ONCE):
            some = paths[start : start + _PATHS_AT_ONCE]
            longer = np.concatenate([self._change(some, last=stops == 1), self._stay_aboard(some)])
            groups += [self._allowed(longer)] if stops == 1 else self._connecting(longer, stops - 1)
        return groups

    def _change(self, paths: IntArray, *, last: bool) -> IntArray:
        """Each path extended by every leg that it connects to."""
        table = self.table
        path, route = table.onward_routes(paths[:, -1])
        origin, target = table.origin[paths[:, 0]][path], table.route_destination[route]
        flown = table.distance[paths].sum(axis=1)[path] + table.route_distance[route]
        if last:
            market = table.market(origin, target)
            useful = (market >= 0) & ~(flown > self._longest_km(market, paths.shape[1]))
        else:
            useful = table.leads_to_market(origin, target)
        path, route = path[useful], route[useful]
        fresh = (table.origin[paths[path]] != table.route_destination[route, None]).all(axis=1)
        path, route = path[fresh], route[fresh]
        inbound = paths[path, -1]
        shortest, longest = self.windows[..., 0].min(axis=(0, 2)), self.windows[..., 1].max(axis=(0, 2))
        station = table.destination[inbound]
        pair, onward = table.departures(route, table.arrival[inbound], shortest[station], longest[station])
        changed = onward != table.through[inbound[pair]]
        return np.column_stack([paths[path[pair[changed]]], onward[changed]])

    def _longest_km(self, market: IntArray, stops: int) -> FloatArray:
        """How far a connecting passenger will fly; NaN where the market's length is unknown."""
        return np.where(self.max_stops >= stops, self.max_km, -1.0)[market]

    def _allowed(self, paths: IntArray) -> IntArray:
        paths = paths[self._market(paths) >= 0]
        market, stops = self._market(paths), paths.shape[1] - 1
        wait, changes, international = self.table.stops(paths)
        station = self.table.destination[paths[:, :-1]]
        window = self.windows[self.cluster[market, None], station, international.astype(int)]
        in_time = (~changes | ((window[..., 0] <= wait) & (wait <= window[..., 1]))).all(axis=1)
        too_far = self.table.distance[paths].sum(axis=1) > self._longest_km(market, stops)
        return np.asarray(paths[changes.any(axis=1) & in_time & ~too_far & (self.max_stops[market] >= stops)])

    def _quick_enough(self, found: Itineraries) -> BoolArray:
        """Elapsed time stands in for circuity where that is unknown."""
        quickest = np.full(len(self.cluster), np.iinfo(np.int32).max, dtype=np.int64)
        np.minimum.at(quickest, found.market, found.elapsed)
        slow = found.elapsed > (quickest + self.max_extra)[found.market]
        return np.asarray(~(slow & np.isnan(found.circuity) & found.changes.any(axis=1)))


def _windows(rules: ConnectionRules, stations: StrArray) -> IntArray:
    def at(code: str) -> list[tuple[int, int]]:
        return [rules.window(code, international=kind) for kind in (False, True)]

    windows = np.tile(at(""), (len(stations), 1, 1))
    for code in rules.airports:
        windows[stations == code] = at(code)
    return windows


def _joined(parts: Sequence[Itineraries], width: int) -> Itineraries:
    """One set from several of different lengths, padded to `width` legs."""
    parts = [part for part in parts if len(part)] or parts[:1]
    columns = {}
    for name in (entry.name for entry in fields(Itineraries)):
        arrays = [getattr(part, name) for part in parts]
        if arrays[0].ndim == 2:
            wanted, blank = (width, -1) if name == "legs" else (width - 1, 0)
            arrays = [np.pad(a, ((0, 0), (0, wanted - a.shape[1])), constant_values=blank) for a in arrays]
        columns[name] = np.concatenate(arrays)
    return Itineraries(**columns)
