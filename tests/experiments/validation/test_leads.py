import numpy as np
import pytest

from experiments.validation.leads import lead


def test_the_interval_of_a_lead_is_narrow_and_covers_the_truth_19_times_in_20():
    rng, found = np.random.default_rng(0), []
    for _ in range(400):
        variate, pilot = rng.normal(3, 1, 8), rng.normal(3, 1, 100)
        found.append(lead(2 * variate - 5 + rng.normal(0, 0.3, 8), variate, pilot))
    mean, half = np.transpose(found)
    assert (abs(mean - 1) <= half).mean() == pytest.approx(0.96, abs=0.025)
    assert half.mean() < 0.7


def test_plans_that_sell_alike_have_no_lead():
    assert lead(np.zeros(8), np.zeros(8), np.zeros(50)) == (0, 0)
