"""Pricing by passenger mix, and the values that bound it."""

from dataclasses import replace

import numpy as np
import pytest

from optimise.pricing import leg_figures, price, scenario_profits
from optimise.results import SettingError
from optimise.revenue import splitting
from optimise.revenue.displacement import values_near
from optimise.revenue.products import traffic
from optimise.revenue.splitting import FareSplit
from optimise.settings import ModelSpec
from sim.network import AircraftType, Plan, ProductDemand, Products, Recapture, ScenarioSet
from tests.optimise.revenue.apart import mix_revenue, random_products
from tests.support.small import network_of, plan_of, random_network, random_scenarios

NETWORK = ModelSpec("sp-network")
LINE = network_of(
    ["1 AAA HUB 1 08:00 60", "2 HUB BBB 1 10:00 60", "3 AAA HUB 1 12:00 60"],
    AircraftType("S", 100, 3, cost_per_departure=1000, spill_factor=0.1),
    AircraftType("L", 150, 3, cost_per_departure=2000, spill_factor=0.2),
)
SMALL = plan_of(LINE, "S", "S", "S")


def worked(rate=0.0, simulated=False):
    """A local trip on each leg, and a connection from the first to the second."""
    products = Products.build(
        [[0], [1], [0, 1], [2]], fare_class=list("QYYQ"), recapture=Recapture.build([0], [3], [rate])
    )
    products = replace(products, simulated=simulated)
    return ScenarioSet.of_products(ProductDemand.build(products, [90, 30, 40, 20], [100, 200, 240, 90]), 3)


def any_plan(network, rng):
    legs = len(network.schedule)
    return Plan(rng.integers(len(network.fleet), size=legs), np.zeros(legs, bool))


def test_a_connection_displaces_cheaper_local_passengers():
    found = traffic(LINE, SMALL, worked())
    assert found.passengers == pytest.approx([60, 30, 40, 20])
    assert found.lost == pytest.approx([30, 0, 0, 0]) and not found.recaptured.any()
    assert found.seat_duals == pytest.approx([100, 0, 0])
    assert found.by_class(found.revenue) == pytest.approx({"Q": 7800, "Y": 15_600})
    assert found.by_leg(found.passengers * found.products.connecting) == pytest.approx([40, 40, 0])
    assert price(LINE, NETWORK, SMALL, worked()).real == pytest.approx(23_400 - 3000)


def test_spilled_passengers_are_recaptured_at_their_rate_and_the_other_fare():
    found = traffic(LINE, SMALL, worked(rate=0.4))
    assert found.passengers == pytest.approx([60, 30, 40, 32])
    assert (found.recaptured[0], found.lost[0], found.spilled[0]) == pytest.approx((12, 18, 30))
    assert found.revenue[3] == pytest.approx(32 * 90) and not found.lost[1:].any()
    assert found.seat_duals[0] == pytest.approx(100 - 0.4 * 90)


def test_simulated_demand_loses_the_largest_spill_factor():
    found = traffic(LINE, SMALL, worked(simulated=True))
    assert found.demand == pytest.approx([72, 24, 32, 16])
    assert found.passengers == pytest.approx([68, 24, 32, 16])


def test_leg_figures_follow_the_mix_at_prorated_fares():
    figures = leg_figures(LINE, NETWORK, SMALL, worked())
    assert figures.passengers == pytest.approx([100, 70, 20])
    assert figures.spill == pytest.approx([30, 0, 0])
    assert figures.revenue == pytest.approx([6000 + 4800, 6000 + 4800, 1800])


@pytest.mark.parametrize("recapture", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_pricing_matches_the_programme_written_apart(seed, recapture):
    network, rng = random_network(seed), np.random.default_rng(seed)
    scenarios = random_products(network, seed, recapture=recapture)
    for plan in (any_plan(network, rng) for _ in range(3)):
        seats = network.fleet.column("seats")[plan.type_index]
        revenue = np.array([mix_revenue(scenarios.by_product, row, seats) for row in range(len(scenarios))])
        cost = network.cost[np.arange(len(seats)), plan.type_index].sum()
        assert scenario_profits(network, NETWORK, plan, scenarios).real == pytest.approx(revenue - cost)
        found = traffic(network, plan, scenarios)
        assert found.revenue.sum() == pytest.approx(scenarios.probability @ revenue)
        assert found.passengers.sum() + found.lost.sum() == pytest.approx(found.demand.sum())
        assert (found.by_leg(found.passengers) <= seats + 1e-6).all()
        more = [mix_revenue(scenarios.by_product, row, seats + 1e-3) for row in range(len(scenarios))]
        assert found.seat_duals.sum() == pytest.approx(
            scenarios.probability @ (more - revenue) / 1e-3, abs=0.01
        )


def test_the_same_demand_under_other_probabilities_is_priced_afresh():
    network = random_network(0)
    scenarios, plan = random_products(network, 0), any_plan(network, np.random.default_rng(0))
    revenue = traffic(network, plan, scenarios).by_scenario
    first_only = replace(scenarios, probability=np.array([1.0, 0, 0]))
    assert traffic(network, plan, first_only).revenue.sum() == pytest.approx(revenue[0])


@pytest.mark.parametrize("recapture", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_every_split_bounds_every_plan_and_steps_close_in_on_one(seed, recapture):
    network, rng = random_network(seed), np.random.default_rng(seed)
    scenarios = random_products(network, seed, recapture=recapture)
    plans, split = [any_plan(network, rng) for _ in range(6)], FareSplit(network, scenarios)
    shares, excess = [np.eye(len(network.fleet))[plan.type_index] for plan in plans], []
    earned = np.array([traffic(network, plan, scenarios).by_scenario for plan in plans])
    for _ in range(10):
        cut = split.cut()
        promised = np.array([cut.at(flown) for flown in shares])
        assert (promised >= earned - 1e-6).all()
        excess.append((promised - earned)[0].sum())
        split.improve(shares[0], 10)
    assert min(excess) < 0.15 * excess[0]


def test_values_near_a_plan_give_the_gain_of_one_change():
    plain, recaptured = (values_near(LINE, SMALL, worked(rate), np.ones(1)) for rate in (0, 0.4))
    assert np.diff(plain)[:, 0] == pytest.approx([30 * 100, 0, 0])
    assert np.diff(recaptured)[:, 0] == pytest.approx([30 * (100 - 0.4 * 90), 0, 0])


def test_demand_by_leg_alone_is_refused():
    network = random_network(0)
    with pytest.raises(SettingError, match="needs demand by product"):
        price(network, NETWORK, network.current_plan, random_scenarios(network, 0))


def test_too_many_scenarios_are_refused_with_the_most_that_fit(monkeypatch):
    monkeypatch.setattr(splitting, "MOST_ENTRIES", 12)
    with pytest.raises(SettingError, match=r"scenarios.count: .* at most 2 scenarios, not 3"):
        FareSplit(LINE, ScenarioSet.join([worked()] * 3))


def test_products_of_a_longer_schedule_are_refused():
    shorter = network_of(["1 AAA HUB 1 08:00 60", "2 HUB BBB 1 10:00 60"], *LINE.fleet.types)
    with pytest.raises(ValueError, match="use leg 2, but the schedule has 2 legs"):
        traffic(shorter, plan_of(shorter, "S", "S"), worked())
