import shutil
import threading
import time
from dataclasses import replace
from functools import cache
from math import inf

import numpy as np
import pytest

from optimise.deadline import Deadline
from optimise.pricing import price
from optimise.results import Infeasible, NoPlanInTime, SettingError
from optimise.search import highs
from optimise.settings import ModelSpec, SolverOptions
from optimise.solve import solve
from optimise.swap import SwapPricer, check_swaps, decomposition, literal
from optimise.swap import solve as swap_solve
from optimise.swap.blocks import Blocks
from optimise.swap.extensive import extensive_matrix
from optimise.swap.relaxation import ScenarioRelaxation
from optimise.swap.rules import SwapRules
from optimise.swap.stages import Stages
from sim.network import ScenarioSet
from tests.optimise.swap.brute import Enumeration, swap_network
from tests.optimise.swap.networks import EITHER_BUSY, LARGE, SMALL, TWO_TRIPS, hub_network, hub_scenarios
from tests.support.small import brute_force, network_of, random_scenarios

SWAP, EXACT = ModelSpec("sp-swap", "pattern"), SolverOptions(gap=0)
CASES = [
    (6, SWAP),
    (2, replace(SWAP, swap_cost=300)),
    (4, replace(SWAP, swap_anchor=600)),
    (10, replace(SWAP, swap_period="day", swap_anchor=510)),
    (1, replace(SWAP, aggregation="none", swap_anchor=9000)),
    (12, replace(SWAP, through_same_type=True, utilisation="minimum")),
    (5, replace(SWAP, aggregation="homogeneous", utilisation="maximum", swap_cost=100)),
    (16, replace(SWAP, max_changes=4, locked=("1",))),
]


@cache
def case(number):
    seed, spec = CASES[number]
    network = swap_network(seed, legs=8)
    scenarios = random_scenarios(network, seed)
    return network, spec, scenarios, Enumeration(network, spec, scenarios).optimum()


def decomposed_only(monkeypatch, rounds):
    monkeypatch.setattr(swap_solve, "_ROUNDS_BY_SIZE", ((inf, rounds),))
    monkeypatch.setattr(swap_solve, "solve_extensive", lambda *_: None)


def relaxed_optimum(matrix):
    solver = highs.load(matrix, {}, relaxed=True)
    solver.run()
    return solver.getObjectiveValue()


@pytest.mark.parametrize("form", ["closed", "literal"])
def test_the_worked_example(form):
    network = network_of(TWO_TRIPS, SMALL, LARGE)
    solution = solve(network, replace(SWAP, swap_cost=100, form=form), EITHER_BUSY, EXACT)
    assert solution.objective == solution.profit.real == pytest.approx(1000 - 0.4 * 400)
    assert solution.plan.type_index.tolist() == [1, 1, 0, 0]
    assert [week.type_index.tolist() for week in solution.recourse] == [[1, 1, 0, 0], [0, 0, 1, 1]]


@pytest.mark.parametrize("form", ["closed", "literal"])
def test_of_equal_plans_the_best_without_swaps_is_returned(form):
    network = network_of(TWO_TRIPS, SMALL, LARGE)
    for chance, planned in ((0.4, [1, 1, 0, 0]), (0.6, [0, 0, 1, 1])):
        scenarios = replace(EITHER_BUSY, probability=np.array([1 - chance, chance]))
        assert solve(network, replace(SWAP, form=form), scenarios, EXACT).plan.type_index.tolist() == planned


@pytest.mark.parametrize("form", ["closed", "literal"])
@pytest.mark.parametrize("number", range(len(CASES)))
def test_a_gap_of_zero_reaches_the_enumerated_optimum(number, form):
    network, spec, scenarios, optimum = case(number)
    solution = solve(network, replace(spec, form=form), scenarios, EXACT)
    assert solution.status == "optimal"
    assert (solution.objective, solution.bound) == pytest.approx((optimum, optimum), abs=1e-2)
    assert check_swaps(network, spec, solution.plan, solution.recourse) == ()
    again = SwapPricer(network, spec, solution.plan, recourse=solution.recourse).price(scenarios)
    assert scenarios.probability @ again.real == pytest.approx(optimum, abs=1e-2)


def test_swaps_matter_in_most_of_those_cases():
    gains = [case(number)[3] - brute_force(*case(number)[:3]).objective for number in range(len(CASES))]
    assert sum(gain > 1 for gain in gains) >= 6


@pytest.mark.parametrize("number", range(len(CASES)))
def test_one_round_of_the_decomposition_encloses_the_optimum(number, monkeypatch):
    network, spec, scenarios, optimum = case(number)
    decomposed_only(monkeypatch, rounds=1)
    solution = solve(network, spec, scenarios, EXACT)
    assert brute_force(network, spec, scenarios).objective - 1e-3 <= solution.objective <= optimum + 1e-3
    assert optimum - 1e-3 <= solution.bound < inf


@pytest.mark.parametrize("number", range(len(CASES)))
def test_the_cut_holds_for_any_duals_and_closes_on_the_relaxation(number):
    network, spec, scenarios, _ = case(number)
    stages = Stages.of(SwapRules.of(network, spec), scenarios)
    relaxed = relaxed_optimum(extensive_matrix(stages))
    relaxation = ScenarioRelaxation(stages)
    relaxation.method.advance(800, lambda: False)
    noise = np.random.default_rng(number).normal(0, 500, (stages.priced_rows, len(scenarios)))
    tight, loose = (
        relaxed_optimum(replace(stages.first.matrix, profit=cut))
        for cut in (relaxation.cut(), stages.cut(noise))
    )
    assert relaxed - 1e-3 <= tight <= relaxed + 20
    assert loose >= relaxed - 1e-3


@pytest.mark.parametrize("form", ["closed", "literal"])
def test_a_prohibitive_swap_cost_gives_sp_profit(form):
    network, _, scenarios, _ = case(0)
    solution = solve(network, replace(SWAP, swap_cost=1e9, form=form), scenarios, EXACT)
    assert solution.objective == pytest.approx(
        brute_force(network, replace(SWAP, name="sp-profit"), scenarios).objective
    )
    assert solution.status == "optimal"


def test_a_swap_cost_that_one_leg_repays_but_no_swap_does_gives_sp_profit():
    solution = solve(network_of(TWO_TRIPS, SMALL, LARGE), replace(SWAP, swap_cost=300), EITHER_BUSY, EXACT)
    assert (solution.objective, solution.bound) == pytest.approx((600, 600))


@pytest.mark.parametrize("form", ["closed", "literal"])
def test_legs_that_are_all_in_progress_leave_nothing_to_swap(form):
    rows = ["1 HUB AAA 7 23:00 5000", "2 AAA HUB 7 23:00 5000"]
    network = network_of(rows, replace(SMALL, count=2), replace(LARGE, count=2))
    scenarios = ScenarioSet.build([[150, 150], [100, 100]], 10.0)
    assert solve(network, replace(SWAP, form=form), scenarios, EXACT).objective == pytest.approx(500)


def test_one_type_a_family_and_no_buffers_gives_sp_profit():
    network = network_of(TWO_TRIPS, SMALL, replace(LARGE, family="other"))
    solution = solve(network, SWAP, EITHER_BUSY, EXACT)
    assert (solution.objective, solution.bound) == pytest.approx((600, 600))
    assert [week.type_index.tolist() for week in solution.recourse] == [[1, 1, 0, 0]] * 2


def test_a_spare_buffer_is_parked_where_it_earns_most():
    rows = [
        "1 AAA BBB 123 08:00 60",
        "2 BBB AAA 123 10:00 60",
        "3 CCC DDD 1 08:00 60",
        "4 DDD CCC 1 10:00 60",
    ]
    network = network_of(rows, replace(SMALL, count=2), replace(LARGE, buffers=1))
    scenarios = ScenarioSet.build([[100] * 6 + [150] * 2, [100] * 8], 10.0, [0.01, 0.99])
    solution = solve(network, SWAP, scenarios, EXACT)
    assert not solution.plan.buffer.any()
    assert solution.objective == pytest.approx(0.01 * 2 * (500 - 20))


@pytest.mark.parametrize("form", ["closed", "literal"])
def test_too_few_aircraft_are_diagnosed(form):
    rows = [*TWO_TRIPS, "5 HUB CCC 1 08:00 60", "6 CCC HUB 1 10:00 60"]
    with pytest.raises(Infeasible, match="aircraft"):
        solve(network_of(rows, SMALL, LARGE), replace(SWAP, form=form), ScenarioSet.build([90] * 6, 10.0))


def test_no_demand_or_too_much_is_refused(monkeypatch):
    network = network_of(TWO_TRIPS, SMALL, LARGE)
    with pytest.raises(SettingError, match="needs demand"):
        solve(network, SWAP, None)
    monkeypatch.setattr(swap_solve, "MOST_CHOICES", 15)
    with pytest.raises(SettingError, match=r"scenarios\.count.*at most 1, not 2"):
        solve(network, SWAP, EITHER_BUSY)


@pytest.fixture(scope="module")
def hub():
    network = hub_network(days="123")
    scenarios = hub_scenarios(network, 4)
    return network, scenarios, solve(network, replace(SWAP, form="literal"), scenarios, EXACT).objective


def test_a_larger_case_is_enclosed_closely_whatever_the_threads(hub, monkeypatch):
    network, scenarios, optimum = hub
    decomposed_only(monkeypatch, rounds=2)
    states = []
    one, two = (
        solve(network, SWAP, scenarios, SolverOptions(threads=threads), progress=states.append)
        for threads in (1, 2)
    )
    assert 0.995 * optimum <= one.objective <= optimum + 1e-3 <= one.bound + 2e-3 <= 1.005 * optimum
    assert (one.objective, one.bound) == (two.objective, two.bound)
    assert all(state.bound is None or state.bound >= optimum - 1e-3 for state in states)
    assert states[-1].objective == pytest.approx(two.objective)


@pytest.mark.parametrize("cause", ["time", "Ctrl-C"])
def test_stopping_early_keeps_the_best_plan(hub, cause, monkeypatch):
    network, scenarios, optimum = hub
    price_plan = decomposition.Decomposition._price

    def price_then_stop(self, *arguments):
        price_plan(self, *arguments)
        self._state.deadline = Deadline(0 if cause == "time" else inf)
        self._state.interrupted = cause != "time"

    monkeypatch.setattr(decomposition.Decomposition, "_price", price_then_stop)
    solution = solve(network, SWAP, scenarios)
    assert (solution.status, solution.interrupted) == ("time_limit", cause == "Ctrl-C")
    assert price(network, SWAP, solution.plan, scenarios).real < solution.objective <= optimum + 1e-3
    assert optimum < solution.bound < inf
    assert check_swaps(network, SWAP, solution.plan, solution.recourse) == ()


@pytest.mark.parametrize("form", ["closed", "literal"])
def test_change_cost_falls_on_the_plan_and_not_on_its_swaps(form):
    rows = [f"{row} {kind}" for row, kind in zip(TWO_TRIPS, "SSLL", strict=True)]
    network = network_of(rows, SMALL, LARGE)
    for cost, planned, objective, real in ((10, [1, 1, 0, 0], 800, 840), (30, [0, 0, 1, 1], 760, 760)):
        solution = solve(
            network, replace(SWAP, swap_cost=100, change_cost=cost, form=form), EITHER_BUSY, EXACT
        )
        assert solution.plan.type_index.tolist() == planned
        assert (solution.objective, solution.bound) == pytest.approx((objective, objective))
        assert solution.profit.real == pytest.approx(real)


def bonus_for_the_small_type(model):
    return [(100, model.flies(0, 0))]


@pytest.mark.parametrize("form", ["closed", "literal"])
def test_ownership_and_an_extension_count_for_the_plan(form):
    """Without swaps the bonus is too small to win leg 0 for S. With them, it turns 760 into 860."""
    network = network_of(TWO_TRIPS, replace(SMALL, ownership_cost=30), LARGE)
    spec = replace(SWAP, swap_cost=100, form=form, extensions=(f"{__name__}:bonus_for_the_small_type",))
    assert solve(network, replace(spec, name="sp-profit"), EITHER_BUSY, EXACT).from_rules == 0
    solution = solve(network, spec, EITHER_BUSY, EXACT)
    assert (solution.objective, solution.bound) == pytest.approx((830, 830))
    assert (solution.profit.real, solution.from_rules) == pytest.approx((730, 100))
    assert solution.warnings == (
        f"Only the plan keeps to the extension {spec.extensions[0]}: a week with swaps may not.",
    )


@pytest.mark.parametrize(("key", "value"), [("risk_weight", 0.5), ("choose_fleet", True)])
def test_risk_and_the_choice_of_fleet_are_refused(key, value):
    with pytest.raises(SettingError, match=f"model.{key}: sp-swap does not take it; it is for .*sp-profit"):
        solve(network_of(TWO_TRIPS, SMALL, LARGE), replace(SWAP, **{key: value}), EITHER_BUSY)


@pytest.mark.parametrize("name", ["appsi_highs", "cbc", "glpk"])
@pytest.mark.parametrize("number", [1, 5])
def test_other_solvers_reach_the_enumerated_optimum(name, number):
    if name != "appsi_highs" and not shutil.which({"glpk": "glpsol"}.get(name, name)):
        pytest.skip(f"{name} is not installed")
    network, spec, scenarios, optimum = case(number)
    solution = solve(network, spec, scenarios, replace(EXACT, name=name))
    assert (solution.objective, solution.bound) == pytest.approx((optimum, optimum), abs=1e-2)


@pytest.mark.parametrize("cause", ["time", "Ctrl-C"])
@pytest.mark.parametrize(
    ("owner", "stage"),
    [
        (Stages, "of"),
        (Blocks, "advance"),
        (SwapPricer, "price"),
        (literal, "extensive_matrix"),
        (literal, "_point"),
    ],
)
def test_every_stage_can_be_stopped(hub, owner, stage, cause, monkeypatch):
    """The clock jumps, or Ctrl-C is heard, as the stage begins."""
    network, scenarios, optimum = hub
    clock, begin, stopped = time.perf_counter, getattr(owner, stage), threading.Event()

    def stop_then_begin(*arguments):
        stopped.set()
        if cause == "Ctrl-C" and threading.current_thread() is threading.main_thread():
            raise KeyboardInterrupt
        assert cause == "time" or heard.wait(60)
        time.sleep(0.05)
        return begin(*arguments)

    def progress(_):
        if cause == "Ctrl-C" and stopped.is_set() and not heard.is_set():
            heard.set()
            raise KeyboardInterrupt

    heard = threading.Event()
    monkeypatch.setattr(owner, stage, stop_then_begin)
    monkeypatch.setattr(time, "perf_counter", lambda: clock() + 1e4 * (cause == "time" and stopped.is_set()))
    spec = replace(SWAP, form="literal" if owner is literal else "closed")
    solution = solve(network, spec, scenarios, EXACT, progress=progress)
    assert (solution.status, solution.interrupted) == ("time_limit", cause == "Ctrl-C")
    assert solution.objective <= optimum + 1e-3 < solution.bound < inf
    assert check_swaps(network, spec, solution.plan, solution.recourse) == ()


def test_without_a_plan_in_time_no_negative_time_is_named(hub):
    network, scenarios, _ = hub
    with pytest.raises(NoPlanInTime, match=r"^sp-swap starts from a plan without swaps(?!.* -\d)"):
        solve(network, SWAP, scenarios, SolverOptions(search="plain", time_limit=1e-9))
