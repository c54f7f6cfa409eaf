"""Small networks with checks, and routing them by enumeration. Nothing here uses the product's router."""

from dataclasses import replace
from functools import lru_cache
from itertools import combinations, permutations, product

import numpy as np

from sim.network import DAY, WEEK, AircraftType
from tests.support import small


def routable(network, plan):
    flown_by = plan.pool_index(network.fleet)
    return all(
        has_lines(network, pool.type_index, tuple(np.flatnonzero(flown_by == index).tolist()), pool.count)
        for index, pool in enumerate(network.fleet.pools)
    )


@lru_cache(maxsize=4096)
def has_lines(network, type_index, legs, aircraft):
    """Try every hand-over at every station, and every way to lengthen stays by a week with spare aircraft."""
    schedule, kind = network.schedule, network.fleet.types[type_index]
    if kind.check_days is None or not legs:
        return True
    block, departure = network.block[:, type_index].tolist(), schedule.departure.tolist()
    turn = [dict(kind.turns).get(station, kind.turn_minutes) for station in schedule.destination]
    stations = sorted(set(schedule.origin[list(legs)]))
    inbound = [leg for station in stations for leg in legs if schedule.destination[leg] == station]
    at_base = {leg for leg in legs if schedule.destination[leg] in kind.bases}
    orders = [permutations([leg for leg in legs if schedule.origin[leg] == station]) for station in stations]
    for outbound in product(*orders):
        following = dict(zip(inbound, sum(outbound, ()), strict=True))
        stay = {
            leg: (departure[after] - departure[leg] - block[leg] - turn[leg]) % WEEK + turn[leg]
            for leg, after in following.items()
        }
        spare = aircraft - sum(block[leg] + stay[leg] for leg in legs) // WEEK
        checks = {leg for leg in at_base if stay[leg] >= kind.check_minutes}
        for more in combinations(at_base - checks, min(spare, len(at_base - checks))) if spare >= 0 else ():
            if all(
                _until_check(leg, following, block, stay, checks.union(more)) <= kind.check_days * DAY
                for leg in legs
            ):
                return True
    return False


def _until_check(leg, following, block, stay, checks):
    minutes = 0
    for _ in following:
        minutes += block[leg]
        if leg in checks:
            return minutes
        minutes, leg = minutes + stay[leg], following[leg]
    return np.inf


def with_checks(seed):
    """Eight legs in round trips all over the week, on two types whose bases and intervals often bind."""
    rng, rows = np.random.default_rng([seed, 7]), []
    for trip in range(4):
        home, away = rng.choice(["HUB", "AAA", "BBB"], 2, replace=False, p=[0.6, 0.25, 0.15])
        leaves = 360 * int(rng.integers(28))
        back = (leaves + 360 * int(rng.choice([1, 1, 2, 5, 9]))) % WEEK
        for flight, route, minute in (
            (2 * trip, f"{home} {away}", leaves),
            (2 * trip + 1, f"{away} {home}", back),
        ):
            rows.append(f"{flight + 1} {route} {minute // DAY + 1} {minute % DAY // 60:02d}:00 240")
    types = [
        AircraftType(
            name=name,
            seats=seats,
            count=int(rng.choice([1, 2, 2, 3])),
            cost_per_hour=10.0 * seats,
            check_days=float(rng.choice([1.5, 2, 3.5, 5, 9])),
            check_minutes=int(rng.choice([120, 480, 1200, 2640])),
            bases=tuple(
                rng.choice(
                    ["HUB", "AAA", "BBB"], rng.integers(1, 3), replace=False, p=[0.6, 0.25, 0.15]
                ).tolist()
            ),
        )
        for name, seats in (("A", 90), ("B", 180))
    ]
    if seed % 4 == 0:
        types[0] = replace(types[0], check_days=None)
    if seed % 3 == 0:
        types[1] = replace(types[1], buffers=min(1, types[1].count - 1))
    return small.network_of(rows, *types)
