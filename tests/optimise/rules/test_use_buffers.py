from dataclasses import replace

import pytest

from optimise.check import check_plan
from optimise.current import current_plan
from optimise.results import Infeasible
from optimise.settings import ModelSpec, SolverOptions
from optimise.solve import solve
from sim.network import AircraftType
from tests.support import small

GROUNDED = ModelSpec(aggregation="none", use_buffers=False)
TWO_AT_ONCE = [f"{n} AAA BBB 1 08:00 60 S" for n in (1, 2)] + [f"{n} BBB AAA 1 12:00 60 S" for n in (3, 4)]


def test_the_plan_is_the_best_in_which_no_reserve_flies():
    bound = 0
    for seed in range(30):
        network = small.random_network(seed, legs=8)
        demand = small.random_scenarios(network, seed)
        plans = small.flyable_plans(network)
        values = {plan: small.objective_of(network, GROUNDED, plan, demand) for plan in plans}
        kept = [value for plan, value in values.items() if not plan.buffer.any()]
        if kept and max(kept) < max(values.values()):
            bound += 1
            assert solve(network, GROUNDED, demand, SolverOptions(gap=0)).objective == pytest.approx(
                max(kept)
            )
            swapped = solve(network, replace(GROUNDED, name="sp-swap"), demand)
            assert not any(plan.buffer.any() for plan in (swapped.plan, *swapped.recourse))
    assert bound


def test_a_week_that_needs_its_reserve_names_the_setting():
    network = small.network_of(TWO_AT_ONCE, AircraftType("S", 100, 2, buffers=1))
    (fault,) = check_plan(network, current_plan(network), GROUNDED).violations
    assert "model.use_buffers is false" in fault
    with pytest.raises(Infeasible) as error:
        solve(network, replace(GROUNDED, name="fam"), None)
    remedies = [remedy.overrides for remedy in error.value.remedies]
    assert remedies == [
        {"case.types.S.count": 3, "case.types.S.extra_aircraft": 0},
        {"model.use_buffers": True},
        {"model.optional": "*"},
    ]
