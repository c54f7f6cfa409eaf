"""Each rule of the check, at its limit and one step past it."""

from dataclasses import replace

import numpy as np
import pytest

from optimise.check import check_plan
from optimise.settings import ModelSpec
from sim.network import AircraftType, Plan
from tests.support.small import network_of, plan_of

A, B = AircraftType("A", 100, 1), AircraftType("B", 150, 2, buffers=1)


def trip(days, minutes=60, current=""):
    return [f"1 AAA BBB {days} 08:00 {minutes} {current}", f"2 BBB AAA {days} 12:00 60"]


def violations(network, pools, **keys):
    return check_plan(network, plan_of(network, *pools), ModelSpec(**keys)).violations


def test_buffers_are_not_scheduled_aircraft():
    network = network_of([*trip("1"), "3 AAA CCC 1 08:00 60", "4 CCC AAA 1 12:00 60"], B)
    assert violations(network, "BBBB")[0].startswith("B needs 2 aircraft and has 1.")
    assert violations(network, ["B", "B", "B buffer", "B buffer"]) == ()


def test_a_type_beyond_the_fleet_is_no_type():
    plan = Plan(np.array([0, 1]), np.zeros(2, bool))
    assert "No type is assigned to XX2" in check_plan(network_of(trip("1"), A), plan).violations[0]


def test_a_leg_without_a_current_type_is_no_change():
    network = network_of(trip("1", current="A"), A, B)
    assert violations(network, "BB", max_changes=1) == ()
    assert "changes 1 leg" in violations(network, "BB", max_changes=0)[0]


def test_min_days_is_met_exactly_or_by_all_of_a_short_flight():
    keys, network = {"aggregation": "homogeneous", "min_days": 2}, network_of(trip("1234"), A, B)
    assert violations(network, "AABB" * 2, **keys) == ()
    assert "model.min_days" in violations(network, "ABBB" * 2, **keys)[0]
    assert violations(network, ["B", "B buffer"] * 4, aggregation="homogeneous", min_days=5) == ()


def test_only_through_flights_keep_their_type():
    assert violations(network_of(trip("12"), A, B), "ABAB", through_same_type=True) == ()


@pytest.mark.parametrize(
    ("minutes", "keys", "named"),
    [
        (151, {"utilisation": "maximum"}, "max_hours"),
        (151, {"utilisation": "bounds"}, "max_hours"),
        (149, {"utilisation": "bounds"}, "min_hours"),
        (151, {"crew_hours": {"B": (3.5, 3.5)}}, "crew_hours"),
    ],
)
def test_hours_are_held_to_the_minute_and_buffers_may_idle(minutes, keys, named):
    kind = replace(B, min_hours=0.5, max_hours=0.5)  # 210 minutes a week
    assert violations(network_of(trip("1", 150), kind), "BB", **keys) == ()
    (fault,) = violations(network_of(trip("1", minutes), kind), "BB", **keys)
    assert named in fault
