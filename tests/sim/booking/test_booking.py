import numpy as np
import pytest
from scipy import stats

from sim.booking import Climate, FastGrain, book_passengers, draw_week
from sim.booking.sampling import gamma_quantiles, normal_quantiles, poisson, poisson_from_normal
from sim.generators import make_generator
from sim.generators.simulation import Simulation
from sim.parameters import SimulationSettings
from sim.streams import stream
from tests.support.worlds import CALM, REGIONS, hub_world, season_of, world_of

ONE_LEG = ["1 AAA BBB 1 08:00 60"]


def sample(world, count, seed=0):
    return make_generator("simulation", world).sample(count, stream(seed))


@pytest.mark.parametrize("mean", [10, 10.5, 17.3, 120, 5000])
def test_the_poisson_expansion_is_as_close_as_promised(mean):
    normal = normal_quantiles()
    counts = poisson_from_normal(np.full(len(normal), mean, dtype=np.float32), normal).astype(int)
    cumulative = np.bincount(counts).cumsum() / len(counts)
    assert abs(cumulative - stats.poisson.cdf(np.arange(len(cumulative)), mean)).max() < 0.0003
    assert counts.mean() == pytest.approx(mean, rel=1e-4)


def test_small_and_large_means_can_be_mixed():
    means = np.array([0, 0.05, 3, 9.9, 10, 200], dtype=np.float32)
    counts = poisson(np.tile(means[:, None], 100_001), np.random.default_rng(0)).astype(float)
    assert counts.mean(axis=1) == pytest.approx(means, rel=0.005, abs=0.01)
    assert counts.var(axis=1) == pytest.approx(means, rel=0.04)


@pytest.mark.parametrize("cv", [0.01, 0.22, 1])
def test_the_gamma_table_has_the_moments_of_a_gamma(cv):
    table = gamma_quantiles(cv).astype(float)
    assert (table.mean(), table.std()) == pytest.approx((1, cv), rel=1e-3)
    assert stats.skew(table) == pytest.approx(2 * cv, rel=0.01)


@pytest.fixture(scope="module")
def by_passenger():
    return sample(hub_world(grain="passenger", move_probability=0.8, move_size=1), 400)


@pytest.mark.parametrize("separate", [500, 0])
def test_the_grains_agree_on_every_leg(by_passenger, separate):
    fast = sample(hub_world(move_probability=0.8, move_size=1, separate_itineraries=separate), 20_000, seed=1)
    for ours, theirs in (
        (fast.demand, by_passenger.demand),
        (fast.demand * fast.fare, by_passenger.demand * by_passenger.fare),
    ):
        assert (abs(ours.mean(axis=0) - theirs.mean(axis=0)) < 3.5 * stats.sem(theirs)).all()
    assert stats.ks_2samp(fast.demand, by_passenger.demand, method="asymp").pvalue.min() > 0.005
    assert fast.demand.std(axis=0) == pytest.approx(by_passenger.demand.std(axis=0), rel=0.12)


def test_the_grains_agree_on_how_legs_vary_together(by_passenger):
    fast = sample(hub_world(move_probability=0.8, move_size=1), 20_000, seed=1)
    ours, theirs = np.corrcoef(fast.demand.T), np.corrcoef(by_passenger.demand.T)
    assert abs(ours - theirs).max() < 3.5 / np.sqrt(len(by_passenger))
    assert np.triu(ours, 1).max() > 0.5


def test_simulated_demand_and_revenue_have_the_expected_means():
    world = hub_world(move_probability=1, move_size=1)
    mean, expected = sample(world, 40_000).mean(), world.expected()
    assert mean.demand == pytest.approx(expected.demand, rel=0.012)
    assert mean.fare == pytest.approx(expected.fare, rel=0.005)


def test_a_lone_leg_varies_as_poisson_counts_around_four_gamma_shocks():
    demand = sample(world_of(ONE_LEG, ["AAA BBB 120 100"]), 40_000).demand
    cv = np.sqrt((1 + 0.07**2) ** 2 * (1 + 0.2**2) * (1 + 0.22**2) - 1 + 1 / 120)
    assert demand.std() / demand.mean() == pytest.approx(cv, rel=0.02)
    assert 0.2 < cv < 0.4


@pytest.mark.parametrize(
    ("shock", "together"),
    [("system", [1, 1, 1]), ("region", [1, 1, 0]), ("market", [1, 0, 0]), ("day", [0, 0.35, 0.35])],
)
def test_each_shock_reaches_as_far_as_its_name_says(shock, together):
    legs = ["1 AAA BBB 12 08:00 60", "2 BBB AAA 1 18:00 60", "3 CCC BBB 1 08:00 60"]
    markets = ["AAA BBB 2e5 1", "BBB AAA 1e5 1", "CCC BBB 1e5 1"]
    demand = sample(world_of(legs, markets, airports=REGIONS, **CALM | {f"{shock}_cv": 0.3}), 4000).demand
    assert np.corrcoef(demand.T)[0, 1:] == pytest.approx(together, abs=0.05)
    assert demand.std(axis=0) / demand.mean(axis=0) == pytest.approx(0.3, rel=0.05)


def test_a_competitor_move_shifts_only_the_requests_still_to_come():
    curve = ((20, 0), (10, 0.75), (0, 1))
    settings = CALM | {"move_probability": 0.5, "move_size": 0.8, "booking_curve": curve}
    world = world_of(ONE_LEG, ["AAA BBB 2e6 1 0.5"], **settings)
    levels, counts = np.unique((sample(world, 4000).demand / 1e5).round(), return_counts=True)
    assert levels.tolist() == [6, 9, 10, 11, 14]
    assert counts / 4000 == pytest.approx([0.125, 0.125, 0.5, 0.125, 0.125], abs=0.025)


def test_connecting_passengers_are_on_both_their_legs():
    world = world_of(["1 AAA HUB 1 08:00 60", "2 HUB BBB 1 10:00 60"], ["AAA BBB 1000 100"])
    first, second = sample(world, 50).demand.T
    assert (first == second).all()
    assert first.std() > 100


@pytest.mark.parametrize("grain", ["fast", "passenger"])
def test_checkpoints_see_requests_follow_the_booking_curve(grain):
    world, rng, seen = world_of(ONE_LEG, ["AAA BBB 20000 100"], **CALM), np.random.default_rng(0), {}
    climate = Climate(world, world.sizes, rng)
    watch = ([21, 400, 14, 0], lambda days, so_far: seen.update({days: so_far.demand.item()}))
    final = (
        FastGrain(world).run(climate, rng, *watch)
        if grain == "fast"
        else book_passengers(world, climate, rng, *watch)
    )
    assert list(seen) == [400, 21, 14, 0]
    assert list(seen.values()) == pytest.approx([0, 12_000, 14_000, 20_000], rel=0.03)
    assert final.demand.item() == seen[0]


@pytest.mark.parametrize("grain", ["fast", "passenger"])
def test_demand_by_itinerary_adds_up_to_the_legs(grain):
    world = hub_world(grain=grain)
    weeks = Simulation(world, by_itinerary=True).sample(5, stream(0))
    assert np.array_equal(world.incidence @ weeks.itinerary_demand.T, weeks.demand.T)
    assert (weeks.demand * weeks.fare).sum(axis=1) == pytest.approx(
        weeks.itinerary_demand @ world.itineraries.fare
    )


def test_weeks_of_a_season_are_equally_likely_and_its_shock_sizes_win():
    season = season_of([1e4, 2e4, 4e4], market=0.02)
    world = world_of(ONE_LEG, ["AAA BBB 1 1"], season=season, **CALM | {"market_cv": 1})
    demand = sample(world, 6000).demand
    assert np.bincount(np.digitize(demand[:, 0], [1.5e4, 3e4])) / 6000 == pytest.approx(1 / 3, abs=0.025)
    assert demand[demand > 3e4].std() / 4e4 == pytest.approx(np.hypot(0.02, 0.005), rel=0.06)


def test_a_week_can_be_drawn_around_given_sizes():
    world, off = world_of(ONE_LEG, ["AAA BBB 1 1"]), dict.fromkeys(("system", "region", "market", "day"), 0)
    weeks = draw_week(world, np.array([[1e6], [3e6]]), np.random.default_rng(0), off)
    assert weeks.demand[:, 0] == pytest.approx([1e6, 3e6], rel=0.005)


@pytest.mark.parametrize(
    "curve", [(), ((10, 0), (20, 0.5), (0, 1)), ((10, 0), (0, 0.9)), ((10, 0.2), (0, 1))]
)
def test_a_bad_booking_curve_is_refused(curve):
    with pytest.raises(ValueError, match="booking_curve"):
        SimulationSettings(booking_curve=curve)
