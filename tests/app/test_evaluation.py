import numpy as np
import pytest
from scipy import stats

from experiments.studies.evaluation import Evaluation, interval
from experiments.studies.swap_evaluation import SwapEvaluation


@pytest.mark.parametrize("count", [2, 30, 10_000])
def test_the_interval_is_students(count):
    values = np.random.default_rng(count).normal(5, 2, count)
    found, (low, high) = (
        interval(values, confidence=0.9),
        stats.ttest_1samp(values, 0).confidence_interval(0.9),
    )
    assert (found.count, found.mean) == (count, pytest.approx(values.mean()))
    assert found.half_width == pytest.approx((high - low) / 2, rel=2e-4)


def test_a_scenario_of_no_weight_adds_nothing():
    found = interval(np.array([1.0, 2.0, 6.0, 1e9]), np.array([2.0, 2.0, 2.0, 0.0]))
    alone = interval(np.array([1.0, 2.0, 6.0]))
    assert (found.ci_low, found.ci_high) == pytest.approx((alone.ci_low, alone.ci_high))


def test_one_draw_has_no_interval():
    assert np.isnan(interval(np.array([3.0])).ci_low)


def test_profit_with_swaps_has_its_nominal_coverage():
    """The gain rises with the week's profit, and is known on only the first 60 of 200 weeks."""
    rng, covered = np.random.default_rng(0), []

    def priced(values):
        return Evaluation({"plan": values}, np.full(len(values), 1 / len(values)), 0.9, True)

    for _ in range(1000):
        profit = rng.normal(100, 10, 200)
        gain = 20 + 0.5 * (profit[:60] - 100) + rng.normal(0, 1, 60)
        found = SwapEvaluation(priced(gain), priced(profit[:60]), {}, {}).with_swaps(priced(profit), "plan")
        covered.append(found.ci_low < 120 < found.ci_high)
    assert np.mean(covered) == pytest.approx(0.9, abs=0.025)
