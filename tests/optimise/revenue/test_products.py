"""Demand by product, and what it comes to on the legs."""

import numpy as np
import pytest

from sim.network import ProductDemand, Products, Recapture, ScenarioSet

PRODUCTS = Products.build([[0], [0, 1]], [60, 180, 45], fare_class=["Y", "M"])
SCENARIOS = ScenarioSet.of_products(
    ProductDemand.build(PRODUCTS, [[10, 30], [20, 0]], [100, 400]), 3, [0.25, 0.75]
)


def test_a_connecting_passenger_counts_on_both_legs_and_pays_once() -> None:
    assert SCENARIOS.demand.tolist() == [[40, 30, 0], [20, 0, 0]]
    assert SCENARIOS.fare.tolist() == [[100, 300, 0], [100, 0, 0]]
    assert [PRODUCTS.classes[index] for index in PRODUCTS.fare_class] == ["Y", "M"]


def test_products_follow_their_scenarios() -> None:
    dearer = ScenarioSet.of_products(ProductDemand.build(PRODUCTS, [1, 2], [500, 600]), 3)
    picked = ScenarioSet.join([SCENARIOS, dearer]).take([2, 0]).by_product
    mean = SCENARIOS.mean().by_product
    assert picked is not None and mean is not None
    assert picked.demand.tolist() == [[1, 2], [10, 30]]
    assert picked.fare.tolist() == [[500, 600], [100, 400]]
    assert np.allclose([mean.demand[0], mean.fare[0]], [[17.5, 7.5], [100, 400]])


def test_products_that_do_not_fit_are_refused() -> None:
    with pytest.raises(ValueError, match="between 0 and 1"):
        Recapture.build([0], [1], [1.2])
    with pytest.raises(ValueError, match="not among the 1"):
        Products.build([[0]], recapture=Recapture.build([0], [1], [0.5]))
    with pytest.raises(ValueError, match="the schedule has 1 legs"):
        ScenarioSet.of_products(ProductDemand.build(PRODUCTS, [1, 2], 1), 1)
