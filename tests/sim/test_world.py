import pickle
from dataclasses import replace
from math import cos, exp, pi, sin

import numpy as np
import pytest

from sim.generators import make_generator
from sim.market.connections import build_itineraries
from sim.market.shares import features, market_shares
from sim.network import Schedule
from sim.parameters import Calibration, ShareCoefficients, SimulationSettings
from sim.streams import stream
from sim.world import World
from tests.support.small import schedule_of
from tests.support.worlds import HUB_LEGS, HUB_MARKETS, INDIFFERENT, hub_world, markets_of, world_of

TWO_WAYS = ["1 AAA BBB 1 08:00 200", "2 AAA HUB 1 08:00 60", "3 HUB BBB 1 10:00 180"]


def demand(world):
    return world.expected().demand[0]


def test_a_connection_takes_the_share_that_the_published_coefficients_give():
    odds = exp(-2.5582 - 0.005 * 100)
    connecting = 1000 * odds / (1 + odds)
    assert demand(world_of(TWO_WAYS, ["AAA BBB 1000 100"])) == pytest.approx(
        [1000 - connecting, *[connecting] * 2]
    )


def test_a_through_flight_has_its_own_coefficient():
    legs = [*TWO_WAYS[:2], "2 HUB BBB 1 10:00 180"]
    nonstop, through, _ = demand(world_of(legs, ["AAA BBB 1000 100"]))
    assert through / nonstop == pytest.approx(exp(-2.3311 - 0.5))


def test_time_of_day_and_weekday_are_local():
    # 23:00 UTC on Friday is 02:00 on Saturday here.
    schedule = schedule_of("1 AAA BBB 1 05:00 60", "2 AAA BBB 5 23:00 60", origin_offset=180)
    shares = replace(INDIFFERENT, sin1=0.3, cos2=-0.2, saturday=-0.5, friday=9.0)
    world = World.build(
        schedule, Schedule.empty(), {}, markets_of("AAA BBB 1 1"), SimulationSettings(shares=shares)
    )

    def taste(hour):
        return 0.3 * sin(2 * pi * hour / 24) - 0.2 * cos(4 * pi * hour / 24)

    assert demand(world)[1] / demand(world)[0] == pytest.approx(exp(taste(2) - 0.5 - taste(8)))


@pytest.mark.parametrize(
    ("settings", "utility"),
    [
        ({}, 0),
        ({"fare_index": {"ZZ": 0.8}}, 0.0069 * 40),
        ({"shares": ShareCoefficients(carriers={"ZZ": 0.4}, host=0.1)}, 0.3),
    ],
)
def test_a_rival_at_the_same_time_differs_only_by_fare_and_carrier(settings, utility):
    world = world_of(TWO_WAYS[:1], ["AAA BBB 1000 200"], rivals=TWO_WAYS[:1], **settings)
    assert demand(world) == pytest.approx([1000 / (1 + exp(utility))])


@pytest.mark.parametrize("rivals", [(), TWO_WAYS[:1]])
@pytest.mark.parametrize("share", [0, 0.3, 1])
def test_a_host_share_is_honoured_whatever_rivals_fly(rivals, share):
    world = world_of(TWO_WAYS, [f"AAA BBB 1000 100 {share}"], rivals)
    assert demand(world)[:2].sum() == pytest.approx(1000 * share)
    assert np.isfinite(make_generator("simulation", world).sample(3, stream(0)).demand).all()


def test_the_feature_matrix_gives_the_shares_that_the_simulation_uses():
    markets = markets_of("AAA CCC 60 300")
    offered = build_itineraries(schedule_of(*HUB_LEGS), schedule_of(*HUB_LEGS[1:], carrier="ZZ"), {}, markets)
    weight = np.exp(features(offered) @ ShareCoefficients().vector())
    assert market_shares(offered, markets) == pytest.approx(weight / weight.sum())


def test_each_cluster_has_its_own_coefficients():
    fitted = Calibration(coefficients={"odd": INDIFFERENT})
    assert demand(world_of(TWO_WAYS, ["AAA BBB 1000 100 nan odd"], calibration=fitted)) == pytest.approx(
        [500] * 3
    )
    assert demand(world_of(TWO_WAYS, ["AAA BBB 1000 100 nan other"], calibration=fitted))[0] > 900


@pytest.mark.parametrize(
    ("distances", "proration", "fares"),
    [
        ([100, 900], "distance", [40, 360]),
        ([100, 900], "square-root", [100, 300]),
        ([100, np.nan], "distance", [100, 300]),
    ],
)
def test_fares_are_prorated_by_distance_or_else_block_time(distances, proration, fares):
    schedule, settings = (
        schedule_of(*TWO_WAYS[1:], distance_km=distances),
        SimulationSettings(proration=proration),
    )
    world = World.build(schedule, Schedule.empty(), {}, markets_of("AAA BBB 10 400"), settings)
    assert world.expected().fare[0] == pytest.approx(fares)


def test_leg_revenue_adds_up_to_itinerary_revenue():
    world = world_of(HUB_LEGS, HUB_MARKETS, stop_discount=0.1)
    week = world.expected()
    connecting, nonstop = 60 * 300 + 0.5 * 40 * 350, 50 * 100 + 4 * 200 + 70 * 150
    assert (week.demand * week.fare).sum() == pytest.approx(0.9 * connecting + nonstop)


def test_fine_tuning_scales_a_flight_by_day_and_its_connections_with_it():
    legs, markets = ["1 AAA HUB 123 08:00 60", "2 HUB BBB 123 10:00 60"], ["AAA BBB 300 100"]
    factors = {("XX1", "AAA", "HUB", 0): 1.5, ("XX1", "AAA", "HUB", 2): 0.5, ("XX2", "HUB", "BBB", 3): 2.0}
    world = world_of(legs, markets, calibration=Calibration(factors=factors), shares=INDIFFERENT)
    assert demand(world) == pytest.approx([150, 50, 300] * 2)


def test_notes_count_what_is_unserved_and_what_is_misnamed():
    markets = ["AAA BBB 60 1", "AAA CCC 30 1", "AAA DDD 10 1"]
    world = world_of(TWO_WAYS[:2], markets, ["9 AAA CCC 1 08:00 60"], fare_index={"QQ": 2})
    assert world.notes[1:] == (
        "Markets that nobody serves under the connection rules: 1 of 3, with 10.0% of passengers (AAA-DDD).",
        "Markets that only competitors serve under the connection rules: 1 of 3, "
        "with 30.0% of passengers (AAA-CCC).",
        "Legs with no demand, since no market uses them: 1 of 2 (XX2 AAA-HUB Mon 08:00).",
        "simulation.fare_index names QQ, which no timetable holds.",
    )


@pytest.mark.parametrize("markets", [[], ["PPP QQQ 10 1"], ["AAA BBB 0 1"], ["AAA AAA 5 1"]])
@pytest.mark.parametrize("grain", ["fast", "passenger"])
def test_a_world_without_demand_gives_empty_flights(markets, grain):
    world = world_of(TWO_WAYS, markets, grain=grain)
    for name in ("simulation", "published"):
        scenarios = make_generator(name, world).sample(2, stream(0))
        assert scenarios.demand.tolist() == scenarios.fare.tolist() == [[0, 0, 0]] * 2


def test_a_world_and_its_generator_survive_pickling():
    generator = make_generator("simulation", hub_world())
    copy = pickle.loads(pickle.dumps(generator))
    assert np.array_equal(copy.sample(3, stream(1)).demand, generator.sample(3, stream(1)).demand)
