"""Finding each row of bookings in the timetable."""

from dataclasses import dataclass, replace

import numpy as np

from sim.market.connections import Itineraries, describe_paths
from sim.market.timetable import LegIndex, spread
from sim.network import (
    WEEK,
    Airports,
    Bookings,
    BoolArray,
    FloatArray,
    IntArray,
    Markets,
    Schedule,
    StrArray,
    label_rows,
)
from sim.network.schedule import flight_keys

UNKNOWN_LEG = "a leg is not on sale in the schedules"
WRONG_DAY = "the first leg does not fly on that day"
DISJOINTED = "the legs do not lead from the origin to the destination"
UNKNOWN_MARKET = "the market is not in the markets table"


@dataclass(frozen=True, eq=False)
class Trips:
    """The booked rows whose legs all fly. A row for the whole week stands as its quickest day."""

    row: IntArray  # of `Bookings`
    itineraries: Itineraries  # with a market of -1 where that is unknown
    one_airline: BoolArray
    passengers: FloatArray
    day: IntArray  # 0 for the whole week


@dataclass(frozen=True, eq=False)
class MatchedBookings:
    trips: Trips
    flight: IntArray  # by leg, host's then rivals': a label for its flight number and stations
    market: IntArray  # by row of `Bookings`; -1 where unknown
    problem: StrArray  # by row of `Bookings`; "" for none


def match_bookings(
    bookings: Bookings, host: Schedule, rivals: Schedule, airports: Airports, markets: Markets
) -> MatchedBookings:
    legs = Schedule.join([host, rivals])
    flight = label_rows(np.strings.add(legs.carrier, legs.flight), legs.origin, legs.destination)
    table = LegIndex(host, rivals, airports, markets)
    keys = flight_keys(legs.take(table.source_row))
    path, problem = _paths(bookings, dict(zip(keys, flight[table.source_row].tolist(), strict=True)))
    known = np.flatnonzero(problem == "")
    place, flown = _fly(
        table, flight[table.source_row], legs.day[table.source_row], path[known], bookings.day[known]
    )
    row = known[place]
    problem[np.setdiff1d(known, row)] = WRONG_DAY

    index = {pair: k for k, pair in enumerate(zip(markets.origin, markets.destination, strict=True))}
    pairs = zip(bookings.origin, bookings.destination, strict=True)
    market = np.array([index.get(pair, -1) for pair in pairs], dtype=np.int64)
    problem[(problem == "") & (market < 0)] = UNKNOWN_MARKET
    one_airline = ((table.airline[flown] == table.airline[flown[:, :1]]) | (flown < 0)).all(axis=1)
    itineraries = replace(describe_paths(table, flown, market[row]), fare=bookings.fare[row])
    trips = Trips(row, itineraries, one_airline, bookings.passengers[row], bookings.day[row])
    return MatchedBookings(trips, flight, market, problem.astype(str))


def _paths(bookings: Bookings, flights: dict[tuple[str, str, str], int]) -> tuple[IntArray, np.ndarray]:
    """Each row's flights, padded with -1, and what is wrong with it."""
    path = np.full((len(bookings.legs), max([1, *map(len, bookings.legs)])), -1)
    problem = np.full(len(path), "", dtype=object)
    rows = zip(bookings.origin.tolist(), bookings.destination.tolist(), bookings.legs, strict=True)
    for row, (origin, destination, legs) in enumerate(rows):
        found = [flights.get(leg, -1) for leg in legs]
        if not found or -1 in found:
            problem[row] = UNKNOWN_LEG
        elif [origin, *(leg[2] for leg in legs)] != [*(leg[1] for leg in legs), destination]:
            problem[row] = DISJOINTED
        else:
            path[row, : len(found)] = found
    return path, problem


def _fly(
    table: LegIndex, flight: IntArray, day: IntArray, path: IntArray, booked_day: IntArray
) -> tuple[IntArray, IntArray]:
    """The paths that can be flown, and the legs of each, taking every onward flight's next departure."""
    # Two weeks of departures, so that a wait may cross Sunday night.
    moments = np.concatenate([flight * 2 * WEEK + table.departure + shift for shift in (0, WEEK)])
    order = np.argsort(moments, kind="stable")
    moments, leg_at = moments[order], np.tile(np.arange(len(flight)), 2)[order]
    opens = path[:, 0] * 2 * WEEK
    owner, first = spread(moments.searchsorted(opens), moments.searchsorted(opens + WEEK))
    right_day = (booked_day[owner] == 0) | (booked_day[owner] == day[leg_at[first]])
    owner = owner[right_day]
    flown = np.full((len(owner), path.shape[1]), -1)
    flown[:, 0] = leg_at[first[right_day]]
    for step in range(1, path.shape[1]):
        going = path[owner, step] >= 0
        ready = path[owner[going], step] * 2 * WEEK + table.arrival[flown[going, step - 1]]
        flown[going, step] = leg_at[moments.searchsorted(ready)]
    by_wait = np.lexsort((table.stops(flown)[0].sum(axis=1), owner))
    quickest = by_wait[np.unique(owner[by_wait], return_index=True)[1]]
    return owner[quickest], flown[quickest]
