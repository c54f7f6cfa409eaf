from dataclasses import replace

import numpy as np
import pytest

from optimise.check import check_plan
from optimise.current import current_plan
from optimise.settings import ModelSpec
from sim.network import AircraftType, Fleet, Plan
from tests.support.small import aircraft_needed, flyable_plans, network_of, obeys, plan_of, random_network

ONE = AircraftType("A", 100, 1)


def needed(*rows, kind=ONE):
    network = network_of(rows, kind)
    return check_plan(network, plan_of(network, *"A" * len(network.schedule))).aircraft_needed["A"]


@pytest.mark.parametrize(("back", "aircraft"), [("09:30", 1), ("09:29", 2)])
def test_a_turn_of_exactly_the_minimum_is_enough(back, aircraft):
    assert needed("1 AAA BBB 1234567 08:00 60", f"2 BBB AAA 1234567 {back} 60") == aircraft


@pytest.mark.parametrize(
    ("out", "back", "aircraft"),
    [
        ("7 23:30", "1 01:00", 1),  # in the air at the count line
        ("7 22:45", "1 00:15", 1),  # turning
        ("7 22:30", "1 00:00", 1),  # ready, and leaving, on the line itself
        ("7 20:00", "1 06:00", 1),  # waiting
        ("7 22:31", "1 00:00", 2),
        ("7 23:30", "1 00:59", 2),
    ],
)
def test_the_count_line_crosses_flights_turns_and_waits(out, back, aircraft):
    assert needed(f"1 AAA BBB {out} 60", f"2 BBB AAA {back} 60") == aircraft


@pytest.mark.parametrize("seed", range(6))
def test_the_check_agrees_with_enumeration(seed):
    network, rng = random_network(seed, legs=7), np.random.default_rng(seed)
    flyable = {tuple(plan.pool_index(network.fleet)) for plan in flyable_plans(network)}
    drawn = rng.integers(len(network.fleet.pools), size=(30, len(network.schedule)))
    whole_flights = drawn[:, network.schedule.pattern]
    for pools in [*drawn, *whole_flights, *sorted(flyable)[:30]]:
        plan = Plan.from_pools(network.fleet, np.array(pools))
        check = check_plan(network, plan)
        assert check.flyable == (tuple(pools) in flyable)
        for place, pool in enumerate(network.fleet.pools):
            expected = aircraft_needed(network, pool.type_index, np.flatnonzero(np.array(pools) == place))
            assert expected in (None, check.aircraft_needed[pool.name])


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"aggregation": "pattern"}, "model.aggregation"),
        ({"aggregation": "homogeneous", "max_types": 1}, "model.max_types"),
        ({"aggregation": "homogeneous", "max_types": 3, "min_days": 2}, "model.min_days"),
        ({"locked": ("1",)}, "model.locked"),
        ({"permitted": {"XX1": ("A", "C")}}, "model.permitted"),
        ({"keep_family": True}, "model.keep_family"),
        ({"through_same_type": True}, "model.through_same_type"),
        ({"max_changes": 4}, "model.max_changes"),
        ({"name": "dfam2"}, "max_hours"),
        ({"utilisation": "bounds"}, "_hours"),
    ],
)
def test_each_rule_is_checked_and_named(settings, named):
    spec, verdicts = ModelSpec(**{"aggregation": "none", **settings}), set()
    for seed in (2, 4, 5):
        network = random_network(seed)
        for plan in flyable_plans(network)[::25]:
            check = check_plan(network, plan, spec)
            assert check.flyable == obeys(network, spec, plan)
            assert all(named in violation for violation in check.violations)
            verdicts.add(check.flyable)
    assert verdicts == {True, False}


def test_violations_name_the_pool_the_station_and_the_limit():
    short = AircraftType("S", 50, 1, range_km=500)
    network = network_of(["1 AAA BBB 1 08:00 60", "2 BBB AAA 1 12:00 60"], ONE, short, distance_km=900)
    assert check_plan(network, plan_of(network, "A", "S")).violations == (
        "A does not end the week where it began: arrivals less departures are AAA (-1) and BBB (+1). "
        "No aircraft is left for XX1 AAA-BBB Mon 08:00.",
        "S does not end the week where it began: arrivals less departures are AAA (+1) and BBB (-1). "
        "No aircraft is left for XX2 BBB-AAA Mon 12:00.",
        "S flies XX2 BBB-AAA Mon 12:00, which range_km rules out.",
    )
    assert check_plan(network, plan_of(network, "A buffer", "A buffer")).violations == (
        "A buffer needs 1 aircraft and has 0. "
        "At Mon 08:00 UTC, as XX1 AAA-BBB Mon 08:00 leaves, it has 1 flying or turning.",
    )
    assert "covers 1 leg" in check_plan(network, plan_of(network, "A")).violations[0]
    assert "XX2" in check_plan(network, Plan(np.array([0, -1]), np.zeros(2, bool))).violations[0]


TWO_TRIPS = [
    "1 HUB AAA 1234567 08:00 60 A",
    "2 AAA HUB 1234567 10:00 60 A",
    "3 HUB BBB 15 08:00 90 A",
    "4 BBB HUB 15 10:00 90 A",
]


def test_buffers_take_the_least_that_the_scheduled_aircraft_cannot_fly():
    network = network_of(TWO_TRIPS, AircraftType("A", 100, 2, buffers=1))
    plan = current_plan(network)
    assert check_plan(network, plan).flyable
    assert [network.schedule.describe(leg)[:15] for leg in np.flatnonzero(plan.buffer)] == [
        "XX1 HUB-AAA Mon",
        "XX1 HUB-AAA Fri",
        "XX2 AAA-HUB Mon",
        "XX2 AAA-HUB Fri",
    ]
    roomy = replace(network, fleet=Fleet((AircraftType("A", 100, 3, buffers=1),)))
    assert not current_plan(roomy).buffer.any()


@pytest.mark.parametrize("seed", range(8))
def test_a_current_assignment_is_flyable_whenever_some_split_is(seed):
    network = random_network(seed, legs=8, types=1, overrides=False)
    count = max(2, aircraft_needed(network, 0, range(len(network.schedule))))
    network = replace(network, fleet=Fleet((replace(network.fleet.types[0], count=count),)))
    assert check_plan(network, current_plan(network)).flyable == bool(flyable_plans(network))


def test_a_current_assignment_must_name_every_leg_on_sale():
    rows, other = ["1 AAA BBB 1 08:00 60 A", "2 BBB AAA 1 12:00 60"], AircraftType("B", 50, 1)
    assert current_plan(network_of(rows, other, ONE)) is None
    assert current_plan(network_of(rows, other, ONE, on_sale=[True, False])).type_index.tolist() == [1, 1]
