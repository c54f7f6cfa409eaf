import pickle
from dataclasses import astuple

import numpy as np
import pytest

from optimise.pricing import Expectation, leg_figures, price, scenario_profits, virtual_assignment
from optimise.revenue.legs import by_type
from optimise.revenue.risk import cvar
from optimise.settings import ModelSpec
from sim.network import AircraftType, Plan, ScenarioSet
from tests.support.small import (
    flyable_plans,
    network_of,
    objective_of,
    plan_of,
    random_network,
    random_scenarios,
)

SPECS = [
    *(ModelSpec(name) for name in ("fam", "tactical", "dfam1", "dfam2", "sp-fam1", "sp-fam2", "sp-profit")),
    *(ModelSpec(utilisation=rule, buffer_penalty=0.3) for rule in ("minimum", "maximum", "bounds")),
    ModelSpec("sp-fam1", keep_family=True, locked=("1",)),
]


@pytest.mark.parametrize("spec", SPECS)
def test_every_way_of_pricing_agrees_with_the_definitions(spec):
    network = random_network(2)
    scenarios = random_scenarios(network, 2, count=5)
    expectation = Expectation.of(network, spec, scenarios)
    for plan in flyable_plans(network)[::60]:
        profit = price(network, spec, plan, scenarios)
        assert profit.objective == pytest.approx(objective_of(network, spec, plan, scenarios), rel=1e-10)
        assert astuple(expectation.price(plan)) == pytest.approx(astuple(profit), rel=1e-10)
        alone = [objective_of(network, spec, plan, scenarios.take([index])) for index in range(5)]
        assert scenario_profits(network, spec, plan, scenarios).objective == pytest.approx(alone, rel=1e-10)


def worked_example():
    kind = AircraftType("A", 100, 2, 1, cost_per_hour=1000, cost_per_departure=500, spill_factor=0.1)
    network = network_of(["1 AAA BBB 1 08:00 90", "2 BBB AAA 1 12:00 30"], kind)
    return (
        network,
        plan_of(network, "A", "A buffer"),
        ScenarioSet.build([[200, 10], [50, 30]], 50, [0.25, 0.75]),
    )


def test_figures_by_leg_in_a_worked_example():
    network, plan, scenarios = worked_example()
    figures = leg_figures(network, ModelSpec(), plan, scenarios)
    assert figures.demand == pytest.approx([87.5, 25])
    assert figures.passengers == pytest.approx([58.75, 22.5])
    assert figures.load_factor == pytest.approx([0.5875, 0.225])
    assert figures.spill == pytest.approx([28.75, 2.5])
    assert figures.profit == pytest.approx([2937.5 - 2000, 1125 - 1020])


def test_a_mean_demand_model_is_scored_at_the_mean_and_earns_what_the_scenarios_give():
    network, plan, scenarios = worked_example()
    profit = price(network, ModelSpec("tactical"), plan, scenarios)
    assert profit.objective == pytest.approx(0.9 * 112.5 * 50 - 3020)
    assert profit.real == profit.total == pytest.approx(1042.5)


def test_fam_needs_no_demand():
    network, plan, _ = worked_example()
    assert astuple(price(network, ModelSpec("fam"), plan, None)) == pytest.approx((-3020, -3020, 0, -3020))


def test_the_virtual_assigner_fills_the_room_only_where_the_margin_is_positive():
    network, plan, scenarios = worked_example()
    virtual = virtual_assignment(network, ModelSpec("sp-fam1"), plan, scenarios)
    assert virtual == pytest.approx(np.array([[[0.8, 1.8], [0, 0]], [[0, 1], [1, 0]]]))
    earned = 0.25 * (0.8 * 3000 + 1.8 * 2960) + 0.75 * (210 + 350)
    assert price(network, ModelSpec("sp-fam1"), plan, scenarios).virtual == pytest.approx(earned)


@pytest.mark.parametrize("name", ["dfam1", "sp-fam2"])
def test_single_precision_chunks_of_any_size_sum_like_one_double_precision_set(name):
    network, spec = random_network(2), ModelSpec(name)
    plan, drawn = flyable_plans(network)[0], random_scenarios(network, 1, count=5000)
    single = ScenarioSet.build(drawn.demand.astype(np.float32), drawn.fare)
    double = ScenarioSet.build(single.demand.astype(float), single.fare)
    expected = pytest.approx(astuple(price(network, spec, plan, double)), rel=1e-10)
    chunks = [single.take(slice(0, 7)), single.take(slice(7, None))]
    assert astuple(price(network, spec, plan, single)) == expected
    assert astuple(Expectation.of(network, spec, iter(chunks)).price(plan)) == expected
    parts = pickle.loads(pickle.dumps([Expectation.of(network, spec, chunk) for chunk in chunks]))
    assert astuple(Expectation.join(parts).price(plan)) == expected
    assert leg_figures(network, spec, plan, iter(chunks)).profit.sum() == pytest.approx(
        price(network, spec, plan, double).actual
    )


def test_a_plan_that_cannot_be_flown_is_still_priced():
    kinds = AircraftType("A", 100, 1, cost_per_departure=10), AircraftType("B", 50, 0, cost_per_departure=20)
    network = network_of(["1 AAA BBB 1 08:00 60"], *kinds)
    plan, spec, scenarios = (
        Plan(np.array([1]), np.array([False])),
        ModelSpec("sp-fam1"),
        ScenarioSet.build([80], 2),
    )
    assert astuple(price(network, spec, plan, scenarios)) == (80, 80, 150, 230)
    assert astuple(Expectation.of(network, spec, scenarios).price(plan)) == (80, 80, 150, 230)


def test_scenarios_of_another_schedule_are_refused():
    network, plan, _ = worked_example()
    with pytest.raises(ValueError, match="cover 1 leg"):
        price(network, ModelSpec(), plan, ScenarioSet.build([80], 2))


def test_ownership_comes_off_real_profit_and_change_cost_off_the_objective_alone():
    kinds = AircraftType("A", 100, 2, ownership_cost=70), AircraftType("B", 50, 3, 1, ownership_cost=10)
    network = network_of(["1 AAA BBB 1 08:00 60 A", "2 BBB AAA 1 12:00 60 B", "3 AAA BBB 2 08:00 60"], *kinds)
    plan, scenarios = plan_of(network, "B", "B", "B"), ScenarioSet.build([80] * 3, 2)
    for name in ("sp-profit", "tactical"):
        spec = ModelSpec(name, change_cost=7, choose_fleet=True)
        expectation = Expectation.of(network, spec, scenarios)
        assert astuple(price(network, spec, plan, scenarios)) == (300, 130, 0, 123)
        assert astuple(expectation.price(plan)) == (300, 130, 0, 123)
        assert price(network, spec, plan_of(network, "A", "B", "A"), scenarios).objective == 250
        assert astuple(expectation.price(plan, [0, 2])) == (300, 280, 0, 273)


@pytest.mark.parametrize(("level", "tail"), [(0, 28), (0.5, 18), (0.6, 15), (0.7, 10), (0.95, 10)])
def test_cvar_takes_a_part_of_the_scenario_on_the_edge_of_the_tail(level, tail):
    network = network_of(["1 AAA BBB 1 08:00 60"], AircraftType("A", 100, 1))
    scenarios = ScenarioSet.build([[40], [10], [0], [30]], 1, [0.4, 0.3, 0, 0.3])
    spec = ModelSpec(risk_weight=0.25, risk_level=level)
    assert cvar(scenarios.demand[:, 0], scenarios.probability, level) == pytest.approx(tail)
    profit = price(network, spec, plan_of(network, "A"), scenarios)
    assert (profit.real, profit.objective) == pytest.approx((28, 0.75 * 28 + 0.25 * tail))
    with pytest.raises(ValueError, match="one by one"):
        Expectation.of(network, spec, scenarios)


def test_the_values_that_the_search_uses_are_those_that_price_a_plan():
    network = random_network(2)
    scenarios = random_scenarios(network, 2)
    assert network.fleet.column("spill_factor").any()
    assert by_type(network, scenarios) == pytest.approx(
        Expectation.of(network, ModelSpec(), scenarios).revenue
    )


def test_a_leg_without_demand_and_a_type_that_spills_everyone_earn_nothing():
    kinds = AircraftType("A", 100, 1), AircraftType("B", 100, 1, spill_factor=1)
    network = network_of(["1 AAA BBB 1 08:00 60", "2 BBB AAA 1 12:00 60"], *kinds)
    plan, scenarios = plan_of(network, "A", "B"), ScenarioSet.build([0, 80], 2)
    assert by_type(network, scenarios).tolist() == [[0, 0], [160, 0]]
    for spec, expected in (ModelSpec("tactical"), (0, 0, 0, 0)), (ModelSpec("sp-fam1"), (0, 0, 160, 160)):
        assert astuple(price(network, spec, plan, scenarios)) == expected
        assert astuple(Expectation.of(network, spec, scenarios).price(plan)) == expected
