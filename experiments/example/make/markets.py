"""Market sizes from a gravity model, scaled so that the current aircraft fly believably full."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from experiments.example.make.design import AREA_OF, FLEET, HOME_RIVALS, HUB, HUB_RIVALS, SERVICES, Service
from sim.network import Airports, FloatArray, Markets, Network, Schedule, great_circle_km
from sim.world import World

_PARTNERS = 11  # each station keeps this many of its largest connecting markets
_MAX_CIRCUITY = 1.4
_LOCAL_SHARE = 0.33  # of a route's passengers, roughly, begin or end at the hub
_DEMAND_PER_SEAT = 0.93  # before spill
_TAG_DEMAND_PER_SEAT = 0.6  # on the second leg of a through flight
_MISFIT = 0.12  # the spread of routes' demand about the seats that they have now
_MARGIN = 0.36  # over direct operating costs, at mean demand
_RIVAL_NONSTOPS = 24  # to the hub, and as many again that overfly it
_FITTING_ROUNDS = 60

Pair = tuple[str, str]


def _weekly_seats() -> dict[str, float]:
    seats = dict.fromkeys(sorted(AREA_OF.keys() - {HUB}), 0.0)
    for service in SERVICES:
        for station in service.stations[1:]:
            share = service.frequency / (len(service.stations) - 1)
            seats[station] += share * FLEET.types[FLEET.names.index(service.aircraft)].seats
    return seats


def _km(airports: Airports, pairs: list[Pair]) -> FloatArray:
    return great_circle_km(airports, *np.array(pairs).T)


def gravity(airports: Airports, rng: np.random.Generator) -> dict[Pair, float]:
    """The pull between stations for which the hub is not far out of the way."""
    seats = _weekly_seats()
    pairs = list(combinations(seats, 2))
    from_hub = dict(zip(seats, _km(airports, [(HUB, station) for station in seats]), strict=True))
    return {
        (one, other): seats[one] * seats[other] * rng.lognormal(0, 0.5)
        for (one, other), km in zip(pairs, _km(airports, pairs), strict=True)
        if AREA_OF[one] != AREA_OF[other] and from_hub[one] + from_hub[other] <= _MAX_CIRCUITY * km
    }


def rival_services(pull: dict[Pair, float], airports: Airports, rng: np.random.Generator) -> list[Service]:
    seats = _weekly_seats()
    services = []
    for carrier, hub, shares in HUB_RIVALS:
        others = [station for station in seats if station != hub]
        reach = _km(airports, [(hub, station) for station in others])
        appeal = (
            np.array([seats[station] for station in others])
            * rng.lognormal(0, 0.7, len(others))
            * (reach > 300)
        )
        served = [index for share in shares for index in np.argsort(-appeal)[: round(share * len(others))]]
        services += [Service(carrier, (hub, others[index]), 7) for index in sorted(served)]
    busiest = sorted(seats, key=lambda station: -seats[station])[:_RIVAL_NONSTOPS]
    trunks = sorted(pull, key=lambda pair: -pull[pair])[:_RIVAL_NONSTOPS]
    nonstops = [(station, HUB) for station in busiest] + trunks
    return services + [Service(HOME_RIVALS[AREA_OF[pair[0]]], pair, 7) for pair in nonstops]


def _both_ways(sizes: dict[Pair, float], fares: dict[Pair, float]) -> Markets:
    rows = sorted((*ends, sizes[pair], fares[pair]) for pair in sizes for ends in (pair, pair[::-1]))
    origin, destination, size, fare = map(np.array, zip(*rows, strict=True))
    return Markets(origin, destination, size, fare, np.full(len(rows), np.nan), np.full(len(rows), ""))


def _first_guess(
    pull: dict[Pair, float],
    schedule: Schedule,
    rivals: Schedule,
    airports: Airports,
    rng: np.random.Generator,
) -> Markets:
    """Local markets, and each station's largest connecting ones that the host serves in both directions."""
    seats = _weekly_seats()
    local = [(HUB, station) for station in seats] + [s.stations[1:] for s in SERVICES if len(s.stations) > 2]
    pairs = [(pair[0], pair[1]) for pair in local] + list(pull)
    fare = _km(airports, pairs) ** 0.62 * rng.lognormal(0, 0.08, len(pairs))
    fares = {pair: price * (0.85 if pair in pull else 1) for pair, price in zip(pairs, fare, strict=True)}
    world = World.build(schedule, rivals, airports, _both_ways(dict.fromkeys(pairs, 1.0), fares))
    ends = zip(world.markets.origin.tolist(), world.markets.destination.tolist(), strict=True)
    share = dict(zip(ends, world.host_share.tolist(), strict=True))
    served = sorted(
        (pair for pair in pull if min(share[pair], share[pair[::-1]]) > 0.02), key=pull.__getitem__
    )
    kept = sorted({pair for station in seats for pair in [p for p in served if station in p][-_PARTNERS:]})
    scale = (1 - _LOCAL_SHARE) * sum(seats.values()) / sum(2 * pull[pair] * share[pair] for pair in kept)
    sizes = {pair: scale * pull[pair] for pair in kept}
    sizes |= {pair: _LOCAL_SHARE * seats[pair[1]] / share[pair] for pair in pairs[: len(local)]}
    return _both_ways(sizes, fares)


def make_markets(
    pull: dict[Pair, float],
    schedule: Schedule,
    rivals: Schedule,
    airports: Airports,
    rng: np.random.Generator,
) -> Markets:
    markets = _first_guess(pull, schedule, rivals, airports, rng)
    world, network = World.build(schedule, rivals, airports, markets), Network(schedule, FLEET)
    seats = FLEET.column("seats")[network.current_type]
    # A leg belongs to its station further from the hub along the route.
    stations, depth = (
        schedule.stations,
        {code: s.stations.index(code) for s in SERVICES for code in s.stations},
    )
    depths = [np.array([depth[code] for code in end]) for end in (schedule.origin, schedule.destination)]
    route = np.searchsorted(stations, np.where(depths[0] > depths[1], schedule.origin, schedule.destination))
    per_seat = np.where(np.maximum(*depths) > 1, _TAG_DEMAND_PER_SEAT, _DEMAND_PER_SEAT)
    target = np.bincount(route, seats * per_seat, len(stations)) * rng.lognormal(0, _MISFIT, len(stations))
    origin, destination = (
        np.searchsorted(stations, markets.origin),
        np.searchsorted(stations, markets.destination),
    )
    size = markets.size
    for _ in range(_FITTING_ROUNDS):
        carried = np.bincount(route, world.expected(size).demand[0], len(stations))
        step = np.sqrt(np.divide(target, carried, out=np.ones_like(target), where=carried > 0))
        size = size * step[origin] * step[destination]
    week = world.expected(size)
    revenue = np.minimum(seats, week.demand[0] * (1 - FLEET.types[0].spill_factor)) @ week.fare[0]
    cost = network.cost[np.arange(len(schedule)), network.current_type].sum()
    return replace(markets, size=np.ceil(size), fare=np.round(markets.fare * cost / (1 - _MARGIN) / revenue))
