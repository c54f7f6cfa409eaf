"""`aggregation = "auto"`, against enumeration and against the stricter and freer aggregations."""

from dataclasses import replace

import numpy as np
import pytest

from optimise.check import check_plan, split_flights
from optimise.results import Infeasible
from optimise.settings import ModelSpec, SolverOptions
from optimise.solve import Optimiser, solve
from sim.network import LegOverrides
from tests.support.networks import hub_network
from tests.support.small import brute_force, flyable_plans, obeys, random_network, random_scenarios

EXACT = SolverOptions(gap=0, threads=1)
AUTO, PATTERN, FREE = (ModelSpec(aggregation=name) for name in ("auto", "pattern", "none"))


def splits(network, plan):
    flight = network.schedule.pattern
    return {number for number in flight if len(set(plan.type_index[flight == number])) > 1}


def test_auto_keeps_flights_whole_where_it_can_and_otherwise_splits_the_fewest():
    split = 0
    for seed in range(60):
        network = random_network(seed, legs=8, types=2, buffers=False)
        barred = np.random.default_rng(seed).random(network.allowed.shape) < 0.12
        network = replace(network, overrides=replace(network.costs_table, allowed=~barred))
        scenarios = random_scenarios(network, seed)
        optimiser = Optimiser(network, AUTO, EXACT, diagnose=False)
        plans = [plan for plan in flyable_plans(network) if obeys(network, FREE, plan)]
        if not plans:
            with pytest.raises(Infeasible):
                optimiser.solve(scenarios)
            continue
        found, fewest = optimiser.solve(scenarios), min(len(splits(network, plan)) for plan in plans)
        assert split_flights(network, found.plan) == len(splits(network, found.plan)) == fewest
        assert bool(found.warnings) == bool(fewest)
        if not fewest:
            assert found.objective == pytest.approx(brute_force(network, PATTERN, scenarios).objective)
        split += bool(fewest)
    assert split >= 3


def test_on_a_larger_week_a_bar_splits_little_more_than_its_own_flight():
    network = hub_network(0, lines=4, spare=1)
    network = replace(
        network, schedule=replace(network.schedule, aircraft=np.full(len(network.schedule), ""))
    )
    table, days = LegOverrides.blank(len(network.schedule), 4), np.flatnonzero(network.schedule.pattern == 0)
    table.allowed[days[:2]] = np.eye(4, dtype=bool)[:2]
    network = replace(network, overrides=table)
    scenarios = random_scenarios(network, 0)
    with pytest.raises(Infeasible):
        Optimiser(network, PATTERN, diagnose=False).solve(scenarios)
    found = solve(network, AUTO, scenarios, EXACT)
    assert check_plan(network, found.plan, AUTO).flyable
    assert 2 <= split_flights(network, found.plan) <= 4  # an aircraft that goes out must come back
    assert found.bound <= solve(network, FREE, scenarios, EXACT).objective + 1e-3
    assert "the type varies by day" in found.warnings[0]
