from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from experiments.evaluation.statistics import (
    crossed_interval,
    gap_bound,
    in_sample_stability,
    out_of_sample_stability,
    plan_difference,
)
from experiments.studies.stability.fidelity import MomentSums, fidelity
from optimise.settings import ModelSpec
from sim.network import Plan, ScenarioSet
from tests.support.small import flyable_plans, objective_of, random_network, random_scenarios

quick = settings(derandomize=True, deadline=None, max_examples=30)


def test_in_sample_figures_of_a_worked_example():
    figures = in_sample_stability(np.array([-2.0, -4.0, -6.0]))
    assert figures == {"min": -6, "max": -2, "range": 4, "mean": -4, "stdev": 2, "rmnd": 0.5}


@quick
@given(st.lists(st.floats(1, 1e6), min_size=2, max_size=12), st.sampled_from([1, -1]))
def test_stability_is_equations_34_and_35(values, sign):
    distance = np.mean([abs(a - b) for a, b in combinations(values, 2)])
    assert out_of_sample_stability(sign * np.array(values)) == pytest.approx(1 - distance / np.mean(values))


@quick
@given(st.lists(st.lists(st.integers(0, 2), min_size=5, max_size=5), min_size=2, max_size=6))
def test_plan_difference_is_the_mean_over_pairs(rows):
    plans = [Plan(np.array(row), np.zeros(5, dtype=bool)) for row in rows]
    expected = np.mean([np.mean(np.not_equal(a, b)) for a, b in combinations(rows, 2)])
    assert plan_difference(plans) == pytest.approx(expected)


def test_without_evaluation_noise_the_interval_is_students():
    values = np.array([3.0, 5.0, 4.0, 9.0])
    found = crossed_interval(np.tile(values[:, None], 5), np.full(5, 0.2), 0.9)
    assert (found.ci_low, found.ci_high) == pytest.approx(
        stats.ttest_1samp(values, 0).confidence_interval(0.9)
    )


def test_the_interval_covers_both_kinds_of_noise():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(1000):
        found = crossed_interval(rng.normal(size=(8, 1)) + rng.normal(size=10), np.full(10, 0.1), 0.95)
        covered += found.ci_low <= 0 <= found.ci_high
    assert 930 <= covered <= 970


@pytest.mark.parametrize("confidence", [0.8, 0.95])
def test_the_gap_bound_has_its_nominal_coverage(confidence):
    """True demand is 30 equally likely weeks, so enumeration gives every plan's true gap."""
    network, spec = random_network(2, legs=6, types=2), ModelSpec(aggregation="none")
    weeks = random_scenarios(network, 0, count=30)
    plans = flyable_plans(network)
    profit = np.array([[objective_of(network, spec, p, weeks.take([w])) for w in range(30)] for p in plans])
    true_gaps = profit.mean(axis=1).max() - profit.mean(axis=1)
    rng, covered = np.random.default_rng(1), np.zeros(len(plans))
    for _ in range(5000):
        batches = profit @ rng.multinomial(200, np.full(30, 1 / 30), size=10).T / 200
        for index in (np.argsort(true_gaps)[len(plans) // 2], true_gaps.argmax()):
            covered[index] += gap_bound(batches.max(axis=0), batches[index], confidence) >= true_gaps[index]
    # Neither too bold, nor so wide that it always holds.
    assert covered[covered > 0] / 5000 == pytest.approx([confidence] * 2, abs=0.015)


def test_a_batch_without_a_bound_gives_no_gap_bound():
    assert np.isnan(gap_bound(np.array([5.0, np.inf]), np.array([4.0, 4.0]), 0.95))


def test_moments_of_chunks_are_those_of_the_whole():
    demand = np.random.default_rng(0).gamma(4, 30, (50, 4)) + np.arange(50)[:, None]
    sums = MomentSums(4)
    for rows in (slice(7), slice(7, 50)):
        sums.add(ScenarioSet.build(demand[rows], 1.0))
    moments = sums.moments()
    assert moments.mean == pytest.approx(demand.mean(axis=0))
    assert moments.spread == pytest.approx(demand.std(axis=0))
    assert moments.correlation == pytest.approx(np.corrcoef(demand.T)[np.triu_indices(4, 1)])


def test_fidelity_of_a_worked_example():
    truth = MomentSums(3)
    truth.add(ScenarioSet.build([[80, 80, 0], [120, 120, 0]], 1.0))
    found = fidelity(ScenarioSet.build([[100, 100, 0], [120, 80, 0]], 1.0), truth.moments())
    assert found == pytest.approx(
        {"mean_error": 0.1, "mean_bias": 0, "spread_error": 0.5, "spread_bias": -0.5}
        | {"correlation_error": 2, "correlation_bias": -2}
    )
