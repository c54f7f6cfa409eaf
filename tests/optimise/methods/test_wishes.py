"""Wishes and repairs, against every plan of a tiny network."""

from dataclasses import replace

import numpy as np
import pytest

from optimise.methods.wishes import nearest_flyable
from optimise.results import Infeasible
from optimise.settings import ModelSpec, SolverOptions
from optimise.solve import Optimiser
from tests.support import small

SPECS = [ModelSpec(aggregation="none"), ModelSpec(aggregation="pattern", utilisation="minimum")]


@pytest.mark.parametrize("seed", range(12))
def test_a_wish_and_a_repair_match_enumeration(seed):
    network, spec, random = small.random_network(seed, legs=8), SPECS[seed % 2], np.random.default_rng(seed)
    demand, legs = small.random_scenarios(network, seed), len(network.schedule)
    wish = np.full(legs, -1)
    wish[random.choice(legs, 2, replace=False)] = random.integers(3, size=2)
    types = np.where(wish >= 0, wish, network.current_type)
    plans = [
        plan
        for plan in small.flyable_plans(network)
        if small.obeys(network, spec, plan) and (plan.type_index == wish)[wish >= 0].all()
    ]
    optimiser = Optimiser(replace(network, wished=wish), spec, SolverOptions(gap=0), diagnose=False)
    if not plans:
        with pytest.raises(Infeasible):
            optimiser.solve(demand)
        return
    best = max(small.objective_of(network, spec, plan, demand) for plan in plans)
    assert optimiser.solve(demand).objective == pytest.approx(best)
    found = nearest_flyable(network, spec, types, wish, demand, SolverOptions())
    assert found.settled and any((plan.type_index == found.plan.type_index).all() for plan in plans)
    assert (found.plan.type_index != types).sum() == min((plan.type_index != types).sum() for plan in plans)
