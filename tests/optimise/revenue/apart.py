"""Random products, and the models written out again in scipy. Nothing here uses the optimiser's code."""

from collections import defaultdict
from dataclasses import replace
from itertools import permutations

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from sim.network import WEEK, ProductDemand, Products, Recapture, ScenarioSet


def random_products(network, seed, count=3, recapture=False):
    """Two classes on every leg, trips of two and three legs, fares by scenario, and some demand of 0."""
    rng, schedule = np.random.default_rng([seed, 2]), network.schedule
    legs = range(len(schedule))
    pairs = [(a, b) for a, b in permutations(legs, 2) if schedule.destination[a] == schedule.origin[b]]
    pairs = [pairs[index] for index in rng.permutation(len(pairs))[: 2 * len(legs)]]
    triples = [(a, b, c) for a, b in pairs for first, c in pairs if first == b and c != a][: len(legs) // 2]
    trips = [(leg,) for leg in legs for _ in "YQ"] + pairs + triples
    table = None
    if recapture:
        source, target = np.unique(rng.integers(len(trips), size=(2 * len(trips), 2)), axis=0).T
        table = Recapture.build(
            source[source != target], target[source != target], 0 * source[source != target]
        )
        table = replace(table, rate=rng.choice([0, 0.2, 0.5, 0.8, 1], len(table)))
    products = Products.build(trips, fare_class=["YQ"[n % 2] for n in range(len(trips))], recapture=table)
    shape = (count, len(trips))
    demand = rng.uniform(5, 40, len(trips)) * rng.gamma(4, 1 / 4, shape) * rng.uniform(0.6, 1.4, (count, 1))
    demand[rng.random(shape) < 0.1] = 0
    fare = (
        rng.uniform(25, 110, len(trips))
        * np.sqrt([len(trip) for trip in trips])
        * rng.uniform(0.9, 1.1, shape)
    )
    by_product = ProductDemand.build(products, demand, fare)
    return ScenarioSet.of_products(by_product, len(schedule), rng.dirichlet(np.full(count, 4)))


class Programme:
    """Maximises. A sum is a list of (coefficient, column)."""

    def __init__(self):
        self.columns, self.rows, self.objective = [], [], []

    def column(self, least=0.0, most=np.inf, whole=False):
        self.columns.append((least, most, whole))
        return len(self.columns) - 1

    def row(self, terms, least=-np.inf, most=np.inf):
        self.rows.append((terms, least, most))

    def optimum(self):
        least, most, whole = zip(*self.columns, strict=True)
        cost = np.zeros(len(least))
        for weight, column in self.objective:
            cost[column] -= weight
        cells = [
            (weight, row, column) for row, (terms, *_) in enumerate(self.rows) for weight, column in terms
        ]
        weights, *places = zip(*cells, strict=True)
        matrix = sparse.coo_array((np.array(weights, float), places), shape=(len(self.rows), len(cost)))
        limits = LinearConstraint(matrix, *list(zip(*self.rows, strict=True))[1:])
        options = {"mip_rel_gap": 0}
        found = milp(cost, constraints=limits, bounds=Bounds(least, most), integrality=whole, options=options)
        return -found.fun if found.success else None


def add_mix(programme, by_product, scenario, seats):
    """The x and t of the passenger mix. `seats` is a sum for each leg. Returns the revenue."""
    products, demand, fare = by_product.products, by_product.demand[scenario], by_product.fare[scenario]
    asked = [[(1, programme.column())] for _ in demand]
    flown = [list(terms) for terms in asked]
    table = products.recapture
    for source, target, rate in zip(table.source, table.target, table.rate, strict=True):
        offered = programme.column()
        asked[source].append((1, offered))
        flown[target].append((rate, offered))
    for terms, most in zip(asked, demand, strict=True):
        programme.row(terms, most=most)
    for leg, cabin in enumerate(seats):
        aboard = [
            term for terms, trip in zip(flown, products.legs, strict=True) if leg in trip for term in terms
        ]
        programme.row(aboard + [(-weight, column) for weight, column in cabin], most=0)
    return [
        (price * rate, column) for terms, price in zip(flown, fare, strict=True) for rate, column in terms
    ]


def mix_revenue(by_product, scenario, seats):
    programme = Programme()
    cabins = [[(1, programme.column(count, count))] for count in seats]
    programme.objective = add_mix(programme, by_product, scenario, cabins)
    return programme.optimum()


def extensive_optimum(network, spec, scenarios):
    """Of sp-network or sp-profit, with ownership, choose_fleet, change_cost and risk; None without a plan."""
    programme, types = Programme(), network.fleet.types
    flies = _add_plan(programme, network, spec)
    threshold = programme.column(least=-np.inf)
    programme.objective.append((spec.risk_weight, threshold))
    for scenario, chance in enumerate(scenarios.probability):
        if spec.name == "sp-network":
            seats = [[(types[kind].seats, column) for kind, column in options] for options in flies]
            revenue = add_mix(programme, scenarios.by_product, scenario, seats)
        else:
            rows = zip(flies, scenarios.demand[scenario], scenarios.fare[scenario], strict=True)
            revenue = [
                (fare * min(types[kind].seats, demand * (1 - types[kind].spill_factor)), column)
                for options, demand, fare in rows
                for kind, column in options
            ]
        below = programme.column()
        programme.row([*revenue, (1, below), (-1, threshold)], least=0)
        programme.objective += [((1 - spec.risk_weight) * chance * fare, column) for fare, column in revenue]
        programme.objective.append((-spec.risk_weight * chance / (1 - spec.risk_level), below))
    return programme.optimum()


def _add_plan(programme, network, spec):
    """Returns each leg's (type, column) pairs."""
    schedule, flies = network.schedule, [[] for _ in range(len(network.schedule))]
    for index, kind in enumerate(network.fleet.types):
        least = max(kind.min_count or 0, kind.buffers) if spec.choose_fleet else kind.count
        most = kind.max_count if spec.choose_fleet and kind.max_count is not None else kind.count
        owned = programme.column(least, most, whole=True)
        programme.objective.append((-kind.ownership_cost, owned))
        for buffer in (False, True):
            columns = [
                programme.column(most=allowed, whole=True) for allowed in network.allowed[:, index] * 1
            ]
            for leg, column in enumerate(columns):
                flies[leg].append((index, column))
                cost = network.cost[leg, index] * (1 + spec.buffer_penalty * buffer)
                changed = schedule.aircraft[leg] not in ("", kind.name)
                programme.objective.append((-cost - spec.change_cost * changed, column))
                if spec.aggregation == "pattern":
                    twin = columns[np.argmax(schedule.pattern == schedule.pattern[leg])]
                    programme.row([(1, column), (-1, twin)], 0, 0)
            aircraft = _add_flow(programme, network, index, columns)
            if buffer:
                programme.row(aircraft, most=kind.buffers)
            else:
                programme.row([*aircraft, (-1, owned)], most=-kind.buffers)
    for options in flies:
        programme.row([(1, column) for _, column in options], 1, 1)
    return flies


def _add_flow(programme, network, index, columns):
    """A node for every event. Returns the aircraft in use at the end of the week."""
    schedule, events, aircraft = network.schedule, defaultdict(list), []
    for leg, column in enumerate(columns):
        ready = schedule.departure[leg] + network.block[leg, index] + network.fleet.types[index].turn_minutes
        events[schedule.destination[leg]].append((ready % WEEK, -1, column))
        events[schedule.origin[leg]].append((schedule.departure[leg], 1, column))
        aircraft.append((ready // WEEK, column))
    for timeline in events.values():
        after = [programme.column() for _ in timeline]
        for place, (_, leaving, column) in enumerate(sorted(timeline)):
            programme.row([(1, after[place]), (-1, after[place - 1]), (leaving, column)], 0, 0)
        aircraft.append((1, after[-1]))
    return aircraft
