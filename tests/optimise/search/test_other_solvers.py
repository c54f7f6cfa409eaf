"""Each solver is tried if this machine has it. The rest run on a stand-in, which needs none."""

import shutil
from subprocess import TimeoutExpired

import pyomo.environ as pyo
import pytest
from pyomo.opt import SolverResults

from optimise.results import NoPlanInTime, SettingError
from optimise.search.solvers import dialects, external
from optimise.settings import ModelSpec, SolverOptions
from optimise.solve import solve
from tests.optimise.swap.networks import hub_network, hub_scenarios
from tests.support.small import brute_force, random_network, random_scenarios

NETWORK = random_network(2, legs=8)
SCENARIOS = random_scenarios(NETWORK, 2)
NAMES = [
    *("appsi_highs", "cbc", "appsi_cbc", "glpk", "gurobi", "appsi_gurobi", "gurobi_persistent", "cplex"),
    *(
        "cplex_direct",
        "cplex_persistent",
        "appsi_cplex",
        "xpress",
        "xpress_persistent",
        "scip",
        "scip_direct",
    ),
]
SPEC = ModelSpec(aggregation="none")


@pytest.fixture(params=NAMES)
def name(request):
    try:
        dialects.find_solver(request.param)
    except SettingError:
        pytest.skip(f"{request.param} is not installed")
    return request.param


@pytest.mark.parametrize("model", ["fam", "sp-fam1"])  # a loss, and a profit with a constant
def test_a_solver_reaches_the_enumerated_optimum(name, model):
    spec = ModelSpec(model, "none")
    solution = solve(NETWORK, spec, SCENARIOS, SolverOptions(name, gap=0))
    best = brute_force(NETWORK, spec, SCENARIOS).objective
    assert (solution.objective, solution.bound) == pytest.approx((best, best))


def test_a_wrong_option_is_refused_by_name(name):
    with pytest.raises(SettingError, match=r"solver\.options.*nonsense"):
        solve(NETWORK, SPEC, SCENARIOS, SolverOptions(name, options={"nonsense": 1}))


@pytest.fixture(scope="module")
def hub():
    network = hub_network(aircraft=9, days="12")
    scenarios = hub_scenarios(network, 2)
    return network, scenarios, solve(network, SPEC, scenarios, SolverOptions(gap=0)).objective


def test_a_loose_gap_leaves_a_valid_bound(name, hub):
    network, scenarios, best = hub
    solution = solve(network, SPEC, scenarios, SolverOptions(name, gap=0.1))
    assert solution.objective <= best + 1e-3 <= solution.bound + 2e-3 and solution.gap <= 0.1


@pytest.mark.skipif(not shutil.which("cbc"), reason="cbc is not installed")
def test_cbc_stopped_at_a_limit_gives_its_bound_the_right_sign(hub):
    network, scenarios, best = hub
    early = {"maxNodes": 0, "cuts": "off", "preprocess": "off"}
    solution = solve(network, SPEC, scenarios, SolverOptions("cbc", gap=0, options=early))
    assert best - 1e-2 <= solution.bound < 1.05 * best


class StandIn:
    def __init__(self, monkeypatch, ending):
        self.ending, self.calls = ending, []
        monkeypatch.setattr(dialects, "_available", lambda name: self)

    def solve(self, model, options, **more):
        self.calls.append(options | more)
        if isinstance(self.ending, Exception):
            raise self.ending
        results = SolverResults()
        results.solver.termination_condition = self.ending
        return results


def without_a_plan(name, **options):
    network = hub_network(aircraft=3, days="1")
    try:
        return solve(network, SPEC, hub_scenarios(network, 1), SolverOptions(name, **options)).status
    except NoPlanInTime:
        return "time_limit"


def test_glpk_gets_a_relative_gap_and_whole_seconds(monkeypatch):
    solver = StandIn(monkeypatch, pyo.TerminationCondition.maxTimeLimit)
    without_a_plan("glpk", gap=0.02, time_limit=60.5)
    assert 0.009 < solver.calls[0]["mipgap"] <= 0.02 and solver.calls[0]["tmlim"] in range(1, 62)


def test_threads_keep_to_the_usable_processors(monkeypatch):
    solver = StandIn(monkeypatch, pyo.TerminationCondition.maxTimeLimit)
    monkeypatch.setattr(external, "usable_processors", lambda: 3)
    without_a_plan("gurobi_direct", gap=0, threads=64)
    assert solver.calls[0]["Threads"] == 3


def test_a_solver_killed_for_overrunning_has_met_the_time_limit(monkeypatch):
    solver = StandIn(monkeypatch, TimeoutExpired("cbc", 1))
    assert without_a_plan("cbc", gap=0) == "time_limit"
    assert solver.calls[0]["timelimit"] > solver.calls[0]["seconds"]


@pytest.mark.parametrize("ending", [pyo.TerminationCondition.error, RuntimeError("error: no licence")])
def test_a_solver_error_is_reported(monkeypatch, ending):
    StandIn(monkeypatch, ending)
    with pytest.raises(SettingError, match=r"solver\.name: cplex .*error"):
        without_a_plan("cplex", gap=0)
