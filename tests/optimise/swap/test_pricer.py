import time
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimise.pricing import scenario_profits
from optimise.settings import ModelSpec, SolverOptions
from optimise.solve import solve
from optimise.swap import SwapPricer, check_swaps, reassign
from optimise.swap.rules import SwapRules
from sim.network import Plan, ScenarioSet
from tests.optimise.swap.brute import Enumeration, swap_network
from tests.optimise.swap.networks import EITHER_BUSY, LARGE, SMALL, TWO_TRIPS, hub_network, hub_scenarios
from tests.support.small import network_of, plan_of, random_scenarios

NETWORK = network_of(TWO_TRIPS, SMALL, LARGE)
PLAN = plan_of(NETWORK, *"LLSS")
small_network = cache(swap_network)


@pytest.mark.parametrize(("cost", "gain"), [(0, 1000), (100, 600), (250, 0), (1e9, 0)])
def test_a_swap_is_made_only_if_it_pays_for_its_four_legs(cost, gain):
    prices = SwapPricer(NETWORK, ModelSpec(swap_cost=cost), PLAN).price(EITHER_BUSY)
    assert prices.real.tolist() == [1000, gain]
    assert prices.gain.tolist() == [0, gain]
    assert prices.swaps.tolist() == [0, 4 if gain else 0]


def test_utilisation_is_charged_on_the_plan():
    rows = [*TWO_TRIPS[:2], "3 HUB BBB 1 08:00 90", "4 BBB HUB 1 10:00 90"]
    network = network_of(rows, SMALL, replace(LARGE, min_hours=1, idle_cost=10))
    prices = SwapPricer(network, ModelSpec(utilisation="minimum"), PLAN).price(EITHER_BUSY)
    assert prices.swaps.tolist() == [0, 4]
    assert (prices.actual - prices.real).tolist() == [50, 50]  # 7 hours less the plan's 2, not the swap's 3


@pytest.mark.parametrize(("sold", "flown"), [(100, "SSLL"), (101, "LLSS")])
def test_no_swap_goes_below_the_seats_sold(sold, flown):
    week = SwapPricer(NETWORK, ModelSpec(), PLAN).reassign(EITHER_BUSY.take([1]), np.array([0, sold, 0, 0]))
    assert week.type_index.tolist() == plan_of(NETWORK, *flown).type_index.tolist()


@pytest.mark.parametrize(("chance", "flown"), [(0.4, "LLSS"), (0.6, "SSLL")])
def test_a_forecast_of_several_scenarios_gets_one_assignment(chance, flown):
    forecast = replace(EITHER_BUSY, probability=np.array([1 - chance, chance]))
    week = SwapPricer(NETWORK, ModelSpec(), PLAN).reassign(forecast)
    assert week.type_index.tolist() == plan_of(NETWORK, *flown).type_index.tolist()


def test_a_plan_or_demand_that_does_not_fit_is_refused():
    with pytest.raises(ValueError, match="a pool that holds aircraft"):
        SwapPricer(NETWORK, ModelSpec(), Plan(PLAN.type_index, np.ones(4, dtype=bool)))
    with pytest.raises(ValueError, match="cover 3 legs"):
        SwapPricer(NETWORK, ModelSpec(), PLAN).price(ScenarioSet.build([1, 2, 3], 1.0))


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    seed=st.integers(0, 7),
    choice=st.integers(0, 10_000),
    spec=st.builds(
        ModelSpec,
        aggregation=st.just("none"),
        swap_cost=st.sampled_from([0, 300]),
        swap_period=st.sampled_from(["week", "day"]),
        swap_anchor=st.sampled_from([0, 510, 600, 9000]),
        through_same_type=st.booleans(),
    ),
)
def test_small_cases_are_priced_exactly(seed, choice, spec):
    network = small_network(seed, legs=8)
    scenarios = random_scenarios(network, choice)
    enumeration = Enumeration(network, spec, scenarios)
    for plan in (plans := enumeration.plans())[choice % max(len(plans), 1) :][:1]:
        pricer = SwapPricer(network, spec, plan)
        prices = pricer.price(scenarios)
        assert prices.gain == pytest.approx(enumeration.gains(plan, [pricer.positions])[0], abs=1e-3)
        assert check_swaps(network, spec, plan, [prices.flown(index) for index in range(3)]) == ()


@pytest.fixture(scope="module")
def hub():
    network = hub_network(9)
    scenarios = hub_scenarios(network, 4)
    return network, scenarios, solve(network, ModelSpec(), scenarios).plan


@pytest.mark.parametrize("spec", [ModelSpec(), ModelSpec(swap_period="day", swap_cost=150)])
def test_the_method_for_large_families_comes_near_the_best_swaps(hub, spec, monkeypatch):
    network, scenarios, plan = hub
    best = SwapPricer(network, spec, plan, SolverOptions(gap=0)).price(scenarios)
    monkeypatch.setattr(reassign, "_SIMPLEX_MOVES", 0)
    found = SwapPricer(network, spec, plan).price(scenarios)
    assert (best.gain > 0).all()
    assert (found.gain <= best.gain + 1e-3).all()
    assert found.gain.sum() >= 0.97 * best.gain.sum()
    weeks = [found.flown(index) for index in range(len(scenarios))]
    assert check_swaps(network, spec, plan, weeks) == ()
    earned = [
        scenario_profits(network, spec, week, scenarios).real[index] for index, week in enumerate(weeks)
    ]
    assert found.real == pytest.approx(earned - spec.swap_cost * found.swaps)


def test_a_scenario_is_priced_alike_in_any_company_on_any_threads(hub, monkeypatch):
    network, scenarios, plan = hub
    monkeypatch.setattr(reassign, "_SIMPLEX_MOVES", 0)
    together = SwapPricer(network, ModelSpec(), plan, SolverOptions(threads=1)).price(scenarios)
    apart = SwapPricer(network, ModelSpec(), plan, SolverOptions(threads=3)).price(scenarios.take([3, 1]))
    assert (apart.pools == together.pools[[3, 1]]).all()


def test_scenarios_not_reached_keep_the_plan(hub):
    network, scenarios, plan = hub
    prices = SwapPricer(network, ModelSpec(), plan).price(scenarios, lambda: True)
    assert prices.real == pytest.approx(scenario_profits(network, ModelSpec(), plan, scenarios).real)


def test_a_leg_is_open_only_to_its_own_family():
    network = network_of(TWO_TRIPS, SMALL, LARGE, replace(LARGE, name="X", family="other"))
    open_to = SwapRules.of(network, ModelSpec()).open_to(np.array([0, 1, 2, 2]))
    assert open_to.astype(int).tolist() == [[1, 1, 0], [1, 1, 0], [0, 0, 1], [0, 0, 1]]


def test_a_spare_aircraft_waits_where_its_own_family_flies():
    rows = [*TWO_TRIPS[:2], "3 CCC DDD 123 08:00 60", "4 DDD CCC 123 10:00 60"]
    network = network_of(rows, SMALL, LARGE, replace(LARGE, name="X", family="other"))
    pricer = SwapPricer(network, ModelSpec(), plan_of(network, *"SSXXXXXX"))
    assert network.schedule.stations[pricer.positions[1].argmax()] in ("AAA", "HUB")


def test_exact_pricing_gives_way_to_the_usual_method_at_the_time_limit(hub, monkeypatch):
    """The clock jumps past the limit inside the first branch and bound."""
    (network, scenarios, plan), clock, branch, calls = hub, time.perf_counter, reassign._branch, []
    monkeypatch.setattr(reassign, "_EXACT_MOVES", 0)
    monkeypatch.setattr(reassign, "_branch", lambda *arguments: calls.append(1) or branch(*arguments))
    monkeypatch.setattr(time, "perf_counter", lambda: clock() + 1e4 * len(calls))
    usual = SwapPricer(network, ModelSpec(), plan).price(scenarios)
    pricer = SwapPricer(network, ModelSpec(), plan, SolverOptions(gap=0, threads=1))
    for _ in range(2):
        assert (pricer.price(scenarios).pools == usual.pools).all()
    assert len(calls) == 1 and usual.changed.any() and pricer.out_of_time
