"""The tuned search, judged by HiGHS's own branch and bound and by the solver-free check and pricing."""

import _thread
from dataclasses import astuple, replace

import numpy as np
import pytest

from optimise.check import check_plan
from optimise.pricing import Expectation, price
from optimise.results import Infeasible, NoPlanInTime, SettingError
from optimise.search import highs, tuned
from optimise.settings import ModelSpec, SolverOptions
from optimise.solve import Optimiser, solve
from sim.network import Fleet, Network, ScenarioSet
from tests.support.networks import hub_network
from tests.support.small import random_scenarios

EXACT = SolverOptions(search="plain", gap=0)


def case(seed, **shape):
    network = hub_network(seed, **shape)
    return network, random_scenarios(network, seed)


def without_current_plan(network):
    return Network(replace(network.schedule, aircraft=np.full(len(network.schedule), "")), network.fleet)


@pytest.mark.parametrize("name", ["fam", "dfam1", "sp-fam2", "sp-profit"])
@pytest.mark.parametrize(("seed", "days"), [(0, range(7)), (1, range(7)), (2, (0, 1, 5, 6))])
def test_plan_and_bound_enclose_the_optimum(seed, days, name):
    network, scenarios = case(seed, days=tuple(days))
    spec = ModelSpec(name=name)
    optimum = solve(network, spec, scenarios, EXACT).objective
    for gap in (0.02, 0.001, 0):
        found = solve(network, spec, scenarios, SolverOptions(gap=gap))
        assert found.size.binaries >= tuned.FEWEST_CHOICES
        assert found.objective - 1e-3 <= optimum <= found.bound + 1e-3
        assert found.gap <= gap
        assert found.status == ("within_gap" if found.gap else "optimal")
        assert astuple(found.profit) == pytest.approx(astuple(price(network, spec, found.plan, scenarios)))


def test_dives_alone_come_close(monkeypatch):
    monkeypatch.setattr(tuned, "branch_and_bound", lambda *_: None)
    for seed in range(4):
        network, scenarios = case(seed)
        network = without_current_plan(network)
        optimum = solve(network, ModelSpec(), scenarios, EXACT).objective
        assert solve(network, ModelSpec(), scenarios).objective == pytest.approx(optimum, rel=0.005)


def test_the_plan_does_not_depend_on_threads_or_on_earlier_solves():
    network, scenarios = case(3, lines=16)
    others = [random_scenarios(network, seed) for seed in (4, 5)]
    plans = []
    for threads, earlier in ((1, []), (2, []), (2, others[1:])):
        optimiser = Optimiser(network, ModelSpec(), SolverOptions(gap=0.003, threads=threads))
        optimiser.prime(others[0], seed=7)
        for each in earlier:
            optimiser.solve(each)
        plans.append(optimiser.solve(scenarios, seed=7).plan.type_index.tolist())
    assert plans[0] == plans[1] == plans[2]


def test_a_primed_model_bounds_the_new_demand_not_the_old():
    network, scenarios = case(1)
    optimiser = Optimiser(network, ModelSpec())
    optimiser.prime(ScenarioSet.build(scenarios.demand / 2, scenarios.fare))
    found, optimum = optimiser.solve(scenarios), solve(network, ModelSpec(), scenarios, EXACT).objective
    assert found.objective - 1e-3 <= optimum <= found.bound + 1e-3
    assert found.gap <= 0.001


@pytest.mark.parametrize("aggregation", ["homogeneous", "none"])
def test_a_freer_aggregation_never_returns_less(aggregation):
    network, scenarios = case(0)
    loose = SolverOptions(gap=0.2)
    pattern = solve(network, ModelSpec(), scenarios, loose)
    freer = solve(network, ModelSpec(aggregation=aggregation), scenarios, loose)
    assert freer.objective >= pattern.objective - 1e-6
    assert freer.bound > pattern.bound


def test_an_infeasible_mix_is_proven_so():
    network, scenarios = case(0)
    short_range = tuple(replace(kind, max_block_minutes=50) for kind in network.fleet.types[:2])
    network = Network(network.schedule, Fleet(short_range + network.fleet.types[2:]))
    for options in (EXACT, SolverOptions()):
        with pytest.raises(Infeasible):
            Optimiser(network, ModelSpec(aggregation="none"), options, diagnose=False).solve(scenarios)


def test_a_time_limit_keeps_the_best_plan_or_says_there_is_none():
    network, scenarios = case(0)
    hurried = SolverOptions(time_limit=1e-9)
    kept = solve(network, ModelSpec(), scenarios, hurried)
    assert (kept.status, kept.interrupted) == ("time_limit", False)
    assert (kept.plan.type_index == network.current_type).all()
    with pytest.raises(NoPlanInTime, match=r"solver\.time_limit"):
        solve(without_current_plan(network), ModelSpec(), scenarios, hurried)


def test_ctrl_c_keeps_the_best_plan(monkeypatch):
    def wait_for_ctrl_c(record, *_):
        _thread.interrupt_main()
        while not record.stopped:
            pass

    monkeypatch.setattr(tuned, "branch_and_bound", wait_for_ctrl_c)
    network, scenarios = case(0, lines=16)
    states = []
    found = solve(
        without_current_plan(network), ModelSpec(), scenarios, SolverOptions(gap=0), progress=states.append
    )
    assert (found.status, found.interrupted) == ("time_limit", True)
    assert check_plan(network, found.plan).flyable
    assert (states[-1].objective, states[-1].bound) == pytest.approx((found.objective, found.bound))


def test_solver_options_reach_highs():
    network, scenarios = case(0)
    with pytest.raises(SettingError, match="no_such_option"):
        solve(network, ModelSpec(), scenarios, SolverOptions(options={"no_such_option": 1}))
    idle = replace(EXACT, options={"mip_max_nodes": 0, "presolve": "off"})
    with pytest.raises(NoPlanInTime):
        solve(without_current_plan(network), ModelSpec(aggregation="pattern"), scenarios, idle)


@pytest.mark.parametrize("name", ["dfam2", "sp-fam2", "sp-profit"])
def test_a_large_single_precision_set_and_its_sums_give_the_priced_profit(name):
    network, spec = hub_network(0, lines=4), ModelSpec(name=name)
    drawn = random_scenarios(network, 0, count=1501)
    scenarios = ScenarioSet.build(drawn.demand.astype(np.float32), drawn.fare, drawn.probability)
    for demand in (scenarios, Expectation.of(network, spec, scenarios)):
        found = solve(network, spec, demand)
        priced = price(network, spec, found.plan, scenarios)
        assert astuple(found.profit) == pytest.approx(astuple(priced), rel=1e-6)


def test_a_thread_count_among_the_solvers_options_leaves_branch_and_bound_on():
    network, scenarios = case(0)
    optimum = solve(network, ModelSpec("dfam1"), scenarios, EXACT).objective
    for threads in (4, 1):
        found = solve(
            network, ModelSpec("dfam1"), scenarios, SolverOptions(gap=0, options={"threads": threads})
        )
        assert (found.status, found.objective) == ("optimal", pytest.approx(optimum))


def test_the_plain_search_keeps_the_current_plan_at_its_time_limit():
    network, scenarios = case(0)
    kept = solve(network, ModelSpec(), scenarios, replace(EXACT, time_limit=1e-9))
    assert (kept.plan.type_index == network.current_type).all()
    assert solve(network, ModelSpec(), scenarios, EXACT).objective <= kept.bound < np.inf


def test_pumps_alone_find_a_plan_near_the_optimum(monkeypatch):
    for stage in ("dive", "branch_and_bound"):
        monkeypatch.setattr(tuned, stage, lambda *_: None)
    for seed in range(4):
        network, scenarios = case(seed)
        found = solve(without_current_plan(network), ModelSpec(aggregation="pattern"), scenarios)
        assert found.objective == pytest.approx(
            solve(network, ModelSpec(), scenarios, EXACT).objective, rel=0.02
        )


def test_careful_pumps_improve_on_a_poor_start_and_keep_above_their_floor(monkeypatch):
    careful, margins = tuned.careful_pump, []

    def watched(state, *arguments):
        if (found := careful(state, *arguments)) is not None:
            margins.append(state.problem.matrix.value(found) - arguments[-2])
        return found

    monkeypatch.setattr(tuned, "careful_pump", watched)
    for stage in ("pump", "dive", "branch_and_bound"):
        monkeypatch.setattr(tuned, stage, lambda *_: None)
    network, scenarios = case(0)
    found, best = solve(network, ModelSpec(), scenarios), solve(network, ModelSpec(), scenarios, EXACT)
    assert margins and min(margins) > 0
    assert found.objective == pytest.approx(best.objective, rel=0.02)
    assert found.bound >= best.objective - 1e-6


def test_a_dive_that_highs_fails_on_is_reported_and_costs_nothing_else(monkeypatch, caplog):
    def fail(_):
        raise highs.SolverError("HiGHS failed.")

    monkeypatch.setattr("optimise.search.dive._Rounder.run", fail)
    monkeypatch.setattr(tuned, "pump", lambda *_: None)
    network, scenarios = case(0)
    found = solve(network, ModelSpec(), scenarios, SolverOptions(gap=0))
    assert found.objective == pytest.approx(solve(network, ModelSpec(), scenarios, EXACT).objective)
    assert "HiGHS failed." in caplog.text


def test_dives_work_after_highs_has_run_on_another_number_of_threads(monkeypatch):
    def run_on_three_threads(record, *_):
        highs.solve(highs.load(record.problem.matrix, {"threads": 3}, relaxed=True))

    monkeypatch.setattr(tuned, "pump", run_on_three_threads)
    monkeypatch.setattr(tuned, "branch_and_bound", lambda *_: None)
    network, scenarios = case(0)
    found = solve(
        without_current_plan(network), ModelSpec(aggregation="pattern"), scenarios, SolverOptions(threads=1)
    )
    assert found.objective == pytest.approx(
        solve(network, ModelSpec(), scenarios, EXACT).objective, rel=0.005
    )


def test_a_primed_model_falls_back_on_its_plan_and_splits_nothing(monkeypatch):
    network, scenarios = case(0)
    optimiser = Optimiser(without_current_plan(network), ModelSpec())
    primed = optimiser.prime(scenarios).plan
    for stage in ("pump", "careful_pump", "dive", "branch_and_bound"):
        monkeypatch.setattr(tuned, stage, lambda *_: None)
    found = optimiser.solve(random_scenarios(network, 1), reuse_plan=False)
    assert (found.plan.type_index == primed.type_index).all()
