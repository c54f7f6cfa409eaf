"""A small hub with a rival, and bookings simulated on it from known parameters."""

from dataclasses import replace
from itertools import permutations

import numpy as np

from sim.calibration.evidence import Evidence
from sim.calibration.settings import CalibrationSettings
from sim.market.connections import build_itineraries
from sim.market.shares import market_shares
from sim.network import DAY, AircraftType, Airport, Bookings, Fleet, Markets, Network, Schedule
from sim.parameters import ConnectionRules, ShareCoefficients, SimulationSettings

SPOKES = [f"S{number:02d}" for number in range(10)]
AIRPORTS = {"HUB": Airport("HUB", latitude=0, longitude=0)} | {
    code: Airport(code, latitude=(4 + k) * np.sin(2.4 * k), longitude=(4 + k) * np.cos(2.4 * k))
    for k, code in enumerate(SPOKES)
}
CALM = SimulationSettings(system_cv=0, region_cv=0, market_cv=0, day_cv=0, move_probability=0)
TRUE_SHARES = ShareCoefficients(
    connections=-1.5, elapsed=-0.009, host=0.4, sin1=0.3, cos1=-0.6, saturday=0.25
)
TRUTH = replace(CALM, shares=TRUE_SHARES, connections=ConnectionRules(min_domestic=60, max_domestic=300))


def daily(carrier, flights):
    """A schedule from rows of (flight, origin, destination, minute of the day, block minutes)."""
    names = ("flight", "origin", "destination", "departure", "block")
    columns = {
        name: np.repeat(cells, 7) for name, cells in zip(names, zip(*flights, strict=True), strict=True)
    }
    columns["departure"] += DAY * np.tile(np.arange(7), len(flights))
    return Schedule.build(carrier=carrier, **columns)


def airline(carrier, seed):
    rng = np.random.default_rng(seed)
    routes = [pair for spoke in SPOKES for pair in [("HUB", spoke), (spoke, "HUB")] * 3]
    routes += [(SPOKES[k], SPOKES[k - 1]) for k in range(len(SPOKES))]
    flights = [
        (k + 1, *route, 5 * rng.integers(288), rng.integers(60, 150)) for k, route in enumerate(routes)
    ]
    return daily(carrier, flights)


def markets_of(pairs, size, host_share=np.nan):
    origin, destination = map(np.array, zip(*sorted(pairs), strict=True))
    blank = np.zeros(len(origin))
    return Markets(
        origin, destination, blank + size, blank + 200, blank + host_share, np.full(len(origin), "")
    )


HOST, RIVAL = airline("XX", 1), airline("YY", 2)
MARKETS = markets_of(permutations(AIRPORTS, 2), np.random.default_rng(3).uniform(200, 1500, 110))


def bookings_of(rows):
    """From rows of (legs as text, passengers) or (legs, passengers, day)."""
    legs = [tuple(tuple(leg.replace(":", "-").split("-")) for leg in row[0].split()) for row in rows]
    return Bookings(
        origin=np.array([path[0][1] for path in legs]),
        destination=np.array([path[-1][2] for path in legs]),
        legs=tuple(legs),
        passengers=np.array([row[1] for row in rows], dtype=float),
        fare=np.full(len(rows), np.nan),
        day=np.array([(*row, 0)[2] for row in rows]),
    )


def booked(itineraries, passengers, legs, by_day=True):
    names = [
        f"{c}{f}:{o}-{d}"
        for c, f, o, d in zip(legs.carrier, legs.flight, legs.origin, legs.destination, strict=True)
    ]
    return bookings_of(
        [
            (" ".join(names[leg] for leg in path if leg >= 0), count, legs.day[path[0]] * by_day)
            for path, count in zip(itineraries.legs.tolist(), passengers.tolist(), strict=True)
            if count > 0
        ]
    )


def simulated_bookings(seed, *, rivals_too, by_day=True, markets=MARKETS, truth=TRUTH, calibration=None):
    offered = build_itineraries(HOST, RIVAL, AIRPORTS, markets, truth, calibration)
    mean = market_shares(offered, markets, truth, calibration) * markets.size[offered.market]
    passengers = np.random.default_rng(seed).poisson(mean) * (offered.host | rivals_too)
    return booked(offered, passengers, Schedule.join([HOST, RIVAL]), by_day)


def evidence_of(bookings, host=HOST, rival=RIVAL, markets=MARKETS, simulation=CALM, seats=5000, **settings):
    """The case as calibration meets it: every size is wrong, and the parameters are the defaults."""
    network = Network(host, Fleet((AircraftType("jet", seats, 10),)))
    unknown = replace(markets, size=np.full(len(markets), 77.0))
    chosen = CalibrationSettings(**{"holdout": 0, "clusters": 3} | settings)
    return Evidence(network, rival, AIRPORTS, unknown, bookings, simulation, chosen)
