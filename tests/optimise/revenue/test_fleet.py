"""change_cost, ownership and choose_fleet, against enumeration and a model written apart."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest

from optimise.check import check_plan
from optimise.pricing import Expectation, price
from optimise.results import SettingError
from optimise.settings import ModelSpec, SolverOptions
from optimise.solve import solve
from sim.network import AircraftType, Fleet, ScenarioSet
from tests.optimise.revenue.apart import extensive_optimum, random_products
from tests.support.small import (
    flyable_plans,
    leg_values,
    network_of,
    obeys,
    objective_of,
    random_network,
    random_scenarios,
)

EXACT = SolverOptions(gap=0)
BY_LEG = ("fam", "tactical", "dfam1", "dfam2", "sp-fam1", "sp-fam2", "sp-profit")
FLEETS = list(product((0, 1, 2), (1, 2), (1, 2)))


@cache
def leased(seed, legs=8):
    """Each type has an ownership cost and a range of counts. The first type is not owned yet."""
    network, rng = random_network(seed, legs), np.random.default_rng([seed, 3])
    first, second, third = (
        replace(kind, ownership_cost=float(rng.integers(500, 6000))) for kind in network.fleet.types
    )
    types = (
        replace(first, count=0, max_count=2),
        replace(second, min_count=1, max_count=2),
        replace(third, count=2),
    )
    return network.with_fleet(Fleet(types))


@cache
def owning(network, *counts):
    return network.with_fleet(network.fleet.with_counts(counts))


def enumerated(network, spec, scenarios):
    """The best objective with this fleet, or None."""
    values, now = leg_values(network, spec, scenarios), np.array(network.schedule.aircraft)
    scores = [
        objective_of(network, spec, plan, scenarios, values)
        - spec.change_cost * (np.array(network.fleet.names)[plan.type_index] != now).sum()
        - sum(kind.count * kind.ownership_cost for kind in network.fleet.types)
        for plan in (flyable_plans(network) if network.fleet.pools else ())
        if obeys(network, spec, plan)
    ]
    return max(scores, default=None)


def solved_and_priced(network, spec, scenarios, optimum):
    solution = solve(network, spec, scenarios, EXACT)
    flown = solution.flown_by(network)
    assert (solution.objective, solution.bound) == pytest.approx((optimum, optimum), abs=0.01)
    assert check_plan(flown, solution.plan, spec).flyable
    assert vars(price(flown, spec, solution.plan, scenarios)) == pytest.approx(vars(solution.profit))
    if spec.summable:
        summed = Expectation.of(network, spec, scenarios).price(solution.plan, solution.counts)
        assert vars(summed) == pytest.approx(vars(solution.profit))
    return solution


@pytest.mark.parametrize("name", BY_LEG)
def test_change_cost_and_ownership_match_enumeration(name):
    network = owning(leased(3), 2, 2, 2)
    spec, scenarios = ModelSpec(name, aggregation="none", change_cost=600), random_scenarios(network, 3)
    solution = solved_and_priced(network, spec, scenarios, enumerated(network, spec, scenarios))
    free = price(network, replace(spec, change_cost=0), solution.plan, scenarios)
    assert solution.profit.real == pytest.approx(free.real)


def test_a_dearer_change_leaves_more_legs_alone_and_blank_legs_are_free():
    rows = [
        "1 AAA BBB 1 08:00 60 S",
        "2 BBB AAA 1 10:00 60 S",
        "3 AAA BBB 2 08:00 60",
        "4 BBB AAA 2 10:00 60",
    ]
    network = network_of(rows, AircraftType("S", 100, 1), AircraftType("L", 150, 1))
    scenarios = ScenarioSet.build([110] * 4, 10.0)
    for cost, types, objective in ((99, [1, 1, 1, 1], 4400 - 198), (101, [0, 0, 1, 1], 4200)):
        solution = solve(network, ModelSpec(change_cost=cost), scenarios, EXACT)
        assert (solution.plan.type_index.tolist(), solution.objective) == (types, objective)


@pytest.mark.parametrize(
    ("name", "utilisation"), [("fam", "none"), ("tactical", "bounds"), ("dfam1", "none"), ("dfam2", "none")]
)
@pytest.mark.parametrize("seed", [0, 3])
def test_choose_fleet_matches_enumeration_of_every_fleet(seed, name, utilisation):
    network = leased(seed)
    spec = ModelSpec(name, aggregation="none", utilisation=utilisation, choose_fleet=True)
    scenarios = random_scenarios(network, seed)
    scores = {counts: enumerated(owning(network, *counts), spec, scenarios) for counts in FLEETS}
    best = max(score for score in scores.values() if score is not None)
    assert scores[solved_and_priced(network, spec, scenarios, best).counts] == pytest.approx(best)


@pytest.mark.parametrize("name", ["sp-fam1", "sp-fam2"])
def test_with_virtual_profit_the_chosen_fleet_beats_every_other_under_the_same_pricing(name):
    network = leased(3)
    spec, scenarios = ModelSpec(name, aggregation="none", choose_fleet=True), random_scenarios(network, 3)
    widest, scores = owning(network, 2, 2, 2), []
    resting = leg_values(widest, spec, scenarios)[1]
    for counts in FLEETS:
        other = owning(network, *counts)
        if (score := enumerated(other, spec, scenarios)) is not None:
            # A pool that could have been owned keeps its virtual flights.
            scores.append(score + resting.sum() - leg_values(other, spec, scenarios)[1].sum())
    solved_and_priced(network, spec, scenarios, max(scores))


@pytest.mark.parametrize("name", ["sp-profit", "sp-network"])
@pytest.mark.parametrize("risk_weight", [0, 0.7])
@pytest.mark.parametrize("seed", [0, 3])
def test_fleet_changes_and_risk_together_match_the_model_written_apart(seed, risk_weight, name):
    network = leased(seed, legs=12)
    spec = ModelSpec(
        name, "none", choose_fleet=True, change_cost=300, risk_weight=risk_weight, risk_level=0.6
    )
    scenarios = random_products(network, seed, 4, recapture=True)
    solved_and_priced(network, spec, scenarios, extensive_optimum(network, spec, scenarios))


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (ModelSpec("sp-swap", choose_fleet=True), "model.choose_fleet: sp-swap does not take it"),
        (ModelSpec("tactical", risk_weight=0.5), "it is for sp-profit, sp-network, sp-replay"),
    ],
)
def test_a_key_without_a_meaning_is_refused(spec, message):
    network = random_network(0)
    with pytest.raises(SettingError, match=message):
        solve(network, spec, random_scenarios(network, 0))
