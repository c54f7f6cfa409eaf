from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from optimise.settings import ModelSpec
from optimise.swap import Swap, check_swaps, list_swaps
from optimise.swap.rules import SwapRules, anchor_minutes
from sim.network import DAY
from tests.optimise.swap.brute import anchors_of, swap_network, walk
from tests.optimise.swap.networks import LARGE, SMALL, TWO_TRIPS
from tests.support.small import flyable_plans, network_of, plan_of

NETWORK = network_of(TWO_TRIPS, SMALL, LARGE)
PLAN, SWAPPED = plan_of(NETWORK, *"LLSS"), plan_of(NETWORK, *"SSLL")


def test_swaps_are_listed_with_their_pools_and_seats():
    assert list_swaps(NETWORK, PLAN, PLAN) == []
    assert list_swaps(NETWORK, PLAN, SWAPPED) == [
        *(Swap(leg, "L", "S", -50) for leg in (0, 1)),
        *(Swap(leg, "S", "L", 50) for leg in (2, 3)),
    ]


def test_a_week_that_cannot_be_flown_is_named():
    (fault,) = check_swaps(NETWORK, ModelSpec(), PLAN, [SWAPPED, plan_of(NETWORK, *"LLLL")])
    assert fault.startswith("Scenario 2: L needs 2 aircraft")


def test_a_leg_keeps_its_family():
    network = network_of(TWO_TRIPS, SMALL, replace(LARGE, family="other"))
    (fault,) = check_swaps(network, ModelSpec(), PLAN, [SWAPPED])
    assert "crew family changes" in fault


def test_a_locked_flight_is_not_swapped():
    network = network_of([f"{row} {kind}" for row, kind in zip(TWO_TRIPS, "LLSS", strict=True)], SMALL, LARGE)
    assert "model.locked" in check_swaps(network, ModelSpec(locked=("1",)), PLAN, [SWAPPED])[0]


@pytest.mark.parametrize(
    ("anchor", "words"),
    [
        (8 * 60, None),  # a departure in the anchor's own minute comes after it
        (8 * 60 + 1, "in progress at Mon 08:01"),
        (9 * 60 + 29, "in progress at Mon 09:29"),  # landed, but still turning
        (9 * 60 + 30, "does not start every week at the same stations"),
        (11 * 60 + 30, None),
    ],
)
def test_the_anchor_holds_legs_in_progress_and_positions(anchor, words):
    faults = check_swaps(NETWORK, ModelSpec(swap_anchor=anchor), PLAN, [SWAPPED])
    assert faults == () if words is None else words in faults[0]


def test_daily_anchors_forbid_swapping_a_night_stop():
    rows = ["1 HUB AAA 1 08:00 60", "2 AAA HUB 2 10:00 60", "3 HUB BBB 1 08:00 60", "4 BBB HUB 2 10:00 60"]
    network = network_of(rows, SMALL, LARGE)
    assert check_swaps(network, ModelSpec(), PLAN, [SWAPPED]) == ()
    (fault,) = check_swaps(network, ModelSpec(swap_period="day"), PLAN, [SWAPPED])
    assert "At Tue 00:00 UTC some aircraft are not where the plan has them" in fault


def test_the_daily_anchor_is_the_first_quiet_time():
    network = network_of(["1 HUB AAA 1234567 23:00 120", "2 AAA HUB 1234567 01:30 120"], SMALL)
    assert anchor_minutes(network, ModelSpec(swap_period="day")).tolist() == [
        90 + DAY * day for day in range(7)
    ]


@pytest.mark.parametrize("spec", [ModelSpec(swap_anchor=600), ModelSpec(swap_period="day", swap_anchor=0)])
def test_the_check_agrees_with_a_walk_through_the_week(spec):
    network, rng = swap_network(2, legs=8), np.random.default_rng(0)
    plans, counts = flyable_plans(network), [pool.count for pool in network.fleet.pools]
    verdicts = []
    for plan, week in [*rng.choice(plans, (100, 2)), *pairwise(plans[:50]), (plans[0], plans[0])]:
        (shared, needed, aloft), (same, also, _) = (
            walk(network, one, anchors_of(spec)) for one in (plan, week)
        )
        verdicts.append(shared == same and (np.maximum(needed, also).sum(axis=1) + aloft <= counts).all())
        assert (check_swaps(network, spec, plan, [week]) == ()) == verdicts[-1]
    assert 0 < sum(verdicts) < len(verdicts)


@pytest.mark.parametrize(("plan", "week"), [("SSLL", "LLSS"), ("LLSS", "SSLL")])
def test_a_leg_in_progress_on_either_type_is_held(plan, week):
    """At the anchor, only L is still turning after leg 1."""
    rows = [*TWO_TRIPS[:2], "3 HUB BBB 3 08:00 60", "4 BBB HUB 3 10:00 60"]
    network, spec = network_of(rows, SMALL, replace(LARGE, turn_minutes=60)), ModelSpec(swap_anchor=700)
    plan, week = plan_of(network, *plan), plan_of(network, *week)
    assert "in progress at Mon 11:40" in check_swaps(network, spec, plan, [week])[0]
    open_to = SwapRules.of(network, spec).open_to(plan.type_index)
    assert open_to.sum(axis=1).tolist() == [2, 1, 2, 2]


def test_an_aircraft_in_the_air_at_the_anchor_cannot_also_wait():
    """Each week can be flown, but only from its own station, and one L of the two is in the air."""
    rows = ["1 AAA BBB 2 08:00 60", "2 BBB AAA 2 10:00 60", "3 CCC DDD 2 08:00 60", "4 DDD CCC 2 10:00 60"]
    rows += ["5 EEE FFF 7 23:30 60", "6 FFF EEE 1 10:00 60"]
    network = network_of(rows, replace(SMALL, count=2), replace(LARGE, count=2))
    (fault,) = check_swaps(network, ModelSpec(), plan_of(network, *"LLSSLL"), [plan_of(network, *"SSLLLL")])
    assert fault.startswith("L does not start every week") and "would need 3" in fault


def test_a_swap_may_end_its_turn_in_the_minute_of_a_daily_anchor():
    rows = [row.replace(" 1 ", " 2 ") for row in TWO_TRIPS[:2]]
    network = network_of(rows, replace(SMALL, turn_minutes=20), LARGE)
    plan, week = plan_of(network, *"LL"), plan_of(network, *"SS")
    assert check_swaps(network, ModelSpec(swap_period="day", swap_anchor=690), plan, [week]) == ()


def test_a_swapped_aircraft_may_leave_in_the_minute_it_is_ready():
    network = network_of([row.replace("10:00", "09:30") for row in TWO_TRIPS], SMALL, LARGE)
    assert check_swaps(network, ModelSpec(), PLAN, [SWAPPED]) == ()
