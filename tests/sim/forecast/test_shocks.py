from itertools import product

import numpy as np
import pytest

from sim.forecast.model import forecast_markets
from sim.forecast.settings import ForecastSettings
from sim.generators import GeneratorError, make_generator
from sim.network import Airport, ScenarioSet, Schedule, Season
from sim.parameters import SimulationSettings
from sim.world import World
from tests.sim.forecast.histories import WEEK, history, markets, weekly

CALM = SimulationSettings(day_cv=0, move_probability=0)


def shocked_season(level=400, **settings):
    """120 markets in 12 region pairs, and 12 more without a history."""
    rng, (days, mean) = np.random.default_rng(0), weekly(5, level=level)

    def shock(cv):
        return rng.gamma(cv**-2, cv**2, len(days))

    airports, series, names, system = {"HUB": Airport("HUB", region="home")}, {}, [], shock(0.06)
    regional = {region: shock(0.1) for region in "ABCDEFGHIJKL"}
    for region, number in product(regional, range(11)):
        code = f"{region}{number:02d}"
        airports[code] = Airport(code, region=region)
        names.append(f"HUB-{code}")
        if number < 10:
            series[names[-1]] = days, rng.poisson(mean * system * regional[region] * shock(0.15))
    chosen = ForecastSettings(**settings)
    return forecast_markets(markets(*names), airports, history(series), (), WEEK, chosen).season


@pytest.mark.parametrize("level", [30, 3000])
def test_shock_sizes_are_recovered_net_of_counting_noise(level):
    assert shocked_season(level).shock_cv == pytest.approx(
        {"system": 0.06, "region": 0.1, "market": 0.15}, abs=0.012
    )


def test_the_estimate_can_be_turned_off():
    assert shocked_season(estimate_shocks=False).shock_cv == {}


def test_residuals_keep_spread_and_correlation_even_without_a_history():
    covariance = np.cov(shocked_season().residuals.T)
    region, recorded = np.arange(132) // 11, np.arange(132) % 11 < 10
    same = (region[:, None] == region) & ~np.eye(132, dtype=bool)
    for rows in (recorded, ~recorded):
        assert np.sqrt(covariance.diagonal()[rows].mean()) == pytest.approx(np.hypot(0.117, 0.15), abs=0.015)
        assert covariance[rows][same[rows]].mean() == pytest.approx(0.06**2 + 0.1**2, rel=0.25)
        assert covariance[rows][(region[:, None] != region)[rows]].mean() == pytest.approx(0.06**2, rel=0.25)


def shuttle(season):
    ends = {"origin": ["AAA", "BBB"], "destination": ["BBB", "AAA"]}
    schedule = Schedule.build(carrier="XX", flight=["1", "2"], departure=[480, 720], block=60, **ends)
    return World.build(schedule, Schedule.empty(), {}, markets("AAA-BBB", "BBB-AAA"), CALM, None, season)


def test_bootstrap_draws_whole_weeks_of_residuals_over_the_forecast_weeks():
    weeks = np.datetime64(WEEK) + np.array([0, 7])
    season = Season(weeks, np.array([[1e5, 1e5], [1e6, 1e6]]), np.array([[0.5, 1.5], [1.5, 0.5]]))
    scenarios = make_generator("bootstrap", shuttle(season)).sample(1000, np.random.SeedSequence(1))
    drawn, counts = np.unique(np.round(scenarios.demand / 5e4), axis=0, return_counts=True)
    assert drawn.tolist() == [[1, 3], [3, 1], [10, 30], [30, 10]]
    assert counts == pytest.approx(250, abs=45)


def test_bootstrap_is_the_same_whole_or_in_chunks():
    season = Season(
        np.array([WEEK], "datetime64[D]"), np.full((1, 2), 100.0), np.array([[0.8, 1.1], [1.2, 0.9]])
    )
    generator, seed = make_generator("bootstrap", shuttle(season)), np.random.SeedSequence(2)
    assert (
        ScenarioSet.join(list(generator.chunks(150, seed))).demand == generator.sample(150, seed).demand
    ).all()


@pytest.mark.parametrize("season", [None, Season(np.array([WEEK]), np.ones((1, 2)), np.ones((0, 2)))])
def test_bootstrap_says_that_it_needs_a_history(season):
    with pytest.raises(GeneratorError, match=r"case\.history"):
        make_generator("bootstrap", shuttle(season))
