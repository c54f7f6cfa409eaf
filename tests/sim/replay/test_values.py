"""Seat values, against playing the same weeks again with another type on one leg."""

from dataclasses import replace

import numpy as np
import pytest

from sim.market.classes import STANDARD_CLASSES
from sim.network import Fleet
from sim.replay.calls import Calls
from sim.replay.values import SeatValues
from tests.sim.replay.test_controls import THROUGH_A_HUB, replay_of
from tests.support.worlds import CALM, INDIFFERENT, hub_world, world_of

SIDE_BY_SIDE = ["1 AAA BBB 1 08:00 60", "2 AAA BBB 1 09:00 60"]
CASES = {
    "alone": (THROUGH_A_HUB, ["AAA HUB 140 100", "HUB BBB 100 100"]),
    "onward leg has room": (THROUGH_A_HUB, ["AAA HUB 90 100", "AAA BBB 60 300"]),
    "onward leg is full": (THROUGH_A_HUB, ["AAA HUB 40 100", "AAA BBB 160 300", "HUB BBB 40 200"]),
}


def gains(replay, plan, weeks):
    """What the first leg gains on the second type: as measured, and as played."""
    other = replace(plan, type_index=np.array([1, plan.type_index[1]]))
    values = SeatValues(replay, weeks).measure(plan, 0)[0].mean(axis=0)
    revenue = [
        [replay.play(requests, one).revenue.sum() for one in (plan, other)]
        for requests in map(replay.week, range(0, 2 * weeks, 2))
    ]
    return values[0, 1] - values[0, 0], np.diff(revenue).mean()


@pytest.mark.parametrize("seats", [95, 105])
@pytest.mark.parametrize("case", CASES)
def test_a_legs_values_foretell_what_another_type_adds_to_the_network(case, seats):
    world = world_of(*CASES[case], shares=INDIFFERENT, **CALM | {"market_cv": 0.1})
    measured, played = gains(*replay_of(world, 100, seats, stay_home=0.1), weeks=30)
    assert measured == pytest.approx(played, rel=0.12, abs=25)


def test_a_seat_is_worth_little_beside_a_flight_with_room_for_the_refused():
    world = world_of(SIDE_BY_SIDE, ["AAA BBB 300 100"], shares=INDIFFERENT, **CALM)
    replay, plan = replay_of(world, 100, 120, 400, stay_home=0.25)
    both = gains(replay, replace(plan, type_index=np.array([0, 2])), 20)
    assert both == pytest.approx([20 * 100 * 0.25] * 2, rel=0.2)


def test_under_a_control_the_last_seats_are_worth_the_cheap_fares():
    world = world_of(*CASES["alone"], classes=STANDARD_CLASSES, **CALM)
    free, controlled = (gains(*replay_of(world, 100, 115, control=name), 10) for name in ("none", "emsr"))
    assert free[0] == pytest.approx(free[1], rel=0.05)
    assert controlled[0] == pytest.approx(controlled[1], rel=0.1)
    assert controlled[0] < 0.7 * free[0]


def test_a_type_that_loses_more_to_its_spill_factor_is_worth_less():
    replay, plan = replay_of(world_of(*CASES["alone"], **CALM), 200, 201)
    roomy, leaky = replay.fleet.types
    replay.fleet = Fleet((roomy, replace(leaky, spill_factor=0.25)))
    assert gains(replay, plan, 20) == pytest.approx([-0.25 * 140 * 100] * 2, rel=0.06)


@pytest.mark.parametrize("control", ["none", "bid-price"])
def test_with_the_plans_own_seats_the_calls_accepted_are_the_bookings(control):
    world, limits = hub_world(classes=STANDARD_CLASSES), []
    replay, plan = replay_of(world, 14, control=control, stay_home=0.1, tries=1)
    desk = replay.sell(replay.week(0), plan, revised=lambda *limit: limits.append(limit))
    outcome, calls = desk.close(), Calls(desk, limits)
    accepted = calls.accepted(desk.seats[None])[0]
    seats_taken = np.bincount(calls.product[accepted], minlength=len(world.products))
    assert seats_taken.tolist() == (outcome.by_product * (world.products.legs >= 0).sum(axis=1)).tolist()
    assert not accepted.all()


def test_a_few_weeks_measure_nearly_the_expected_value():
    world = world_of(*CASES["alone"])
    replay, plan = replay_of(world, 100, 160)
    season = SeatValues(replay, 4)
    asked = np.array([np.bincount(replay.week(i).choices[0], minlength=3)[0] for i in range(400)])
    gain = 100 * (np.minimum(asked, 160) - np.minimum(asked, 100))
    measured = [np.diff(season.measure(plan, turn)[0].mean(axis=0)[0])[0] for turn in range(8)]
    assert measured == pytest.approx([gain.mean()] * 8, rel=0.1)
    assert np.std(measured) < 0.1 * gain.std() / 2


def test_training_and_validation_share_no_week(monkeypatch):
    replay, plan = replay_of(hub_world(), 14)
    drawn, week = [], replay.week
    monkeypatch.setattr(replay, "week", lambda index: drawn.append(index) or week(index))
    season = SeatValues(replay, 3, 4)
    season.validate(plan), season.measure(plan, 0), season.measure(plan, 1)
    assert len(set(drawn)) == len(drawn) == 10


def test_a_few_weeks_validate_nearly_the_expected_revenue():
    replay, plan = replay_of(world_of(*CASES["alone"]), 120, spill_factor=0.1)
    played = [replay.play(replay.week(index), plan).revenue.sum() for index in range(1, 300, 2)]
    validated = [SeatValues(replay, 1, weeks).validate(plan).mean() for weeks in (2, 3, 4)]
    assert validated == pytest.approx([np.mean(played)] * 3, rel=0.03)
    assert abs(np.mean(played[:2]) / np.mean(played) - 1) > 0.03
