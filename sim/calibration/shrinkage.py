"""Share coefficients for all markets together, and for each cluster drawn towards them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sim.calibration.logit import ChoiceData, LogitFit, fit_logit, identifiable, invert
from sim.network import BoolArray, FloatArray, IntArray

FITTED, UNIDENTIFIED, WRONG_SIGN = "fitted", "unidentified", "wrong sign"
MAX_UTILITY_ERROR = 1.0  # a standard error worth more utility than this says nothing


@dataclass(frozen=True, eq=False)
class Estimate:
    """By coefficient. One that is not FITTED keeps its `fallback`."""

    value: FloatArray
    covariance: FloatArray
    status: tuple[str, ...]
    fallback: FloatArray
    unshrunk: FloatArray  # what these bookings alone gave, wrong sign and all; NaN where nothing

    @property
    def fitted(self) -> BoolArray:
        return np.array([status == FITTED for status in self.status])

    @property
    def standard_error(self) -> FloatArray:
        variance = np.diag(self.covariance)
        return np.sqrt(np.where(variance > 0, variance, np.nan))


def _contrast(choices: ChoiceData) -> FloatArray:
    """By feature, the usual difference between rival alternatives where there is one."""
    sets = choices.choice_set[choices.outcome]
    size = np.bincount(sets)
    squares = np.column_stack(
        [(column - (np.bincount(sets, column) / size)[sets]) ** 2 for column in choices.features.T]
    )
    return np.asarray(np.sqrt((squares**2).sum(axis=0) / np.maximum(squares.sum(axis=0), 1e-100)))


def _fit_identified(choices: ChoiceData, start: FloatArray, wanted: BoolArray) -> tuple[LogitFit, BoolArray]:
    """Fit what can be, giving up the vaguest coefficient until none is without meaning."""
    if not len(choices.count):
        return LogitFit(start, np.zeros((len(start), len(start))), 0.0), np.zeros_like(wanted)
    free, contrast = identifiable(choices, start, wanted), _contrast(choices)
    while True:
        fit = fit_logit(choices, start, free)
        vagueness = fit.standard_error * contrast
        if vagueness.max() <= MAX_UTILITY_ERROR:
            return fit, free
        free[vagueness.argmax()] = False


def _shrunk(own: LogitFit, free: BoolArray, pooled: Estimate, spread: FloatArray) -> LogitFit:
    """The normal posterior, when clusters scatter about the pooled fit with variances `spread`."""
    block = np.ix_(free, free)
    trust = np.zeros_like(own.covariance)
    trust[block] = spread[free, None] * invert(np.diag(spread[free]) + own.covariance[block])
    rest = np.eye(len(free)) - trust
    return LogitFit(
        pooled.value + trust @ (own.coefficients - pooled.value),
        rest * spread + rest @ pooled.covariance @ rest.T,
        own.log_likelihood,
    )


def _with_right_signs(
    choices: ChoiceData,
    fallback: FloatArray,
    wanted: BoolArray,
    sign: IntArray,
    towards: tuple[Estimate, FloatArray] | None = None,
) -> Estimate:
    """Refit without the most clearly wrong-signed coefficient, until there is none."""
    wrong = np.zeros(len(sign), dtype=bool)
    unshrunk = np.full(len(sign), np.nan)
    while True:
        own, free = _fit_identified(choices, fallback, wanted & ~wrong)
        fit = _shrunk(own, free, *towards) if towards else own
        # Shrinking towards a mere default does not excuse a wrong sign.
        judged = (
            np.where(towards[0].fitted, fit.coefficients, own.coefficients) if towards else own.coefficients
        )
        wrongness = np.zeros(len(sign))
        wrongness[free] = -(sign * judged)[free] / own.standard_error[free]
        if wrongness.max() <= 0:
            break
        worst = wrongness.argmax()
        wrong[worst], unshrunk[worst] = True, own.coefficients[worst]
    unshrunk[free] = own.coefficients[free]
    status = np.where(free, FITTED, np.where(wrong, WRONG_SIGN, UNIDENTIFIED))
    return Estimate(fit.coefficients, fit.covariance, tuple(status.tolist()), fallback, unshrunk)


def _spread(value: FloatArray, variance: FloatArray, centre: float) -> float:
    """The true variance of clusters about a centre, by DerSimonian and Laird's moment estimate.

    Their mean may itself be off the centre, since pooling unlike clusters can bias a coefficient.
    """
    if not len(value):
        return 0.0
    weight = 1 / variance
    mean = np.average(value, weights=weight)
    offset = max(0.0, (mean - centre) ** 2 - 1 / weight.sum())
    if len(value) == 1:
        return float(offset)
    excess = weight @ (value - mean) ** 2 - (len(value) - 1)
    return float(offset + max(0.0, excess / (weight.sum() - weight @ weight / weight.sum())))


def fit_pooled(choices: ChoiceData, default: FloatArray, sign: IntArray) -> Estimate:
    """`sign` is -1 or 1 for a coefficient that must have that sign, else 0."""
    return _with_right_signs(choices, default, np.ones(len(default), dtype=bool), sign)


def fit_clusters(clusters: Sequence[ChoiceData], pooled: Estimate, sign: IntArray) -> list[Estimate]:
    """Each cluster's coefficients. The less its bookings say, the nearer they are to the pooled ones."""
    if len(clusters) == 1:
        return [pooled]
    wanted = np.array(pooled.status) != UNIDENTIFIED
    fits = [_fit_identified(choices, pooled.value, wanted)[0] for choices in clusters]
    value, error = np.array([(fit.coefficients, fit.standard_error) for fit in fits]).transpose(1, 2, 0)
    by_coefficient = zip(value, error, pooled.value, strict=True)
    spread = np.array([_spread(v[e > 0], e[e > 0] ** 2, centre) for v, e, centre in by_coefficient])
    return [_with_right_signs(choices, pooled.value, wanted, sign, (pooled, spread)) for choices in clusters]
