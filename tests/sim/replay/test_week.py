from dataclasses import replace

import numpy as np
import pytest

from sim.generators.simulation import Simulation
from sim.replay import week
from sim.replay.outlook import Outlook
from sim.replay.requests import HOME, RIVAL, Requests, draw_requests
from sim.replay.settings import ReplaySettings
from sim.replay.week import replay_week
from sim.streams import stream
from tests.support.worlds import CALM, INDIFFERENT, hub_world, season_of, world_of

ONE_LEG = ["1 AAA BBB 1 08:00 60"]


def weeks_of(world, count=2, seed=0, **settings):
    return list(draw_requests(world, ReplaySettings(weeks=count, **settings), stream(seed)))


def one_by_one(world, requests, seats, extra):
    """Serve each passenger in turn; `extra` seats are added 14 days out."""
    sold, got = np.zeros(len(seats), int), []
    for moment, choices in zip(requests.moment, requests.choices.T.tolist(), strict=True):
        for choice in [*choices, HOME]:
            legs = [leg for leg in world.itineraries.legs[choice] if leg >= 0] if choice >= 0 else []
            if all(sold[leg] < seats[leg] + extra[leg] * (moment > -14) for leg in legs):
                sold[legs] += 1
                got.append(choice)
                break
    return sold, np.array(got)


@pytest.mark.parametrize("batch", [1, 16, 4096])
@pytest.mark.parametrize("seed", range(5))
def test_batches_sell_what_serving_one_by_one_sells(monkeypatch, batch, seed):
    monkeypatch.setattr(week, "BATCH", batch)
    world, rng = hub_world(), np.random.default_rng(seed)
    requests = weeks_of(world, seed=seed, stay_home=0.1, tries=4)[0]
    seats, extra = rng.integers(0, 22, 9), rng.integers(0, 4, 9)

    outcome = replay_week(world, requests, seats, lambda seen: seen.seats + extra)

    sold, got = one_by_one(world, requests, seats, extra)
    assert outcome.sold.tolist() == sold.tolist()
    assert outcome.by_itinerary.tolist() == np.bincount(got[got >= 0], minlength=len(world.share)).tolist()
    assert (outcome.to_rivals, outcome.stayed_home) == ((got == RIVAL).sum(), (got == HOME).sum())
    assert outcome.spilled > 0


def test_passengers_are_conserved_and_no_leg_is_oversold():
    world, seats = hub_world(), np.full(9, 18)
    outcomes = [replay_week(world, requests, seats) for requests in weeks_of(world, 20)]
    for one in outcomes:
        assert one.requests == one.by_itinerary.sum() + one.to_rivals + one.stayed_home
        assert one.spilled == one.recaptured + one.to_rivals + one.stayed_home
        assert np.array_equal(world.incidence @ one.by_itinerary, one.sold)
        assert one.revenue.sum() == pytest.approx(one.by_itinerary @ world.itineraries.fare)
        assert (one.sold <= seats).all()
    assert min(
        sum(getattr(one, fate) for one in outcomes) for fate in ("recaptured", "to_rivals", "stayed_home")
    )


def test_with_unlimited_seats_replay_is_the_unconstrained_simulation():
    world = hub_world(season=season_of([[60, 50, 40, 4, 70], [160, 5, 40, 40, 7]]))
    simulated = Simulation(world, by_itinerary=True).sample(6, stream(0))
    for index, requests in enumerate(weeks_of(world, 6)):
        outcome = replay_week(world, requests, np.full(9, np.inf))
        assert np.array_equal(outcome.sold, simulated.demand[index])
        assert outcome.revenue == pytest.approx((simulated.demand * simulated.fare)[index], rel=1e-5)
        assert outcome.spilled == 0


def test_a_spill_factor_takes_its_share_once_from_each_itinerary():
    legs = ["1 AAA HUB 1 08:00 60", "2 HUB BBB 1 10:00 60", "3 CCC DDD 1 08:00 60"]
    world = world_of(legs, ["AAA BBB 2e4 1", "CCC DDD 2e4 1"], **CALM)
    requests = weeks_of(world)[0].after_spill_factor(world, np.array([0.1, 0.3, 0]))
    assert replay_week(world, requests, np.full(3, np.inf)).sold == pytest.approx(
        [14e3, 14e3, 2e4], rel=0.025
    )


def test_the_policy_has_no_sight_of_later_requests():
    world = hub_world()
    requests = weeks_of(world)[0]
    thinnest = np.flatnonzero(world.itineraries.legs[:, 0] == 8)[0]
    early = requests.moment <= -14
    other_future = replace(requests, choices=np.where(early, requests.choices, thinnest))
    no_future = replace(requests, moment=requests.moment[early], choices=requests.choices[:, early])
    views, ends = [], []
    for version in (requests, other_future, no_future):
        policy = lambda seen: views.append(vars(seen)) or seen.seats  # noqa: E731
        ends.append(tuple(replay_week(world, version, np.full(9, 25), policy).sold))
    np.testing.assert_equal(views[1], views[0])
    np.testing.assert_equal(views[2], views[0])
    assert tuple(views[0]["sold"]) == ends[2]
    assert len(set(ends)) == 3


def test_a_policy_cannot_go_below_the_seats_sold_even_by_editing_what_it_sees():
    def shrink(seen):
        seen.sold[:] = 0
        return np.array([1])

    world = world_of(ONE_LEG, ["AAA BBB 200 100"], **CALM)
    with pytest.raises(ValueError, match="XX1 AAA-BBB Mon 08:00 cannot have 1 seats with 50 sold"):
        replay_week(world, weeks_of(world)[0], np.array([50]), shrink)


def test_a_request_at_the_very_checkpoint_comes_first():
    world, seen = world_of(ONE_LEG, ["AAA BBB 1 100"]), []
    requests = Requests(0, np.array([-20.0, -14.0, -13.0]), np.zeros((1, 3), int), np.ones(3))
    outcome = replay_week(world, requests, np.array([2]), lambda view: seen.append(view) or view.seats + 1)
    assert (seen[0].sold, seen[0].sold_out_days, outcome.sold) == ([2], [14], [3])


def test_requests_follow_the_booking_curve_and_competitor_moves():
    curve = ((20, 0), (10, 0.5), (0, 1))
    world = world_of(
        ONE_LEG,
        ["AAA BBB 4e4 1 0.5"],
        **CALM | {"move_probability": 1, "move_size": 1, "booking_curve": curve},
    )
    halves = {
        tuple((np.histogram(one.moment, [-20, -10, 0])[0] / 5e3).round())
        for one in weeks_of(world, 24, tries=1)
    }
    assert halves == {(1, 1), (3, 3), (2, 1), (2, 3)}


def test_the_refused_choose_again_by_share_among_what_is_left_that_day():
    legs = ["1 AAA BBB 12 08:00 60", "2 AAA BBB 1 09:00 60", "3 AAA BBB 1 10:00 60"]
    world = world_of(legs, ["AAA BBB 2e5 1"], ONE_LEG * 2, shares=INDIFFERENT, **CALM)
    choices = weeks_of(world, stay_home=0.2)[0].choices
    first_leg = np.append(world.itineraries.legs[:, 0], [HOME, RIVAL])[choices]

    def shares(picked):
        return {int(leg): float((picked == leg).mean()) for leg in np.unique(picked)}

    second = first_leg[1, first_leg[0] == 2]
    assert shares(second) == pytest.approx({0: 0.2, 3: 0.2, RIVAL: 0.4, HOME: 0.2}, abs=0.01)
    third = first_leg[2, (first_leg[0] == 2) & (first_leg[1] == 0)]
    assert shares(third) == pytest.approx({3: 0.8 / 3, RIVAL: 1.6 / 3, HOME: 0.2}, abs=0.02)
    assert shares(first_leg[1, first_leg[0] == 1]) == {HOME: 1}


@pytest.mark.parametrize("seats", [1000, 60])
def test_the_forecast_is_unbiased_and_beats_the_average_week_even_on_full_flights(seats):
    world, settings = world_of(ONE_LEG, ["AAA BBB 120 100"]), ReplaySettings(weeks=150, tries=1)
    outlook, errors, surprises = Outlook(world, settings, stream(1)), [], []
    for requests in draw_requests(world, settings, stream(0)):
        seen = []
        replay_week(
            world, requests, np.array([seats]), lambda view, seen=seen: seen.append(view) or view.seats
        )
        to_come = (requests.moment > -14).sum()
        errors.append(outlook.forecast(seen[0]).demand.mean() - seen[0].sold[0] - to_come)
        surprises.append(0.3 * 120 - to_come)
    assert abs(np.mean(errors)) < 3 * np.std(errors) / np.sqrt(150)
    assert np.std(errors) < 0.65 * np.std(surprises)


def test_a_seat_is_worth_the_whole_fare_of_those_who_would_not_be_recaptured():
    legs = ["1 AAA HUB 1 08:00 60", "2 HUB BBB 1 10:00 60", "3 CCC DDD 1 08:00 60", "4 CCC DDD 1 09:00 60"]
    world = world_of(legs, ["AAA BBB 10 300", "CCC DDD 10 100"], legs[2:3], shares=INDIFFERENT)
    value = Outlook(world, ReplaySettings(stay_home=0.2), stream(0)).seat_value[:, 0]
    assert value == pytest.approx([300, 300, 60, 60])
