import numpy as np
import pytest
from scipy import stats

from experiments.evaluation.profits import Basis, Evaluation, interval
from experiments.evaluation.swaps import SwapEvaluation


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


def swap_evaluation(profits, gains):
    def priced(values, count=None):
        values = {name: row[:count] for name, row in values.items()}
        return Evaluation(
            values, np.full(len(values["a"]), 1 / len(values["a"])), Basis("evaluation set", "legs", 0.9)
        )

    return SwapEvaluation(priced(profits), priced(profits, len(gains["a"])), priced(gains), {}, {})


def test_profit_with_swaps_has_its_nominal_coverage_and_beats_the_plain_mean():
    """The gain rises with the week's profit, and is known in only the first 20 of 400 weeks."""
    rng, found = np.random.default_rng(0), []
    for _ in range(600):
        profit = rng.normal(100, 10, 400)
        gain = 20 + 0.5 * (profit[:20] - 100) + rng.normal(0, 4, 20)
        found.append(swap_evaluation({"a": profit}, {"a": gain}).with_swaps("a"))
    assert np.mean([one.ci_low < 120 < one.ci_high for one in found]) == pytest.approx(0.9, abs=0.03)
    assert np.std([one.mean for one in found]) < 0.4 * np.hypot(15, 4) / np.sqrt(20)


def test_plans_that_swap_to_the_same_assignment_are_level():
    profits = dict(zip("ab", np.random.default_rng(1).normal(100, 10, (2, 400)), strict=True))
    best = np.maximum(profits["a"], profits["b"])[:30]
    swaps = swap_evaluation(profits, {name: best - own[:30] for name, own in profits.items()})
    lead = swaps.with_swaps("a", "b")
    assert (lead.mean, lead.half_width) == pytest.approx((0, 0), abs=1e-9)
    assert swaps.with_swaps("a").mean == pytest.approx(profits["a"].mean() + swaps.gain("a").mean)
