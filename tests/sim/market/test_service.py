"""Demand that follows the service, against shares and sizes worked out by hand."""

from dataclasses import replace
from math import exp, sqrt

import numpy as np
import pytest

from sim.generators.simulation import Simulation
from sim.network import Schedule
from sim.parameters import SimulationSettings
from sim.streams import stream
from sim.world import Marketplace
from tests.support.small import schedule_of
from tests.support.worlds import (
    HUB_LEGS,
    HUB_MARKETS,
    HUB_RIVALS,
    INDIFFERENT,
    REGIONS,
    hub_world,
    markets_of,
)

DAILY, TWICE = "1 AAA BBB 1234567 09:00 60", "1 AAA BBB 15 09:00 60"


def marketplace(legs, markets, rivals=(), airports=None, **settings):
    competitors = schedule_of(*rivals, carrier="ZZ") if rivals else Schedule.empty()
    settings = SimulationSettings(**{"shares": INDIFFERENT} | settings)
    return Marketplace(schedule_of(*legs), competitors, airports or {}, markets_of(*markets), settings)


@pytest.mark.parametrize(
    ("market", "rivals", "elasticity", "passengers"),
    [
        ("AAA BBB 700 100", (), 0.5, 700 * sqrt(2 / 7)),
        ("AAA BBB 700 100", (), 0, 700),
        ("AAA BBB 700 100", (), 1, 200),
        ("AAA BBB 700 100", (DAILY,), 0.5, 700 * sqrt(9 / 14) * 2 / 9),
        ("AAA BBB 700 100 0.25", (), 0.5, 700 * sqrt(23 / 28) * 2 / 23),
        ("AAA BBB 700 100 0.25", (DAILY,), 0.5, 700 * sqrt(23 / 28) * 2 / 23),
        ("AAA BBB 700 100 1", (), 0.5, 700 * sqrt(2 / 7)),
        ("AAA BBB 700 100 0", (), 0.5, 0),
    ],
)
def test_a_route_cut_to_twice_a_week(market, rivals, elasticity, passengers):
    world = marketplace([DAILY], [market], rivals, service_elasticity=elasticity).world(schedule_of(TWICE))
    assert world.passengers().sum() == pytest.approx(passengers)


def test_a_worse_time_of_day_loses_passengers():
    place = marketplace(["1 AAA BBB 1 12:00 60"], ["AAA BBB 100 100"], shares=replace(INDIFFERENT, cos1=-0.3))
    assert place.world(schedule_of("1 AAA BBB 1 00:00 60")).passengers().sum() == pytest.approx(
        100 * exp(-0.3)
    )


@pytest.mark.parametrize("share", ["", " 0", " 0.9"])
def test_a_market_that_nobody_served_has_unseen_rivals(share):
    place = marketplace([DAILY], ["AAA BBB 700 100", f"AAA CCC 700 100{share}"])
    demand = place.world(schedule_of(DAILY, "2 AAA CCC 1 09:00 60")).expected().demand[0]
    assert demand == pytest.approx([100] * 7 + [700 * sqrt(8 / 7) / 8])


def test_a_partners_leg_connects_and_keeps_its_part_of_the_fare():
    legs, markets = ["1 AAA HUB 1 08:00 60"], ["AAA CCC 80 300", "HUB CCC 50 100", "DDD HUB 0 1"]
    place = marketplace(legs, markets, ["7 HUB CCC 1 10:00 120"])
    assert not place.world(schedule_of(*legs)).expected().demand.any()
    shared = place.world(schedule_of(*legs), ["ZZ"]).expected()
    assert (shared.demand[0, 0], shared.fare[0, 0]) == pytest.approx((80 * sqrt(8 / 7) / 8, 100))


def draws(world, count=200, **options):
    return Simulation(world, **options).sample(count, stream(3)).demand


def hub():
    return marketplace(HUB_LEGS, (*HUB_MARKETS, "DDD EEE 90 100"), HUB_RIVALS, REGIONS)


def test_the_base_schedule_in_any_order_is_no_what_if():
    place = replace(hub(), markets=markets_of(*HUB_MARKETS), settings=SimulationSettings())
    world = place.world(place.base.take(np.arange(len(place.base))[::-1]))
    assert world.baseline is None and world.growth is None
    assert (draws(world)[:, ::-1] == draws(hub_world())).all()


@pytest.mark.parametrize("by_itinerary", [False, True])
def test_a_new_market_leaves_the_draws_of_the_others_alone(by_itinerary):
    place = hub()
    world = place.world(Schedule.join([schedule_of("9 DDD EEE 3 08:00 60"), place.base]))
    before, after = (draws(one, 600, by_itinerary=by_itinerary) for one in (place.world(place.base), world))
    assert (after[:, 1:] == before).all()
    assert after[:, 0].mean() == pytest.approx(world.expected().demand[0, 0], rel=0.06)


def test_a_retimed_leg_meets_the_same_weeks():
    place = replace(hub(), settings=SimulationSettings())
    moved = replace(place.base, departure=place.base.departure + 10 * (place.base.flight == "1"))
    before, after = draws(place.world(place.base)), draws(place.world(moved))
    assert 0 < (after - before).std() < 0.15 * before.std(axis=0).mean()
