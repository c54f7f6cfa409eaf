"""Market sizes from a gravity model, scaled so that the current aircraft fly believably full."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from experiments.example.make.design import AREA_OF, HUB, TAGS
from experiments.inputs.case import Case
from sim.network import Airports, FloatArray, Markets, Network, great_circle_km
from sim.world import World

_PARTNERS = 11  # each station keeps this many of its largest connecting markets
_MAX_CIRCUITY = 1.4
_LOCAL_SHARE = 0.33  # of a route's passengers, roughly, begin or end at the hub
_DEMAND_PER_SEAT = 0.93  # before spill
_TAG_DEMAND_PER_SEAT = 0.6  # on the second leg of a through flight
_MISFIT = 0.12  # the spread of routes' demand about the seats that they have now
_MARGIN = 0.36  # over direct operating costs, at mean demand
_FITTING_ROUNDS = 60

Pair = tuple[str, str]


def _weekly_seats(network: Network) -> dict[str, float]:
    """From the hub to each station. A through flight's two stations have half each."""
    legs, seats = network.schedule, network.fleet.column("seats")[network.current_type]
    weekly = {
        station: float(seats[(legs.origin == HUB) & (legs.destination == station)].sum())
        for station in sorted(AREA_OF.keys() - {HUB})
    }
    return weekly | {station: weekly[stop] / 2 for stop, tag in TAGS.items() for station in (stop, tag)}


def _km(airports: Airports, pairs: list[Pair]) -> FloatArray:
    return great_circle_km(airports, *np.array(pairs).T)


def gravity(case: Case, rng: np.random.Generator) -> dict[Pair, float]:
    """The pull between stations for which the hub is not far out of the way."""
    seats, airports = _weekly_seats(case.network), case.airports
    pairs = list(combinations(seats, 2))
    from_hub = dict(zip(seats, _km(airports, [(HUB, station) for station in seats]), strict=True))
    return {
        (one, other): seats[one] * seats[other] * rng.lognormal(0, 0.5)
        for (one, other), km in zip(pairs, _km(airports, pairs), strict=True)
        if AREA_OF[one] != AREA_OF[other] and from_hub[one] + from_hub[other] <= _MAX_CIRCUITY * km
    }


def _both_ways(sizes: dict[Pair, float], fares: dict[Pair, float]) -> Markets:
    rows = sorted((*ends, sizes[pair], fares[pair]) for pair in sizes for ends in (pair, pair[::-1]))
    origin, destination, size, fare = map(np.array, zip(*rows, strict=True))
    return Markets(origin, destination, size, fare, np.full(len(rows), np.nan), np.full(len(rows), ""))


def _world(case: Case, markets: Markets) -> World:
    return World.build(case.network.schedule, case.competitors, case.airports, markets)


def _first_guess(case: Case, pull: dict[Pair, float], rng: np.random.Generator) -> Markets:
    """Local markets, and each station's largest connecting ones that the host serves in both directions."""
    seats = _weekly_seats(case.network)
    local = [*((HUB, station) for station in seats), *TAGS.items()]
    pairs = [*local, *pull]
    fare = _km(case.airports, pairs) ** 0.62 * rng.lognormal(0, 0.08, len(pairs))
    fares = {pair: price * (0.85 if pair in pull else 1) for pair, price in zip(pairs, fare, strict=True)}
    world = _world(case, _both_ways(dict.fromkeys(pairs, 1.0), fares))
    ends = zip(world.markets.origin.tolist(), world.markets.destination.tolist(), strict=True)
    share = dict(zip(ends, world.host_share.tolist(), strict=True))
    served = sorted(
        (pair for pair in pull if min(share[pair], share[pair[::-1]]) > 0.02), key=pull.__getitem__
    )
    kept = sorted({pair for station in seats for pair in [p for p in served if station in p][-_PARTNERS:]})
    scale = (1 - _LOCAL_SHARE) * sum(seats.values()) / sum(2 * pull[pair] * share[pair] for pair in kept)
    sizes = {pair: scale * pull[pair] for pair in kept}
    sizes |= {pair: _LOCAL_SHARE * seats[pair[1]] / share[pair] for pair in local}
    return _both_ways(sizes, fares)


def make_markets(case: Case, pull: dict[Pair, float], rng: np.random.Generator) -> Markets:
    network, schedule, stations = case.network, case.network.schedule, case.network.schedule.stations
    markets = _first_guess(case, pull, rng)
    world, seats = _world(case, markets), network.fleet.column("seats")[network.current_type]
    # A leg belongs to its station further from the hub along the route.
    tags = list(TAGS.values())
    inbound = (schedule.destination == HUB) | np.isin(schedule.origin, tags)
    outer = np.where(inbound, schedule.origin, schedule.destination)
    route = np.searchsorted(stations, outer)
    per_seat = np.where(np.isin(outer, tags), _TAG_DEMAND_PER_SEAT, _DEMAND_PER_SEAT)
    target = np.bincount(route, seats * per_seat, len(stations)) * rng.lognormal(0, _MISFIT, len(stations))
    origin, destination = np.searchsorted(stations, [markets.origin, markets.destination])
    size = markets.size
    for _ in range(_FITTING_ROUNDS):
        carried = np.bincount(route, world.expected(size).demand[0], len(stations))
        step = np.sqrt(np.divide(target, carried, out=np.ones_like(target), where=carried > 0))
        size = size * step[origin] * step[destination]
    week = world.expected(size)
    revenue = np.minimum(seats, week.demand[0] * (1 - network.fleet.types[0].spill_factor)) @ week.fare[0]
    cost = network.cost[np.arange(len(schedule)), network.current_type].sum()
    return replace(markets, size=np.ceil(size), fare=np.round(markets.fare * cost / (1 - _MARGIN) / revenue))
