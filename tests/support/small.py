"""Tiny networks, and their optima by enumeration.

Nothing here uses the product's check, pricing or restrictions, so it can judge all of them.
"""

from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np
from scipy.optimize import linear_sum_assignment

from sim.network import DAY, WEEK, AircraftType, Fleet, LegOverrides, Network, Plan, ScenarioSet, Schedule


def schedule_of(*rows, **columns):
    """Rows like "1 AAA BBB 135 08:00 90 [current type]": flight, stations, days, UTC time, block minutes."""
    legs = []
    for row in rows:
        flight, origin, destination, days, clock, block, *aircraft = row.split()
        minute = 60 * int(clock[:2]) + int(clock[3:])
        for day in days.replace(".", ""):
            legs.append(
                (flight, origin, destination, (int(day) - 1) * DAY + minute, block, "".join(aircraft))
            )
    names = ("flight", "origin", "destination", "departure", "block", "aircraft")
    given = dict(zip(names, zip(*legs, strict=True), strict=True))
    return Schedule.build(**{"carrier": "XX", "utc_clock": True, **given, **columns})


def network_of(rows, *types, **columns):
    """A network from `schedule_of` rows, in their order, and `AircraftType`s."""
    return Network(schedule_of(*rows, **columns), Fleet(types))


def plan_of(network, *pools):
    """A plan from a pool name for each leg, like "A" or "B buffer"."""
    types = [network.fleet.names.index(name.removesuffix(" buffer")) for name in pools]
    return Plan(np.array(types), np.array([name.endswith(" buffer") for name in pools]))


def random_network(seed, legs=10, types=3, buffers=True, overrides=True):
    """A balanced network of at most `legs` legs. Most have a plan, and the aircraft counts often bind.

    Times lie on a half-hour grid so that ties occur; some trips run over Sunday night, some are through
    flights, and every leg has a current type.
    """
    rng = np.random.default_rng(seed)
    fleet = Fleet(tuple(_random_type(rng, index, buffers and index == types - 1) for index in range(types)))
    rows, left = [], legs
    while left >= 2:
        stops = ["HUB", *rng.choice(["AAA", "BBB", "CCC"], rng.integers(1, min(left, 3)), replace=False)]
        most = min(4, left // len(stops))
        days = rng.choice([0, 1, 5, 6], rng.integers(min(2, most), most + 1), replace=False)
        rows += _random_trip(rng, len(rows) + 1, stops, days, rng.choice(fleet.names))
        left -= len(stops) * len(days)
    schedule = schedule_of(*rows).sorted()
    table = LegOverrides.blank(len(schedule), types)
    if overrides:
        flight = schedule.pattern == rng.choice(schedule.pattern)
        table.block[flight, 0] = schedule.block[flight] + 30
        table.cost[flight, types - 1] = 5000
        table.allowed[rng.integers(len(schedule)), 0] = types == 1 or rng.random() < 0.7
    return Network(schedule, fleet, table)


def _random_type(rng, index, with_buffer):
    return AircraftType(
        name="ABCDEFGH"[index],
        seats=90 + 45 * index,
        count=int(rng.choice([1, 1, 2])) + with_buffer,
        buffers=int(with_buffer),
        family="narrow" if index < 2 else "",
        turn_minutes=int(rng.choice([30, 30, 60])),
        cost_per_hour=float(1500 + 600 * index + rng.integers(300)),
        cost_per_departure=float(rng.integers(200, 900)),
        spill_factor=float(rng.choice([0, 0.1])),
        min_hours=float(rng.choice([0, 0.25, 0.5])),
        max_hours=float(rng.choice([1, 2, 3])),
        idle_cost=float(rng.integers(100, 900)),
    )


def _random_trip(rng, number, stops, days, aircraft):
    minute, through, rows = 30 * int(rng.choice([14, 16, 20, 42, 44, 46])), rng.random() < 0.4, []
    for place, origin in enumerate(stops):
        block = 30 * int(rng.integers(2, 7))
        flown = "".join(str((day + minute // DAY) % 7 + 1) for day in days)
        flight = number if through and place < 2 else number + place
        clock = f"{minute % DAY // 60:02d}:{minute % 60:02d}"
        rows.append(f"{flight} {origin} {stops[(place + 1) % len(stops)]} {flown} {clock} {block} {aircraft}")
        minute += block + 30 * int(rng.choice([1, 2, 2, 3]))
    return rows


def random_scenarios(network, seed, count=3):
    """Unequal probabilities, and demand that makes a loss on some legs and spills on others."""
    rng = np.random.default_rng([seed, 1])
    shape = (count, len(network.schedule))
    demand = rng.uniform(40, 200, shape[1]) * rng.gamma(5, 1 / 5, shape)
    return ScenarioSet.build(demand, rng.uniform(30, 90, shape), rng.dirichlet(np.full(count, 4)))


def aircraft_needed(network, type_index, legs):
    """Aircraft of one type to fly these legs every week, or None if they do not balance.

    Each leg hands its aircraft to a later one; the quickest hand-overs fill a whole number of weeks.
    """
    schedule, legs = network.schedule, list(legs)
    origin, destination = schedule.origin[legs], schedule.destination[legs]
    if sorted(origin) != sorted(destination):
        return None
    kind = network.fleet.types[type_index]
    busy = network.block[legs, type_index] + [
        dict(kind.turns).get(at, kind.turn_minutes) for at in destination
    ]
    departure = schedule.departure[legs]
    wait = (departure[None, :] - (departure + busy)[:, None]) % WEEK
    wait = np.where(destination[:, None] == origin[None, :], wait, np.inf)
    return round((busy.sum() + wait[linear_sum_assignment(wait)].sum()) / WEEK)


@lru_cache(maxsize=64)
def flyable_plans(network):
    """Every plan that keeps to the balance, the counts and the range limits."""
    schedule, pools = network.schedule, network.fleet.pools
    origin, destination, everything = (
        schedule.origin.tolist(),
        schedule.destination.tolist(),
        range(len(schedule)),
    )
    balanced = [
        legs
        for size in range(len(schedule) + 1)
        for legs in combinations(everything, size)
        if sorted(origin[leg] for leg in legs) == sorted(destination[leg] for leg in legs)
    ]
    partial = [((), frozenset(everything))]
    for pool in pools:
        shares = [
            frozenset(legs)
            for legs in balanced
            if network.allowed[list(legs), pool.type_index].all()
            and aircraft_needed(network, pool.type_index, legs) <= pool.count
        ]
        if pool is pools[-1]:
            last = set(shares)
            partial = [((*done, left), frozenset()) for done, left in partial if left in last]
        else:
            partial = [
                ((*done, legs), left - legs) for done, left in partial for legs in shares if legs <= left
            ]
    choices = (
        [next(p for p, legs in enumerate(done) if leg in legs) for leg in everything] for done, _ in partial
    )
    return [Plan.from_pools(network.fleet, np.array(choice)) for choice in choices]


@lru_cache(maxsize=64)
def _flights(network):
    """Each leg's names in a spec, and the legs of each flight."""
    schedule, names, flights = network.schedule, [], {}
    for leg in range(len(schedule)):
        number, route = schedule.flight[leg], f":{schedule.origin[leg]}-{schedule.destination[leg]}"
        names.append({prefix + number + end for prefix in ("", schedule.carrier[leg]) for end in ("", route)})
        key = (number, route, schedule.clock_departure[leg] % DAY, schedule.clock_arrival[leg] % DAY)
        flights.setdefault(key, []).append(leg)
    return names, list(flights.values())


def may_fly(network, spec, leg, type_index):
    kinds, current, names = network.fleet.types, network.current_type[leg], _flights(network)[0][leg]
    if current >= 0 and names & set(spec.locked) and type_index != current:
        return False
    if current >= 0 and spec.keep_family and kinds[type_index].crew_family != kinds[current].crew_family:
        return False
    lists = [types for flight, types in spec.permitted.items() if flight in names]
    return bool(network.allowed[leg, type_index]) and all(kinds[type_index].name in types for types in lists)


def pool_hours(network, plan):
    """Each pool with its type and its block hours."""
    minutes = Counter()
    for leg, key in enumerate(zip(plan.type_index.tolist(), plan.buffer.tolist(), strict=True)):
        minutes[key] += network.block[leg, key[0]]
    fleet = network.fleet
    return [
        (pool, fleet.types[pool.type_index], minutes[pool.type_index, pool.buffer] / 60)
        for pool in fleet.pools
    ]


def obeys(network, spec, plan):
    """Whether a flyable plan keeps the spec's rules."""
    types, buffer = plan.type_index.tolist(), plan.buffer.tolist()
    for legs in _flights(network)[1] if spec.aggregation != "none" else ():
        days = Counter(types[leg] for leg in legs).values()
        if spec.aggregation == "pattern" and len({(types[leg], buffer[leg]) for leg in legs}) > 1:
            return False
        if spec.aggregation == "homogeneous" and (
            len(days) > spec.max_types or (len(days) > 1 and min(days) < spec.min_days)
        ):
            return False
    onward = enumerate(network.schedule.next_through_leg.tolist())
    if spec.through_same_type and any(types[leg] != types[after] for leg, after in onward if after >= 0):
        return False
    changes = sum(0 <= now != new for now, new in zip(network.current_type.tolist(), types, strict=True))
    if spec.max_changes is not None and changes > spec.max_changes:
        return False
    for pool, kind, hours in pool_hours(network, plan):
        if spec.utilisation_rule in ("maximum", "bounds") and hours > 7 * pool.count * kind.max_hours + 1e-9:
            return False
        if (
            spec.utilisation_rule == "bounds"
            and not pool.buffer
            and hours < 7 * pool.count * kind.min_hours - 1e-9
        ):
            return False
    return all(may_fly(network, spec, leg, type_index) for leg, type_index in enumerate(types))


def leg_values(network, spec, scenarios):
    """What each pool adds to the objective by flying each leg, and what it adds by not flying it."""
    flying, resting = np.zeros((2, len(network.schedule), len(network.fleet.pools)))
    if spec.uses_mean_demand:
        demand = scenarios.probability @ scenarios.demand
        sales = scenarios.probability @ (scenarios.demand * scenarios.fare)
        scenarios = ScenarioSet.build(demand, sales / np.where(demand > 0, demand, 1))
    for leg, place in np.ndindex(flying.shape):
        pool = network.fleet.pools[place]
        kind = network.fleet.types[pool.type_index]
        cost = network.cost[leg, pool.type_index] * (1 + spec.buffer_penalty if pool.buffer else 1)
        if spec.name == "fam":
            flying[leg, place] = -cost
            continue
        for chance, demand, fare in zip(scenarios.probability, scenarios.demand, scenarios.fare, strict=True):
            wanted = float(demand[leg]) * (1 - kind.spill_factor)
            margin = min(kind.seats, wanted) * float(fare[leg]) - cost
            flying[leg, place] += chance * margin
            if spec.has_virtual_profit and may_fly(network, spec, leg, pool.type_index):
                # b runs from 0 to D / seats - f, and the better end is taken.
                room = max(kind.seats, wanted) / kind.seats
                flying[leg, place] += chance * max(0, margin * (room - 1))
                resting[leg, place] += chance * max(0, margin * room)
    return flying, resting


def objective_of(network, spec, plan, scenarios, values=None):
    flying, resting = values or leg_values(network, spec, scenarios)
    flies = plan.pool_index(network.fleet)[:, None] == np.arange(flying.shape[1])
    total = np.where(flies, flying, resting).sum()
    for pool, kind, hours in pool_hours(network, plan):
        daily = {"minimum": kind.min_hours, "maximum": kind.max_hours}.get(spec.utilisation_rule, 0)
        total -= 0 if pool.buffer else kind.idle_cost * max(0, 7 * pool.count * daily - hours)
    return float(total)


@dataclass(frozen=True)
class Optimum:
    objective: float
    plan: Plan


def brute_force(network, spec, scenarios):
    """The best plan of any model but sp-swap, or None if there is none. Meant for up to 14 legs."""
    values = leg_values(network, spec, scenarios)
    scored = [
        Optimum(objective_of(network, spec, plan, scenarios, values), plan)
        for plan in flyable_plans(network)
        if obeys(network, spec, plan)
    ]
    return max(scored, key=lambda optimum: optimum.objective, default=None)
