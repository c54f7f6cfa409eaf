
import pytest

from optimise.maintenance.check import check_maintenance
from optimise.results import Infeasible
from optimise.rotations import build_rotations
from optimise.settings import ModelSpec, SolverOptions
from optimise.solve import solve
from tests import small
from tests.operations.brute import routable, with_checks

EXACT = SolverOptions(gap=0, threads=1)
BY_LEG = ModelSpec(aggregation="none")


def passes(network, plan):
    return check_maintenance(network, plan, build_rotations(network, plan)).passed


@pytest.mark.parametrize("seed", range(24))
def test_the_best_routable_plan_is_that_of_brute_force(seed):
    network = with_checks(seed)
    scenarios = small.random_scenarios(network, seed)
    plans = [plan for plan in small.flyable_plans(network) if routable(network, plan)]
    if not plans:
        with pytest.raises(Infeasible):
            solve(network, BY_LEG, scenarios, EXACT)
        return
    best = max(small.objective_of(network, BY_LEG, plan, scenarios) for plan in plans)
    solution = solve(network, BY_LEG, scenarios, EXACT)
    assert (solution.objective, solution.bound) == pytest.approx((best, best))
    assert solution.status == "optimal" and solution.from_rules == pytest.approx(0, abs=1e-6)
    assert routable(network, solution.plan) and passes(network, solution.plan)
