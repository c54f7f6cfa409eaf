from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from optimise.assigner import Assigner
from optimise.check import check_plan
from optimise.maintenance.ages import limit_ages
from optimise.maintenance.check import check_maintenance
from optimise.maintenance.cut_pool import CutPool
from optimise.maintenance.cuts import ways_out
from optimise.maintenance.rows import as_rule
from optimise.methods.task import assigner_for
from optimise.model.values import Values, assignment_values
from optimise.models import MODELS
from optimise.results import Infeasible, NoPlanInTime
from optimise.rotations import build_rotations
from optimise.settings import ModelSpec, SolverOptions
from optimise.solve import Optimiser, solve
from sim.network import AircraftType, Plan, ScenarioSet
from tests.optimise.maintenance.brute import routable, with_checks
from tests.support import small

EXACT = SolverOptions(gap=0, threads=1)
BY_LEG, BY_FLIGHT = ModelSpec(aggregation="none"), ModelSpec(aggregation="pattern")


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


def daily_with_checks(seed):
    """Three daily round trips and perhaps another, so that some stations repeat each day and some do not."""
    rng, rows = np.random.default_rng([seed, 8]), []
    for trip, days in enumerate(["1234567"] * 3 + ["36"] * (seed % 2)):
        home, away = rng.choice(["HUB", "AAA", "BBB"], 2, replace=False, p=[0.6, 0.25, 0.15])
        out, back = 3 * rng.choice(8, 2, replace=False)
        rows += [f"{2 * trip + 1} {home} {away} {days} {out:02d}:00 120"]
        rows += [f"{2 * trip + 2} {away} {home} {days} {back:02d}:00 120"]
    types = with_checks(seed).fleet.types
    return small.network_of(rows, *(replace(kind, count=kind.count + 1) for kind in types))


def plans_by_flight(network):
    flights, pools = network.schedule.pattern, range(len(network.fleet.pools))
    for choice in product(pools, repeat=flights.max() + 1):
        if choice[::2] == choice[1::2]:
            plan = Plan.from_pools(network.fleet, np.array(choice)[flights])
            if check_plan(network, plan, BY_FLIGHT).flyable:
                yield plan


def admits(network, spec, conditions, plan):
    """Whether the fleet model, with these rows for each pool, has the plan among its solutions."""
    assigner = Assigner(network, spec, EXACT, rules=[as_rule(conditions)], diagnose=False)
    wanted = np.eye(len(network.fleet.pools))[plan.pool_index(network.fleet)]
    try:
        return assigner.assign(Values(wanted, 0.0, wanted)).objective > len(wanted) - 0.5
    except Infeasible:
        return False


@pytest.mark.parametrize("seed", range(1, 6))
def test_cuts_remove_the_plan_that_they_come_from_and_no_plan_that_can_be_routed(seed):
    network, spec = (daily_with_checks(seed // 2), BY_FLIGHT) if seed % 2 else (with_checks(seed), BY_LEG)
    plans = list(plans_by_flight(network)) if seed % 2 else small.flyable_plans(network)
    routed = [plan for plan in plans if passes(network, plan)]
    cuts = {}
    for index, pool in enumerate(network.fleet.pools):
        if network.fleet.types[pool.type_index].check_days:
            cuts[index] = [limit_ages]
            for plan in plans[:: 1 + len(plans) // 6]:
                legs = plan.pool_index(network.fleet) == index
                if legs.any() and (own := ways_out(network, pool.type_index, legs)):
                    cuts[index] += own
                    if small.aircraft_needed(network, pool.type_index, np.flatnonzero(legs)) == pool.count:
                        assert not admits(network, spec, {index: own}, plan)
    assert all(admits(network, spec, cuts, plan) for plan in routed[:: 1 + len(routed) // 6])


# One aircraft sleeps at the hub, with two long stays a day. The other sleeps at BBB, and passes through the
# hub while the first is away, so the two can never change places.
SLEEPS_AT_HUB = [
    "1 HUB AAA 1234567 10:00 60",
    "2 AAA HUB 1234567 13:00 60",
    "3 HUB AAA 1234567 21:00 60",
    "4 AAA HUB 1234567 23:00 50",
]
SLEEPS_AWAY = ["5 BBB HUB 1234567 10:00 60", "6 HUB BBB 1234567 12:00 60"]
CHECKED = AircraftType("A", 100, 2, cost_per_hour=1000, check_days=3, bases=("HUB",))
DEAR = AircraftType("B", 100, 1, cost_per_hour=2000)
LEAST_COST = ModelSpec(name="fam", aggregation="pattern")


def two_lines(*others, **changes):
    return small.network_of(SLEEPS_AT_HUB + SLEEPS_AWAY, replace(CHECKED, **changes), *others)


def test_enough_stays_do_not_make_a_routing():
    network = two_lines(DEAR)
    cheapest = small.plan_of(network, *"A" * 42)
    stays = sum(sum(line.check_after) for line in build_rotations(network, cheapest))
    assert stays == 14 > 2 * 7 / 3  # a week, for two aircraft that need one every three days
    assert not admits(network, LEAST_COST, {0: [limit_ages]}, cheapest)
    assert not passes(network, cheapest)
    solution = solve(network, LEAST_COST, None, EXACT)
    assert passes(network, solution.plan)
    assert [solution.objective, solution.bound] == pytest.approx([-7 * (230 / 60 * 1000 + 2 * 2000)] * 2)


def test_a_trapped_line_is_not_passed_to_a_type_that_is_trapped_by_it_too():
    network = two_lines(replace(CHECKED, name="B"))
    lessons = CutPool(network)
    (failure,) = lessons.failures(small.plan_of(network, *"A" * 42), (2, 2))
    cuts = {1: lessons.inherited(1, failure)}
    assert not admits(network, BY_FLIGHT, cuts, small.plan_of(network, *"B" * 42))
    assert admits(network, BY_FLIGHT, cuts, small.plan_of(network, *"A" * 42))


@pytest.mark.parametrize("aggregation", ["auto", "pattern", "none"])
def test_without_a_routable_plan_the_type_stations_and_remedies_are_named(aggregation):
    with pytest.raises(Infeasible) as refusal:
        solve(two_lines(), replace(LEAST_COST, aggregation=aggregation), None, EXACT)
    assert "A, with 2 aircraft, goes more than 72 hours" in str(refusal.value)
    assert "through BBB and HUB. With a base at BBB it has none late." in str(refusal.value)
    assert solve(two_lines(bases=("BBB", "HUB")), LEAST_COST, None, EXACT).status == "optimal"


def test_a_longer_interval_is_named_where_it_helps():
    network = small.network_of(
        [SLEEPS_AWAY[0], "6 HUB BBB 123456 12:00 60", "7 HUB BBB 7 20:00 60"], replace(CHECKED, count=1)
    )
    with pytest.raises(Infeasible, match="a base at BBB or with check_days = 7 it"):
        solve(network, LEAST_COST, None, EXACT)


def test_a_chosen_fleet_buys_the_aircraft_that_its_checks_need():
    network = two_lines(max_count=4, ownership_cost=50)
    solution = solve(network, replace(LEAST_COST, choose_fleet=True), None, EXACT)
    assert solution.counts == (3,) and passes(solution.flown_by(network), solution.plan)


@pytest.mark.parametrize(
    "settings",
    [{"name": name} for name, model in MODELS.items() if model.needs in ("means", "legs")]
    + [
        {"risk_weight": 0.5},
        {"form": "literal"},
        {"name": "sp-fam1", "form": "literal"},
        {"stranded_cost": 1},
    ],
    ids=str,
)
def test_every_model_gives_a_plan_that_is_routed(settings):
    network, spec = two_lines(DEAR), ModelSpec(aggregation="pattern", **settings)
    scenarios = ScenarioSet.build(np.array([[60.0], [90.0]]) * np.ones(42), np.full((2, 42), 100.0))
    solution = solve(network, spec, scenarios, SolverOptions(threads=1))
    assert solution.plan.type_index.sum() >= 14 and passes(network, solution.plan)
    assert solution.status in ("optimal", "within_gap") and solution.bound >= solution.objective


def test_a_routed_start_survives_a_search_without_time():
    network = two_lines(DEAR)
    starts = [small.plan_of(network, *"A" * 42), small.plan_of(network, *"A" * 28, *"B" * 14)]
    assigner, values = assigner_for(network, LEAST_COST), assignment_values(network, LEAST_COST, None)
    assert passes(network, assigner.assign(values, starts=starts, seconds=0).plan)
    with pytest.raises(NoPlanInTime, match=r"(?s)maintenance checks was found in 0 s.*a base at BBB"):
        assigner.assign(values, starts=starts[:1], seconds=0)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"bases": ("CCC",)},
            "A never visits its base CCC on the flights that it may fly. Give it a base at HUB",
        ),
        ({"bases": ()}, "A has check_days and no base"),
        ({"check_days": 0.5}, "at least 23 hours between checks at HUB, .* at least 0.96, or a base at BBB"),
    ],
)
def test_what_no_line_can_meet_is_refused_before_the_search(changes, words):
    with pytest.raises(Infeasible, match=words):
        Optimiser(two_lines(**changes), LEAST_COST)


def test_a_useless_base_and_flights_out_of_reach_are_warned_of():
    network = two_lines(DEAR, bases=("CCC", "HUB"), check_days=0.5)
    kept, unvisited = solve(network, LEAST_COST, None, EXACT).warnings
    assert kept.startswith("Maintenance checks keep A from XX5 BBB-HUB") and "no checks at CCC" in unvisited
