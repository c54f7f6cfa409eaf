"""The legs on sale of the host and its rivals, indexed for the connection builder."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from sim.network import (
    WEEK,
    Airport,
    Airports,
    BoolArray,
    FloatArray,
    IntArray,
    Markets,
    Schedule,
    great_circle_km,
)


def spread(start: IntArray, stop: IntArray) -> tuple[IntArray, IntArray]:
    """Every number in each of these ranges, beside the index of its range."""
    length = stop - start
    owner = np.repeat(np.arange(len(length)), length)
    return owner, np.arange(len(owner)) + np.repeat(start - np.cumsum(length) + length, length)


class LegIndex:
    """Legs sorted by airline, stations and time, so that nothing depends on the order they came in.

    The host is airline 0, with any partners. A route is one airline's legs between two stations.
    """

    def __init__(
        self,
        host: Schedule,
        rivals: Schedule,
        airports: Airports,
        markets: Markets,
        partners: Sequence[str] = (),
    ) -> None:
        legs = Schedule.join([host, rivals])
        airline = np.concatenate(
            [np.zeros(len(host), int), np.unique(rivals.carrier, return_inverse=True)[1] + 1]
        )
        airline[np.isin(legs.carrier, partners)] = 0
        ends = [legs.origin, legs.destination, markets.origin, markets.destination]
        self.stations, codes = np.unique(np.concatenate(ends), return_inverse=True)
        origin, destination, start, end = np.split(codes, np.cumsum([len(part) for part in ends[:-1]]))
        route = (airline * len(self.stations) + origin) * len(self.stations) + destination
        rows = np.lexsort((legs.flight, legs.block, route * WEEK + legs.departure))
        rows = rows[(legs.on_sale & (origin != destination))[rows]]

        on_sale = legs.take(rows)
        self.source_row = rows.astype(np.int32)
        self.own: BoolArray = rows < len(host)
        self.airline, self.origin, self.destination = airline[rows], origin[rows], destination[rows]
        self.carrier, self.departure, self.block = on_sale.carrier, on_sale.departure, on_sale.block
        self.arrival = (self.departure + self.block) % WEEK
        self.local_departure = (self.departure + on_sale.origin_offset) % WEEK
        through = on_sale.next_through_leg
        self.through = np.where(self.airline[through] == self.airline, through, -1)
        country = np.array(
            [airports.get(code, Airport(code)).country for code in self.stations.tolist()], str
        )
        leaves, enters = country[self.origin], country[self.destination]
        self.crosses_border: BoolArray = (leaves != enters) & (leaves != "") & (enters != "")
        self._index_routes(route[rows], airports)
        self._index_markets(start, end)
        self.market_distance = great_circle_km(airports, markets.origin, markets.destination)

    def _index_routes(self, route_key: IntArray, airports: Airports) -> None:
        _, first, route = np.unique(route_key, return_index=True, return_inverse=True)
        self._route_origin, self.route_destination = self.origin[first], self.destination[first]
        self.route_distance = great_circle_km(
            airports, self.stations[self._route_origin], self.stations[self.route_destination]
        )
        self.distance: FloatArray = self.route_distance[route]
        self._route_start = self.airline[first] * len(self.stations) + self._route_origin
        # Each route's departures are listed for two weeks running, so a wait may cross Sunday night.
        moment = route * 2 * WEEK + self.departure
        moments = np.concatenate([moment, moment + WEEK])
        order = np.argsort(moments, kind="stable")
        self._moments, self._moment_leg = moments[order], np.tile(np.arange(len(route)), 2)[order]

    def _index_markets(self, start: IntArray, end: IntArray) -> None:
        self.starts_market = np.zeros(len(self.stations), dtype=bool)
        self.starts_market[start] = True
        self._origin_row = np.cumsum(self.starts_market) - 1
        self._markets = np.full((self.starts_market.sum(), len(self.stations)), -1, dtype=np.int32)
        self._markets[self._origin_row[start], end] = np.arange(len(start))
        self.market_rank = np.argsort(np.lexsort((end, start)))

    def market(self, origin: IntArray, destination: IntArray) -> IntArray:
        """The market between these stations, or -1. Each origin must start some market."""
        return np.asarray(self._markets[self._origin_row[origin], destination])

    def leads_to_market(self, origin: IntArray, station: IntArray) -> BoolArray:
        """Whether one more leg from each station can end a market that starts at the origin."""
        return np.asarray(self._one_leg_short[self._origin_row[origin], station])

    @cached_property
    def _one_leg_short(self) -> BoolArray:
        short = np.zeros(self._markets.shape, dtype=bool)
        for row, markets in enumerate(self._markets):
            short[row, self._route_origin[markets[self.route_destination] >= 0]] = True
        return short

    def stops(self, paths: IntArray) -> tuple[IntArray, BoolArray, BoolArray]:
        """By path and stop: the wait, whether passengers change, and whether it is international."""
        inbound, outbound = paths[:, :-1], paths[:, 1:]
        return (
            (outbound >= 0) * ((self.departure[outbound] - self.arrival[inbound]) % WEEK),
            (outbound >= 0) & (self.through[inbound] != outbound),
            self.crosses_border[inbound] | self.crosses_border[outbound],
        )

    def onward_routes(self, legs: IntArray) -> tuple[IntArray, IntArray]:
        """Pairs of a place in `legs` and a route of the same airline from where that leg lands."""
        lands = self.airline[legs] * len(self.stations) + self.destination[legs]
        return spread(self._route_start.searchsorted(lands), self._route_start.searchsorted(lands, "right"))

    def departures(
        self, route: IntArray, arrival: IntArray, shortest: IntArray, longest: IntArray
    ) -> tuple[IntArray, IntArray]:
        """Pairs of a place in `route` and a leg of it that leaves within the given wait after an arrival."""
        landed = route * 2 * WEEK + arrival
        pair, moment = spread(
            self._moments.searchsorted(landed + shortest),
            self._moments.searchsorted(landed + longest, "right"),
        )
        return pair, self._moment_leg[moment]
