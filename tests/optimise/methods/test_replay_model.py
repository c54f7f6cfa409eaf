"""The loop of sp-replay, against seasons whose true values are known."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np
import pytest

from optimise.results import SettingError
from optimise.settings import ModelSpec, SolverOptions
from optimise.solve import solve
from sim.network import Network, ScenarioSet
from tests.support.small import brute_force, objective_of, random_network, random_scenarios

EXACT = SolverOptions(gap=0)
BY_LEG = ModelSpec("sp-profit", aggregation="none")
REPLAY = replace(BY_LEG, name="sp-replay")


@dataclass
class Season:
    """Legs fill alone, with one set of weeks for training and another for validation."""

    network: Network
    training: ScenarioSet
    validation: ScenarioSet
    stop_at: int | None = None

    def sales(self, weeks):
        seats, spill = (self.network.fleet.column(name) for name in ("seats", "spill_factor"))
        return np.minimum(weeks.demand[:, :, None] * (1 - spill), seats) * weeks.fare[:, :, None]

    def revenue(self, weeks, plan):
        return self.sales(weeks)[:, np.arange(len(plan.type_index)), plan.type_index].sum(axis=1)

    def measure(self, plan, turn):
        if turn == self.stop_at:
            raise KeyboardInterrupt
        return self.sales(self.training), self.revenue(self.training, plan)

    def validate(self, plan):
        return self.revenue(self.validation, plan)


def case(seed):
    """Forecast demand is a third of the truth, so the first plan flies aircraft that are too small."""
    network = random_network(seed)
    drawn = random_scenarios(network, seed)
    truth = ScenarioSet.build(1.5 * drawn.demand, drawn.fare)
    return network, ScenarioSet.build(truth.demand / 3, truth.fare), truth


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_it_moves_to_the_plan_that_the_season_favours(seed):
    network, forecast, truth = case(seed)
    solution = solve(network, REPLAY, forecast, EXACT, season=Season(network, truth, truth))
    start = solve(network, BY_LEG, forecast, EXACT).plan
    assert solution.objective == pytest.approx(brute_force(network, BY_LEG, truth).objective)
    assert solution.objective > objective_of(network, BY_LEG, start, truth)
    assert solution.profit.real == pytest.approx(objective_of(network, BY_LEG, solution.plan, forecast))
    assert (solution.status, solution.bound, solution.gap, solution.warnings) == ("heuristic", inf, inf, ())


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_misleading_training_weeks_cannot_make_it_worse_than_its_start(seed):
    network, forecast, truth = case(seed)
    solution = solve(network, REPLAY, forecast, EXACT, season=Season(network, truth, forecast))
    assert solution.objective == pytest.approx(brute_force(network, BY_LEG, forecast).objective)


@pytest.mark.parametrize(("turns", "moved"), [(1, False), (6, True)])
def test_ctrl_c_keeps_the_best_plan_so_far_and_says_so(turns, moved):
    network, forecast, truth = case(0)
    solution = solve(network, REPLAY, forecast, EXACT, season=Season(network, truth, truth, stop_at=turns))
    assert solution.interrupted and f"stopped after {turns} of" in solution.warnings[0]
    assert solution.objective == pytest.approx(objective_of(network, BY_LEG, solution.plan, truth))
    start = objective_of(network, BY_LEG, solve(network, BY_LEG, forecast, EXACT).plan, truth)
    assert (solution.objective > start + 1) == moved


def test_it_is_refused_without_a_season():
    network, forecast, _ = case(0)
    with pytest.raises(SettingError, match="sp-replay plays booking seasons"):
        solve(network, REPLAY, forecast)
