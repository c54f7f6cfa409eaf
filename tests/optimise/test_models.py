"""Every model, solved exactly, against enumeration."""

from dataclasses import replace
from functools import cache
from itertools import product

import pytest

from optimise.results import Infeasible, SettingError
from optimise.settings import ModelSpec, SolverOptions
from optimise.solve import Optimiser, solve
from sim.network import AircraftType, Fleet, ScenarioSet
from tests.support.small import (
    aircraft_needed,
    brute_force,
    network_of,
    obeys,
    objective_of,
    random_network,
    random_scenarios,
)

MODELS = ("fam", "tactical", "dfam1", "dfam2", "sp-fam1", "sp-fam2", "sp-profit")
AGGREGATIONS = ("pattern", "homogeneous", "none")
SEARCHES = ("tuned", "plain")
TUNED = SolverOptions(gap=0, threads=1)


@pytest.fixture(autouse=True)
def dive_on_small_problems_too(monkeypatch):
    """Left alone, the tuned search hands problems of this size straight to branch and bound."""
    monkeypatch.setattr("optimise.search.tuned.FEWEST_CHOICES", 0)


@cache
def case(seed):
    network = random_network(seed, legs=9)
    return network, random_scenarios(network, seed)


def agree(network, spec, scenarios, solvers=None):
    """Both searches, in each form the model has, must give the enumerated optimum; returns that, or None."""
    best = brute_force(network, spec, scenarios)
    forms = ("closed", "literal") if spec.has_virtual_profit else ("closed",)
    for form, options in product(forms, solvers or [replace(TUNED, search=search) for search in SEARCHES]):
        optimiser = Optimiser(network, replace(spec, form=form), options, diagnose=False)
        if best is None:
            with pytest.raises(Infeasible):
                optimiser.solve(scenarios)
            continue
        solution = optimiser.solve(scenarios)
        figures = (solution.objective, solution.bound, objective_of(network, spec, solution.plan, scenarios))
        assert figures == pytest.approx((best.objective,) * 3, rel=1e-7, abs=1e-4), (form, options)
        assert solution.status == "optimal"
        assert obeys(network, spec, solution.plan)
    return best and best.objective


@pytest.mark.parametrize(("seed", "name"), list(enumerate(MODELS, start=7)))
def test_every_model_and_aggregation(seed, name):
    network, scenarios = case(seed)
    demand = None if name == "fam" else scenarios
    values = [agree(network, ModelSpec(name, aggregation), demand) for aggregation in AGGREGATIONS]
    found = [-1e99 if value is None else value for value in values]
    assert found == sorted(found)  # a freer setting never gives less


@pytest.mark.parametrize(
    ("name", "rule"), list(product(("tactical", "sp-profit"), ("minimum", "maximum", "bounds")))
)
def test_every_utilisation_rule(name, rule):
    binding = 0
    for seed, aggregation in enumerate(AGGREGATIONS, start=2):
        network, scenarios = case(seed)
        free = brute_force(network, ModelSpec(name, aggregation), scenarios).objective
        binding += agree(network, ModelSpec(name, aggregation, utilisation=rule), scenarios) != free
    assert binding


RESTRICTIONS = {
    "one type": {"aggregation": "homogeneous", "max_types": 1},
    "minimum days": {"aggregation": "homogeneous", "max_types": 3, "min_days": 2},
    "lock": {"locked": ("1",)},
    "permitted": {"permitted": {"XX1": ("A", "C")}},
    "family": {"keep_family": True},
    "through flights": {"through_same_type": True},
    "no changes": {"max_changes": 0},
    "few changes": {"max_changes": 3},
}


@pytest.mark.parametrize("restriction", RESTRICTIONS)
def test_every_restriction(restriction):
    binding = 0
    for seed, name, aggregation in (
        (2, "sp-fam2", "none"),
        (4, "sp-profit", "none"),
        (5, "dfam1", "pattern"),
        (0, "sp-profit", "none"),
    ):
        network, scenarios = case(seed)
        free = ModelSpec(name, aggregation)
        unrestricted = brute_force(network, free, scenarios)
        value = agree(network, replace(free, **RESTRICTIONS[restriction]), scenarios)
        binding += value != (unrestricted and unrestricted.objective)
    assert binding


@pytest.mark.parametrize("seed", [0, 2])
def test_restrictions_together(seed):
    spec = ModelSpec(
        "sp-fam1", "homogeneous", min_days=2, through_same_type=True, max_changes=6, locked=("1",)
    )
    network, scenarios = case(seed)
    assert agree(network, spec, scenarios) is not None


def test_a_daily_flight_takes_the_mix_of_three_and_four():
    rows = ["1 DOH LHR 1234567 07:00 420", "2 LHR DOH 1234567 15:30 400"]
    kinds = (
        AircraftType("A332", 250, 1, cost_per_departure=10_000),
        AircraftType("B772", 300, 1, cost_per_departure=12_000),
    )
    network, scenarios = (
        network_of(rows, *kinds),
        ScenarioSet.build(2 * [300, 300, 200, 200, 200, 200, 200], 200),
    )
    for min_days, larger_days in ((1, 2), (3, 3), (4, 7)):
        spec = ModelSpec(aggregation="homogeneous", min_days=min_days)
        plan = solve(network, spec, scenarios, TUNED).plan
        assert plan.type_index.sum() == 2 * larger_days


def test_homogeneity_never_forbids_a_pattern_plan():
    """One flight number at three different times is three patterns, and each may have its own type."""
    rows = [
        f"{number} {route} {day} {hour + day:02d}:00 60"
        for day in (1, 2, 3)
        for number, route, hour in ((1, "AAA BBB", 6), (2, "BBB AAA", 12))
    ]
    kinds = [
        AircraftType(name, seats, 1, cost_per_departure=seats)
        for name, seats in zip("ABC", (50, 100, 150), strict=True)
    ]
    network, scenarios = network_of(rows, *kinds), ScenarioSet.build([50, 50, 100, 100, 150, 150], 10)
    for aggregation in AGGREGATIONS:
        assert agree(network, ModelSpec(aggregation=aggregation, max_types=1, min_days=3), scenarios) == 5400


@pytest.mark.parametrize(
    ("out", "back", "aircraft"),
    [
        ("1234567 08:00", "1234567 09:30", 1),  # a turn of exactly the minimum
        ("1234567 08:00", "1234567 09:29", 2),
        ("1234567 23:30", "1234567 01:00", 1),  # in the air every midnight
        ("1234567 22:30", "1234567 00:00", 1),  # ready, and leaving, on the count line
        ("1234567 22:31", "1234567 00:00", 2),
        ("7 23:30", "1 01:00", 1),  # in the air on Sunday night
        ("7 22:45", "1 00:15", 1),  # turning
        ("7 20:00", "1 06:00", 1),  # waiting
        ("7 22:30", "1 00:00", 1),
        ("7 22:31", "1 00:00", 2),
        ("7 23:30", "1 00:59", 2),
    ],
)
@pytest.mark.parametrize("aggregation", ["pattern", "none"])
def test_the_count_is_exact_across_midnight_and_sunday_night(out, back, aircraft, aggregation):
    rows, spec = [f"1 AAA BBB {out} 60", f"2 BBB AAA {back} 60"], ModelSpec("fam", aggregation)
    dear = AircraftType("dear", 100, 2, cost_per_departure=5)
    for count in (1, 2):
        network = network_of(rows, AircraftType("cheap", 100, count, cost_per_departure=1), dear)
        assert aircraft_needed(network, 0, range(len(network.schedule))) == aircraft
        assert solve(network, spec, None, TUNED).plan.type_index.any() == (count < aircraft)


def test_each_type_has_its_own_turn_time():
    rows = ["1 AAA BBB 1 08:00 60", "2 BBB AAA 1 09:30 60"]
    kinds = [
        AircraftType(name, 100, 1, turn_minutes=turn, cost_per_departure=cost)
        for name, turn, cost in (("slow", 31, 1), ("quick", 30, 5))
    ]
    assert agree(network_of(rows, *kinds), ModelSpec("fam"), None) == -10


@pytest.mark.parametrize("search", SEARCHES)
def test_infeasibility_is_proven_where_only_whole_aircraft_fail(search):
    # Each trip takes two aircraft, and half of each type's would do.
    network = network_of(
        ["1 AAA BBB 1 08:00 60", "2 BBB AAA 1 08:00 60"], *(AircraftType(name, 100, 1) for name in "AB")
    )
    with pytest.raises(Infeasible, match="1 more"):
        solve(network, ModelSpec("fam"), None, replace(TUNED, search=search))
    larger = replace(network, fleet=Fleet((AircraftType("A", 100, 2),)))
    assert solve(larger, ModelSpec("fam"), None, replace(TUNED, search=search)).status == "optimal"


@pytest.mark.parametrize("search", SEARCHES)
def test_a_loose_gap_still_brackets_the_optimum(search):
    for seed, name in enumerate(MODELS):
        network, scenarios = case(seed)
        spec = ModelSpec(name, "none")
        best = brute_force(network, spec, scenarios).objective
        solution = solve(network, spec, scenarios, replace(TUNED, search=search, gap=0.2))
        assert solution.objective - 1e-4 <= best <= solution.bound + 1e-4
        assert solution.gap <= 0.2


def test_a_compiled_model_solves_other_demand_to_its_own_optimum():
    (network, scenarios), spec = case(2), ModelSpec("sp-fam2", "none")
    optimiser = Optimiser(network, spec, TUNED)
    optimiser.prime(scenarios)
    for seed in range(10, 14):
        other = random_scenarios(network, seed, count=2)
        assert optimiser.solve(other).objective == pytest.approx(brute_force(network, spec, other).objective)


@pytest.mark.parametrize(
    "spec",
    [
        ModelSpec("sp-fam1", "pattern"),
        ModelSpec("dfam2", "none"),
        ModelSpec(permitted={"1": ("A",)}, max_changes=0),
    ],
)
def test_another_pyomo_solver_can_be_named(spec):
    network, scenarios = case(2)
    value = agree(network, spec, scenarios, [replace(TUNED, name="appsi_highs")])
    assert (value is None) == bool(spec.permitted)


def test_an_unknown_solver_is_named():
    network, scenarios = case(2)
    with pytest.raises(SettingError, match="no-such-solver"):
        solve(network, ModelSpec(), scenarios, SolverOptions(name="no-such-solver"))


def test_an_aircraft_that_is_ready_at_the_very_end_of_the_week_is_counted():
    # Both aircraft turn until Monday 00:00 and leave at once, so no ground arc holds either.
    rows = [f"{n} HUB S{n} 1 00:00 60" for n in (1, 2)] + [f"{n + 2} S{n} HUB 7 22:30 60" for n in (1, 2)]
    kinds = [
        AircraftType(name, 100, 1, turn_minutes=30, cost_per_hour=cost) for name, cost in (("A", 1), ("B", 9))
    ]
    plan = solve(network_of(rows, *kinds), ModelSpec("fam"), None, TUNED).plan
    assert sorted(plan.type_index.tolist()) == [0, 0, 1, 1]
