"""The estimator against closed forms, a general optimiser, and the truth behind simulated choices."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from sim.calibration.logit import ChoiceData, fit_logit
from sim.calibration.shrinkage import FITTED, UNIDENTIFIED, WRONG_SIGN, fit_clusters, fit_pooled

TRUTH = np.array([-1.0, 0.5])
ANY_SIGN = np.zeros(2, dtype=int)


def simulated(rng, sets=40, truth=TRUTH, passengers=50, taste=0.0):
    features = rng.normal(size=(sets, 4, len(truth)))
    weight = np.exp(features @ truth + taste * rng.normal(size=(sets, 4)))
    count = rng.poisson(passengers * weight / weight.sum(axis=1, keepdims=True))
    choices = ChoiceData.plain(features.reshape(-1, len(truth)), np.repeat(np.arange(sets), 4), count.ravel())
    return choices.take(np.ones(sets * 4, dtype=bool))


def with_feature(choices, column):
    return ChoiceData.plain(np.column_stack([choices.features, column]), choices.choice_set, choices.count)


def test_two_alternatives_give_the_log_odds_and_their_textbook_error():
    fit = fit_logit(
        ChoiceData.plain(np.array([[1.0], [0.0]]), np.zeros(2), np.array([30.0, 70.0])), np.zeros(1)
    )
    assert fit.coefficients[0] == pytest.approx(np.log(30 / 70))
    assert fit.standard_error[0] == pytest.approx(np.sqrt(1 / 30 + 1 / 70))
    assert fit.log_likelihood == pytest.approx(30 * np.log(0.3) + 70 * np.log(0.7))


@settings(max_examples=10, derandomize=True, deadline=None)
@given(st.integers(0, 10_000), st.integers(1, 3))
def test_bundled_choices_agree_with_a_general_optimiser(seed, bundle):
    rng = np.random.default_rng(seed)
    features, offset = rng.normal(size=(8, 3, bundle, 2)), rng.normal(size=(8, 3, bundle))

    def probability(coefficients):
        weight = np.exp(features @ coefficients + offset).sum(axis=2)
        return weight / weight.sum(axis=1, keepdims=True)

    count = rng.poisson(60 * probability(TRUTH))
    best = minimize(lambda b: -(count * np.log(probability(b))).sum(), np.zeros(2), method="BFGS")
    outcome, sets = np.repeat(np.arange(24), bundle), np.repeat(np.arange(8), 3)
    fit = fit_logit(
        ChoiceData(features.reshape(-1, 2), offset.ravel(), outcome, count.ravel(), sets), np.zeros(2)
    )
    assert fit.coefficients == pytest.approx(best.x, abs=1e-4)
    assert fit.log_likelihood == pytest.approx(-best.fun)


def test_the_fit_depends_on_neither_units_nor_start():
    choices = simulated(np.random.default_rng(0))
    units = np.array([1e4, 1e-3])
    rescaled = ChoiceData.plain(choices.features * units, choices.choice_set, choices.count)
    far = fit_logit(rescaled, np.array([15, -15]) / units)
    assert far.coefficients * units == pytest.approx(fit_logit(choices, np.zeros(2)).coefficients, abs=1e-5)


@pytest.mark.parametrize("taste", [0.0, 0.4])
def test_intervals_cover_the_truth_even_when_unseen_tastes_scatter_the_bookings(taste):
    rng = np.random.default_rng(1)
    truth = TRUTH * (taste == 0)  # unseen tastes shrink any other coefficient
    fits = [fit_logit(simulated(rng, truth=truth, taste=taste), np.zeros(2)) for _ in range(150)]
    covered = [np.abs(fit.coefficients - truth) < 1.96 * fit.standard_error for fit in fits]
    assert 0.92 < np.mean(covered) < 0.99


@pytest.mark.parametrize("kind", ["constant in each set", "a mix of the others", "never chosen"])
def test_an_unidentified_coefficient_keeps_its_default(kind):
    choices = simulated(np.random.default_rng(2), passengers=15)
    column = {
        "constant in each set": 100.1 * choices.choice_set,
        "a mix of the others": choices.features @ [2.0, -3.0],
        "never chosen": choices.count == 0,
    }[kind]
    estimate = fit_pooled(with_feature(choices, column), np.array([0, 0, -0.25]), np.zeros(3, dtype=int))
    assert estimate.status == (FITTED, FITTED, UNIDENTIFIED)
    assert estimate.value[2] == -0.25
    assert np.isnan(estimate.standard_error[2])


def test_a_wrong_sign_keeps_its_default_and_the_rest_are_fitted_around_it():
    choices = simulated(np.random.default_rng(3))
    default = np.array([-2.0, -0.1])
    estimate = fit_pooled(choices, default, np.array([-1, -1]))
    assert estimate.status == (FITTED, WRONG_SIGN)
    assert estimate.unshrunk[1] == pytest.approx(0.5, abs=0.1)
    assert estimate.value == pytest.approx(fit_logit(choices, default, np.array([True, False])).coefficients)


def test_thin_clusters_move_towards_the_pooled_fit_and_thick_ones_do_not():
    rng = np.random.default_rng(4)
    clusters = [simulated(rng, 60, np.array([slope, 0.5]), 300) for slope in (-0.9, -1.0, -1.2)]
    clusters.append(simulated(rng, 3, np.array([-1.1, 0.5]), 12))
    clusters.append(clusters[0].take(np.zeros(len(clusters[0].count), dtype=bool)))
    pooled = fit_pooled(simulated(rng, 100), np.zeros(2), ANY_SIGN)
    *thick, thin, empty = fit_clusters(clusters, pooled, ANY_SIGN)
    assert [estimate.value[0] for estimate in thick] == pytest.approx([-0.9, -1.0, -1.2], abs=0.03)
    assert abs(thin.value[0] - pooled.value[0]) < 0.5 * abs(thin.unshrunk[0] - pooled.value[0])
    assert empty.value == pytest.approx(pooled.value)
    assert empty.status == (UNIDENTIFIED, UNIDENTIFIED)
