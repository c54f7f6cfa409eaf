"""Fare classes, demand by product, what-ifs and warnings."""

from dataclasses import replace

import numpy as np
import pytest

from sim.generators import GeneratorError, chunks, make_generator
from sim.market.classes import STANDARD_CLASSES, ClassError
from sim.market.notes import load_warnings
from sim.network import AircraftType, Fleet, Network, ScenarioSet
from sim.network.markets import FareClass
from sim.streams import stream
from tests.support.small import schedule_of
from tests.support.worlds import HUB_LEGS, HUB_MARKETS, HUB_RIVALS, REGIONS, hub_world, season_of, world_of


def draw(world, count=50, name="simulation", **how):
    return make_generator(name, world, **how).sample(count, stream(0))


def test_classes_are_scaled_to_keep_size_and_mean_fare_and_the_closest_row_wins():
    rows = [FareClass("Y", 6, 10), FareClass("Q", 2, 30), FareClass("Y", 6, 30, "West", "East")]
    mix = hub_world(classes=rows).classes
    assert mix.names == ("Y", "Q")
    assert mix.share[:2] == pytest.approx(np.array([[0.5, 0.5], [0.25, 0.75]]))
    assert mix.fare_ratio[:2] == pytest.approx(np.array([[1.5, 0.5], [2, 2 / 3]]))


@pytest.mark.parametrize(
    ("row", "message"),
    [(FareClass("Y", 1, 0), "cannot be scaled"), (FareClass("Y", 1, 1, days_out=200), "from 180 days out")],
)
def test_a_class_that_cannot_be_used_is_named_with_its_row(row, message):
    with pytest.raises(ClassError, match=message) as caught:
        hub_world(classes=[row])
    assert caught.value.rows == (0,)


def test_classes_leave_demand_by_leg_alone():
    plain, classed = draw(hub_world()), draw(hub_world(classes=STANDARD_CLASSES))
    assert np.array_equal(plain.demand, classed.demand)
    assert np.array_equal(plain.fare, classed.fare)


@pytest.mark.parametrize("name", ["simulation", "published", "bootstrap", "reduction"])
def test_demand_by_product_has_the_classes_shares_and_the_worlds_revenue(name):
    season = replace(season_of([[600, 500, 400, 40, 700]]), residuals=np.ones((3, 5)))
    world = hub_world(classes=STANDARD_CLASSES, season=season)
    mean = draw(world, 84, name, by_product=True).mean()
    by_class = np.bincount(world.products.fare_class, mean.by_product.demand[0])
    assert by_class / by_class.sum() == pytest.approx([0.1, 0.25, 0.3, 0.35], abs=0.01)
    expected = world.expected()
    assert mean.demand == pytest.approx(expected.demand, rel=0.15)
    assert mean.by_product.demand[0] @ world.fare == pytest.approx(
        expected.demand[0] @ expected.fare[0], rel=0.05
    )


def test_demand_by_product_is_the_same_whole_or_in_chunks():
    generator = make_generator("simulation", hub_world(classes=STANDARD_CLASSES), by_product=True)
    parts = ScenarioSet.join(list(chunks(generator, 5, stream(0))))
    assert np.array_equal(parts.by_product.demand, generator.sample(9, stream(0)).by_product.demand[:5])


class Steady:
    def __init__(self, world, times=1.0, trips=False):
        self.world, self.times, self.trips = world, times, trips

    def sample(self, count, seed):
        sizes = np.tile(self.world.sizes * (1 / (1 / self.times)), (count, 1))
        trips = self.world.passengers(sizes) if self.trips else None
        return replace(self.world.expected(sizes), itinerary_demand=trips)


STEADY = f"{__name__}:Steady"


def test_options_reach_a_generator_whose_itineraries_become_products():
    world = hub_world(classes=STANDARD_CLASSES)
    drawn = draw(world, 1, STEADY, options={"times": 2, "trips": True}, by_product=True)
    assert drawn.demand == pytest.approx(2 * world.expected().demand)
    assert drawn.by_product.demand.sum() == pytest.approx(2 * world.passengers().sum())


@pytest.mark.parametrize(
    ("name", "how", "message"),
    [
        ("sobol", {"by_product": True}, "use one of simulation, published, bootstrap, reduction"),
        (STEADY, {"by_product": True}, "by leg only"),
        (STEADY, {"options": {"tmes": 2}}, "no option tmes; it takes times, trips"),
        ("simulation", {"options": {"sigma": 2}}, "no option sigma; it takes none"),
        (STEADY, {"options": {"times": 0}}, r"ZeroDivisionError.*\(test_classes.py, line \d+\)"),
    ],
)
def test_what_a_generator_cannot_do_is_refused_with_the_cause(name, how, message):
    with pytest.raises(GeneratorError, match=message):
        draw(hub_world(), 2, name, **how)


@pytest.mark.parametrize("by_product", [False, True])
@pytest.mark.parametrize("factor", [0, 0.7, 1.5])
def test_a_demand_factor_scales_its_market_and_leaves_every_other_request_as_it_was(factor, by_product):
    scale = np.array([1, 1, factor, 1, 1])  # BBB-CCC, the only market on legs 3 and 4
    before, after = (draw(hub_world(demand_factor=f), 300, by_product=by_product) for f in (None, scale))
    assert np.array_equal(after.demand[:, [0, 1, 2, 8]], before.demand[:, [0, 1, 2, 8]])
    assert after.demand[:, 3:5].mean() == pytest.approx(factor * before.demand[:, 3:5].mean(), rel=0.04)
    assert ((after.demand - before.demand) * (factor - 1) >= 0).all()


@pytest.mark.parametrize("grain", ["fast", "passenger"])
def test_dropping_a_flight_keeps_the_shocks_of_the_rest_and_the_right_means(grain):
    legs = [leg for leg in HUB_LEGS if not leg.startswith("3")]
    case = (legs, HUB_MARKETS, HUB_RIVALS, REGIONS)
    world = world_of(*case, dropped=schedule_of(HUB_LEGS[2]), grain=grain)
    before, after = draw(hub_world(grain=grain), 200), draw(world, 200)
    assert world.expected().demand == pytest.approx(world_of(*case).expected().demand)
    assert after.mean().demand == pytest.approx(world.expected().demand, rel=0.12)
    assert np.corrcoef(before.demand[:, 1], after.demand[:, 1])[0, 1] > (0.9999 if grain == "fast" else 0.45)


def test_a_clean_world_has_no_warning_and_a_doubtful_one_names_its_cause():
    assert hub_world().warnings == ()
    nobody, empty = world_of(HUB_LEGS[:2] + HUB_LEGS[5:], ["AAA HUB 50 100", "XXX YYY 50 100"]).warnings
    assert "nobody serves" in nobody
    assert "XXX-YYY" in nobody
    assert "XX6 CCC-AAA" in empty


@pytest.mark.parametrize(("demand", "count"), [(2, 1), (90, 0), (900, 1)])
def test_loads_out_of_all_proportion_are_a_warning(demand, count):
    network = Network(schedule_of(*HUB_LEGS), Fleet((AircraftType("A", 100, 2, 1000),)))
    assert len(list(load_warnings(network, np.full(9, float(demand))))) == count
