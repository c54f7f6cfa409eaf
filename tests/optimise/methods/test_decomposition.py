"""sp-network and the risk objective, against extensive forms written apart."""

from dataclasses import replace

import numpy as np
import pytest

from optimise.check import check_plan
from optimise.methods import decomposition
from optimise.pricing import price
from optimise.results import Infeasible
from optimise.settings import ModelSpec, SolverOptions
from optimise.solve import Optimiser, solve
from sim.network import Fleet, ProductDemand, Products, ScenarioSet
from tests.optimise.revenue.apart import extensive_optimum, random_products
from tests.support.small import brute_force, random_network, random_scenarios

EXACT = SolverOptions(gap=0)
NETWORK = ModelSpec("sp-network", aggregation="none")
RISKS = [{}, {"risk_weight": 0.6, "risk_level": 0.7}]


@pytest.fixture
def no_extensive_form(monkeypatch):
    monkeypatch.setattr(decomposition, "_SMALL", 0)
    monkeypatch.setattr(decomposition, "_WRITABLE", 0)


def assert_optimal(network, spec, scenarios, options=EXACT):
    if (optimum := extensive_optimum(network, spec, scenarios)) is None:
        with pytest.raises(Infeasible):
            solve(network, spec, scenarios, options)
        return
    solution = solve(network, spec, scenarios, options)
    assert (solution.objective, solution.bound) == pytest.approx((optimum, optimum), abs=0.01)
    assert solution.status == "optimal"
    assert check_plan(network, solution.plan, spec).flyable
    assert price(network, spec, solution.plan, scenarios) == solution.profit


@pytest.mark.parametrize("seed", range(3))
def test_the_extensive_form_written_apart_agrees_with_enumeration(seed):
    network, spec = random_network(seed), ModelSpec(aggregation="pattern" if seed % 2 else "none")
    scenarios = random_scenarios(network, seed)
    best = brute_force(network, spec, scenarios)
    assert extensive_optimum(network, spec, scenarios) == (best and pytest.approx(best.objective))


@pytest.mark.parametrize("recapture", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_a_gap_of_zero_reaches_the_optimum(seed, recapture):
    network = random_network(seed, legs=14)
    spec = replace(NETWORK, aggregation="none" if seed % 3 else "pattern", **RISKS[seed % 2])
    assert_optimal(network, spec, random_products(network, seed, 4, recapture))


@pytest.mark.parametrize(("weight", "level"), [(1, 0.9), (0.5, 0.6), (0.3, 0), (1, 0.5)])
@pytest.mark.parametrize("seed", range(3))
def test_risk_by_leg_reaches_the_optimum(seed, weight, level):
    network = random_network(seed, legs=14)
    spec = ModelSpec(aggregation="none", risk_weight=weight, risk_level=level)
    assert_optimal(network, spec, random_scenarios(network, seed, 8))


@pytest.mark.parametrize("risk", RISKS)
def test_the_extensive_form_can_be_asked_for(risk):
    network = random_network(2)
    scenarios, spec = random_products(network, 2, recapture=True), replace(NETWORK, **risk)
    assert_optimal(network, replace(spec, form="literal"), scenarios)
    assert_optimal(network, spec, scenarios, replace(EXACT, search="plain"))


@pytest.mark.parametrize("name", ["sp-network", "sp-profit"])
@pytest.mark.parametrize("seed", range(2, 6))
def test_the_decomposition_alone_encloses_the_optimum_closely(no_extensive_form, seed, name):
    network = random_network(seed, legs=14)
    spec = replace(NETWORK, name=name, **RISKS[seed % 2 or name == "sp-profit"])
    scenarios = random_products(network, seed, 5, recapture=seed > 3)
    solution, optimum = solve(network, spec, scenarios, EXACT), extensive_optimum(network, spec, scenarios)
    assert solution.objective - 0.01 <= optimum <= solution.bound + 0.01
    assert solution.gap < 0.05
    assert (solution.status == "stalled") == (solution.gap > 0) == bool(solution.warnings)


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_with_one_nonstop_product_a_leg_it_is_sp_profit(seed):
    network = random_network(seed)
    network = network.with_fleet(Fleet(tuple(replace(kind, spill_factor=0) for kind in network.fleet.types)))
    by_leg, legs = random_scenarios(network, seed), len(network.schedule)
    by_product = ProductDemand.build(Products.build(np.arange(legs)[:, None]), by_leg.demand, by_leg.fare)
    solution = solve(network, NETWORK, ScenarioSet.of_products(by_product, legs, by_leg.probability), EXACT)
    best = brute_force(network, replace(NETWORK, name="sp-profit"), by_leg)
    assert solution.objective == pytest.approx(best.objective)


def test_the_result_is_at_least_as_good_as_a_start(no_extensive_form):
    network = random_network(3, legs=14)
    scenarios = random_products(network, 3, recapture=True)
    best, loose = solve(network, replace(NETWORK, form="literal"), scenarios, EXACT), SolverOptions(gap=10)
    assert solve(network, NETWORK, scenarios, loose).objective < best.objective - 1
    again = Optimiser(network, NETWORK, loose).solve(scenarios, starts=[best.plan])
    assert again.objective == pytest.approx(best.objective)


def test_no_solve_depends_on_an_earlier_one_or_on_the_threads(no_extensive_form):
    network = random_network(3, legs=14)
    first, second = (random_products(network, seed) for seed in (1, 2))
    optimiser = Optimiser(network, NETWORK)
    optimiser.solve(first)
    later, fresh = optimiser.solve(second), solve(network, NETWORK, second, SolverOptions(threads=1))
    assert (later.objective, later.bound) == (fresh.objective, fresh.bound)


def test_ctrl_c_returns_the_plan_so_far_with_a_valid_bound():
    def interrupt(state):
        if state.stage == "bounding":
            raise KeyboardInterrupt

    network = random_network(3, legs=14)
    scenarios = random_products(network, 3)
    solution = solve(network, NETWORK, scenarios, EXACT, progress=interrupt)
    assert solution.interrupted and solution.status == "time_limit"
    assert solution.objective - 0.01 <= extensive_optimum(network, NETWORK, scenarios) < solution.bound
    assert solution.profit == price(network, NETWORK, solution.plan, scenarios)


def test_no_demand_at_all_gives_the_cheapest_plan():
    network = random_network(0)
    by_product = random_products(network, 0, recapture=True).by_product
    empty = ScenarioSet.of_products(replace(by_product, demand=0 * by_product.demand), len(network.schedule))
    cheapest = brute_force(network, replace(NETWORK, name="fam"), empty)
    assert solve(network, NETWORK, empty, EXACT).objective == pytest.approx(cheapest.objective)
