from types import SimpleNamespace

import numpy as np
import pytest

from experiments.config import load_config
from experiments.example.airline import make_airline
from experiments.workbench import Workbench
from sim.generators.pilot import stratum_means
from sim.generators.raking import Raking
from sim.generators.simulation import Simulation
from sim.generators.tail_strata import TailStrata
from sim.streams import stream


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    return Workbench(load_config(make_airline(tmp_path_factory.mktemp("made"), "hub", 140))).world


def test_stratum_means_by_hand():
    values = np.array([[4.0], [1.0], [7.0]])
    assert stratum_means(values, np.argsort(values, axis=0), 2).ravel() == pytest.approx([2, 6])


def test_half_the_scenarios_stand_for_the_tail_and_keep_its_mean(world):
    def sales(_, weeks):
        return (weeks.demand * weeks.fare).sum(axis=1)

    problem = SimpleNamespace(price=sales, mean_plan=None, spec=SimpleNamespace(risk_level=0.8))
    few, many = TailStrata(world, problem).sample(10, stream(0)), Simulation(world).sample(20_000, stream(1))
    assert few.probability == pytest.approx([0.04] * 5 + [0.16] * 5)
    assert sales(None, few)[:5].mean() == pytest.approx(np.sort(sales(None, many))[:4000].mean(), rel=0.02)
    assert few.probability @ few.demand == pytest.approx(many.demand.mean(axis=0), rel=0.06)


def test_raked_itineraries_add_up_to_each_legs_strata(world):
    few, many = (
        Raking(world, by_itinerary=True).sample(5, stream(0)),
        Simulation(world).sample(20_000, stream(1)),
    )
    assert pytest.approx(few.demand, rel=1e-5) == (world.incidence @ few.itinerary_demand.T).T
    fifths = np.sort(many.demand, axis=0).reshape(5, 4000, -1).mean(axis=1)
    assert np.abs(np.sort(few.demand, axis=0) / fifths - 1).mean() < 0.02
