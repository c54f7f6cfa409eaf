from itertools import combinations

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

from sim.generators import make_generator
from sim.generators.pilot import pilot_for
from sim.generators.reduction import fast_forward
from sim.streams import stream
from tests.support.hub import FILES, bench_of, write_case

NAMES = ["normal", "latin-hypercube", "sobol", "moment-matching", "reduction"]


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    return bench_of(write_case(tmp_path_factory.mktemp("case"))).world


@pytest.fixture(scope="module")
def truth(world):
    return make_generator("simulation", world).sample(8000, stream(99))


@pytest.fixture(scope="module")
def thin_world(tmp_path_factory):
    """Most legs have no demand at all, and the others under a passenger."""
    markets = FILES["markets.csv"].splitlines()[0] + "\nHUB,AAA,0.6,80,1\n"
    return bench_of(write_case(tmp_path_factory.mktemp("thin"), markets_csv=markets)).world


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("which", ["world", "thin_world"])
def test_any_count_gives_valid_demand_that_depends_only_on_the_seed(name, which, request):
    generator = make_generator(name, request.getfixturevalue(which))
    for count in (1, 2, 7, 13, 201):
        seed = stream(5, count)
        first, again = generator.sample(count, seed), generator.sample(count, seed)
        assert first.demand.shape == (count, 12)
        assert (first.demand >= 0).all() and (first.fare >= 0).all()
        assert np.isfinite(first.demand * first.fare).all()
        assert np.array_equal(first.demand, again.demand)
    assert not np.array_equal(first.demand, generator.sample(201, stream(6)).demand)


@pytest.mark.parametrize("name", NAMES)
def test_a_large_set_has_the_simulations_mean_spread_and_revenue(name, world, truth):
    drawn = make_generator(name, world).sample(1024, stream(1))
    mean = drawn.probability @ drawn.demand
    assert mean == pytest.approx(truth.demand.mean(axis=0), rel=0.04)
    spread = np.sqrt(drawn.probability @ (drawn.demand - mean) ** 2) / truth.demand.std(axis=0)
    # Reduction moves the weight of outlying weeks to central ones.
    assert spread.mean() == pytest.approx(0.9 if name == "reduction" else 1, abs=0.05)
    revenue = drawn.probability @ (drawn.demand * drawn.fare)
    assert revenue == pytest.approx((truth.demand * truth.fare).mean(axis=0), rel=0.04)


@pytest.mark.parametrize("name", ["normal", "latin-hypercube", "sobol", "moment-matching"])
def test_only_normal_draws_lose_the_correlation(name, world, truth):
    wanted = np.eye(12) if name == "normal" else np.corrcoef(truth.demand.T)
    found = np.corrcoef(make_generator(name, world).sample(1024, stream(2)).demand.T)
    assert np.abs(found - wanted).max() < 0.13
    assert np.abs(np.corrcoef(truth.demand.T) - np.eye(12)).max() > 0.3


def test_a_latin_hypercube_has_one_draw_in_each_stratum(world):
    ascending = np.sort(make_generator("latin-hypercube", world).sample(10, stream(3)).demand, axis=0)
    strata = np.sort(pilot_for(world).demand, axis=0).reshape(10, -1, 12)
    assert ((strata[:, 0] <= ascending) & (ascending <= strata[:, -1])).all()


def test_sobol_points_estimate_total_demand_better_than_chance(world):
    def error(name):
        generator = make_generator(name, world)
        return np.std([generator.sample(16, stream(4, run)).demand.sum() for run in range(30)])

    assert error("sobol") < error("simulation") / 2


@pytest.mark.parametrize("count", [2, 10, 60])
def test_moment_matching_hits_the_moments(world, count):
    pilot = pilot_for(world).demand.astype(float)
    demand = make_generator("moment-matching", world).sample(count, stream(7)).demand
    assert demand.mean(axis=0) == pytest.approx(pilot.mean(axis=0))
    assert demand.std(axis=0) == pytest.approx(pilot.std(axis=0))
    if count == 60:
        assert stats.skew(demand) == pytest.approx(stats.skew(pilot), abs=1e-5)
        assert stats.kurtosis(demand) == pytest.approx(stats.kurtosis(pilot), abs=1e-5)
        assert np.corrcoef(demand.T) == pytest.approx(np.corrcoef(pilot.T), abs=0.01)


def test_fast_forward_on_a_worked_example():
    points = np.array([[0.0], [1.0], [2.0], [10.0], [11.0]])
    kept, probability = fast_forward(cdist(points, points), np.array([0.1, 0.2, 0.3, 0.1, 0.3]), 2)
    assert kept.tolist() == [2, 4]
    assert probability == pytest.approx([0.6, 0.4])


@pytest.mark.parametrize("seed", range(3))
def test_each_pick_of_fast_forward_is_the_best_addition(seed):
    rng = np.random.default_rng(seed)
    points, chance = rng.normal(size=(9, 3)), rng.dirichlet(np.ones(9))
    distance = cdist(points, points)
    kept = fast_forward(distance, chance, 4)[0].tolist()
    for count in range(1, 5):
        sets = [chosen for chosen in combinations(range(9), count) if set(kept[: count - 1]) <= set(chosen)]
        assert set(kept[:count]) == set(
            min(sets, key=lambda chosen: chance @ distance[:, chosen].min(axis=1))
        )
