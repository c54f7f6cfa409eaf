"""sp-swap by enumeration, sharing nothing with the product but the plain types."""

from dataclasses import replace
from functools import lru_cache
from itertools import combinations_with_replacement

import numpy as np

from sim.network import DAY, WEEK, Fleet, Network, ScenarioSet
from tests.support.small import flyable_plans, leg_values, obeys, objective_of, random_network


def swap_network(seed, legs=10):
    """Every other seed has one family of four pools; the rest have two families of two."""
    network = random_network(seed, legs)
    if seed % 2:
        return network
    types = tuple(replace(kind, family="all") for kind in network.fleet.types)
    return Network(network.schedule, Fleet(types), network.overrides)


def anchors_of(spec):
    anchor = spec.swap_anchor or 0
    return (anchor,) if spec.swap_period == "week" else tuple(range(anchor % DAY, WEEK, DAY))


@lru_cache(maxsize=4096)
def walk(network, plan, anchors):
    """Follow a week from the first anchor, event by event.

    Returns what another week must share with it (each leg's family, the legs under way at the anchors,
    and the aircraft gained by then), and the aircraft it needs on the ground, as pools by stations.
    """
    schedule, fleet = network.schedule, network.fleet
    stations, pools = schedule.stations.tolist(), plan.pool_index(fleet).tolist()
    stops = [anchor - anchors[0] for anchor in anchors]
    events, under_way, aloft = [(stop, 1, 0, 0) for stop in stops], set(), np.zeros(len(fleet.pools), int)
    for leg, pool in enumerate(pools):
        kind = plan.type_index[leg]
        leaves = (schedule.departure[leg] - anchors[0]) % WEEK
        ready = leaves + network.block[leg, kind] + fleet.types[kind].turn_minutes
        if any(leaves < stop < ready for stop in [*stops, WEEK]):
            under_way.add((leg, pool))
        aloft[pool] += ready > WEEK
        events.append((leaves, 2, pool, stations.index(schedule.origin[leg])))
        events.append((ready - WEEK * (ready > WEEK), 0, pool, stations.index(schedule.destination[leg])))
    gained, needed = np.zeros((2, len(fleet.pools), len(stations)), int)
    at_anchors = []
    for _, kind, pool, station in sorted(events):
        if kind == 1:
            at_anchors.append(gained.tobytes())
        gained[pool, station] += 1 - kind
        needed = np.maximum(needed, -gained)
    families = tuple(fleet.types[kind].crew_family for kind in plan.type_index)
    return (families, frozenset(under_way), tuple(at_anchors)), needed, aloft


def parkings(network, needed, aloft):
    """Every way to stand the spare aircraft."""
    found = [needed]
    for index, pool in enumerate(network.fleet.pools):
        spare = pool.count - needed[index].sum() - aloft[index]
        extras = np.zeros((0, *needed.shape), int)
        for chosen in combinations_with_replacement(range(needed.shape[1]), spare):
            extras = np.append(extras, np.zeros((1, *needed.shape), int), axis=0)
            np.add.at(extras[-1, index], list(chosen), 1)
        found = [positions + extra for positions in found for extra in extras]
    return found


class Enumeration:
    def __init__(self, network, spec, scenarios):
        self.network, self.spec, self.scenarios = network, spec, scenarios
        self.anchors = anchors_of(spec)
        free = replace(spec, aggregation="none", max_changes=None, utilisation="none")
        rows = zip(scenarios.demand, scenarios.fare, strict=True)
        self.margins = np.array([leg_values(network, spec, ScenarioSet.build(*row))[0] for row in rows])
        self.weeks = {}
        for week in flyable_plans(network):
            if obeys(network, free, week):
                shared, needed, _ = walk(network, week, self.anchors)
                self.weeks.setdefault(shared, []).append((week.pool_index(network.fleet), needed))

    def gains(self, plan, parked):
        """Parkings by scenarios: the most that swaps add."""
        pools, needs = map(np.array, zip(*self.weeks[walk(self.network, plan, self.anchors)[0]], strict=True))
        planned = plan.pool_index(self.network.fleet)
        legs = np.arange(len(planned))
        gain = (self.margins[:, legs, pools] - self.margins[:, None, legs, planned]).sum(axis=2)
        gain -= self.spec.swap_cost * (pools != planned).sum(axis=1)
        fits = (needs[None] <= np.array(parked)[:, None]).all(axis=(2, 3))
        return np.where(fits[:, None], gain, -np.inf).max(axis=2)

    def value(self, plan):
        parked = parkings(self.network, *walk(self.network, plan, self.anchors)[1:])
        swaps = (self.gains(plan, parked) @ self.scenarios.probability).max()
        return objective_of(self.network, self.spec, plan, self.scenarios) + swaps

    def plans(self):
        return [plan for plan in flyable_plans(self.network) if obeys(self.network, self.spec, plan)]

    def optimum(self):
        return max(map(self.value, self.plans()), default=None)
