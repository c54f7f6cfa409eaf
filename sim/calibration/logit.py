"""Maximum likelihood for a multinomial logit whose choices may be seen only in bundles."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csr_array
from scipy.special import xlogy

from sim.network import BoolArray, FloatArray, IntArray

MAX_STEPS = 100
TOLERANCE = 1e-10  # on the gain in log-likelihood that a step promises, per passenger
COLLINEAR = 1e-9  # the share of a feature's variation that must be its own


def _summing(labels: IntArray) -> csr_array:
    """The matrix that adds up rows by label."""
    return csr_array((np.ones(len(labels)), (labels, np.arange(len(labels)))))


def _softmax(utility: FloatArray, labels: IntArray) -> tuple[FloatArray, FloatArray]:
    """Each row's probability among those of its label, and each label's log-sum."""
    top = np.full(labels.max() + 1, -np.inf)
    np.maximum.at(top, labels, utility)
    weight = np.exp(utility - top[labels])
    total = np.bincount(labels, weight)
    return weight / total[labels], top + np.log(total)


@dataclass(frozen=True, eq=False)
class ChoiceData:
    """Alternatives, bundled into the outcomes that were counted, which in turn make up choice sets.

    A week's bookings on one pair of flights are one outcome of up to seven alternatives.
    Labels run from 0 without gaps.
    """

    features: FloatArray  # alternatives by coefficients
    offset: FloatArray  # by alternative: utility that is not estimated
    outcome: IntArray  # by alternative
    count: FloatArray  # by outcome
    choice_set: IntArray  # by outcome

    @classmethod
    def plain(cls, features: FloatArray, choice_set: IntArray, count: FloatArray) -> Self:
        """Choices in which every alternative was counted by itself."""
        labels = np.unique(choice_set, return_inverse=True)[1]
        return cls(features, np.zeros(len(count)), np.arange(len(count)), count, labels)

    def take(self, outcomes: BoolArray) -> Self:
        """Some outcomes, less the choice sets that leave nothing to learn: empty ones, or with no choice."""
        chosen = np.bincount(self.choice_set, self.count * outcomes) > 0
        several = np.bincount(self.choice_set, outcomes) > 1
        kept = outcomes & (chosen & several)[self.choice_set]
        rows = kept[self.outcome]
        return replace(
            self,
            features=self.features[rows],
            offset=self.offset[rows],
            outcome=(np.cumsum(kept) - 1)[self.outcome[rows]],
            count=self.count[kept],
            choice_set=np.unique(self.choice_set[kept], return_inverse=True)[1],
        )

    @cached_property
    def _totals(self) -> FloatArray:
        """By outcome, the passengers of its whole choice set."""
        return np.bincount(self.choice_set, self.count).astype(float)[self.choice_set]

    @cached_property
    def _sum_by_outcome(self) -> csr_array:
        return _summing(self.outcome)

    @cached_property
    def _sum_by_set(self) -> csr_array:
        return _summing(self.choice_set)

    def at(self, coefficients: FloatArray) -> "Likelihood":
        within, utility = _softmax(self.features @ coefficients + self.offset, self.outcome)
        probability, log_sum = _softmax(utility, self.choice_set)
        mean = self._sum_by_outcome @ (within[:, None] * self.features)
        centred = mean - (self._sum_by_set @ (probability[:, None] * mean))[self.choice_set]
        expected = probability * self._totals
        value = float(self.count @ (utility - log_sum[self.choice_set]))
        return Likelihood(
            value=value,
            deviance=2 * (float(xlogy(self.count, self.count / self._totals).sum()) - value),
            scores=self._sum_by_set @ (self.count[:, None] * centred),
            information=centred.T @ (expected[:, None] * centred),
            magnitude=expected @ mean**2,
        )


@dataclass(frozen=True, eq=False)
class Likelihood:
    value: float
    deviance: float
    scores: FloatArray  # choice sets by coefficients
    information: FloatArray
    magnitude: FloatArray  # each feature's sum of squares, which tells variation from rounding error


@dataclass(frozen=True, eq=False)
class LogitFit:
    """Coefficients that were held have zero rows in `covariance`."""

    coefficients: FloatArray
    covariance: FloatArray
    log_likelihood: float

    @property
    def standard_error(self) -> FloatArray:
        return np.sqrt(np.diag(self.covariance))


def identifiable(choices: ChoiceData, coefficients: FloatArray, wanted: BoolArray) -> BoolArray:
    """The wanted features that vary within choice sets, other than as a mix of earlier ones."""
    found = np.zeros(len(wanted), dtype=bool)
    if not len(choices.count):
        return found
    point = choices.at(coefficients)
    left = point.information.copy()
    for k in np.flatnonzero(wanted):
        if left[k, k] > COLLINEAR * point.information[k, k] + COLLINEAR**2 * point.magnitude[k]:
            found[k] = True
            left -= np.outer(left[:, k], left[k]) / left[k, k]
    return found


def invert(matrix: FloatArray) -> FloatArray:
    """An information matrix's inverse, whatever the units; huge along a direction it knows nothing of."""
    scale = np.sqrt(np.maximum(np.diag(matrix), 1e-100))
    units = np.outer(scale, scale)
    return np.asarray(np.linalg.inv(matrix / units + 1e-12 * np.eye(len(scale))) / units)


def fit_logit(choices: ChoiceData, start: FloatArray, free: BoolArray | None = None) -> LogitFit:
    """Fit the free coefficients by Fisher scoring, holding the others at `start`."""
    index = np.arange(len(start)) if free is None else np.flatnonzero(free)
    block = np.ix_(index, index)
    coefficients, point = start.astype(float), choices.at(start)
    for _ in range(MAX_STEPS):
        gradient = point.scores.sum(axis=0)[index]
        step = invert(point.information[block]) @ gradient
        if gradient @ step <= TOLERANCE**2 * choices.count.sum():
            break
        moved = _line_search(choices, coefficients, index, step, point.value)
        if moved is None:
            break
        gain = moved[1].value - point.value
        coefficients, point = moved
        if gain <= TOLERANCE * choices.count.sum():
            break
    covariance = np.zeros((len(start), len(start)))
    covariance[block] = _covariance(point, index, len(choices.count))
    return LogitFit(coefficients, covariance, point.value)


def _line_search(
    choices: ChoiceData, coefficients: FloatArray, index: IntArray, step: FloatArray, value: float
) -> tuple[FloatArray, Likelihood] | None:
    # No utility moves by more than a few units at once, since far out the information vanishes.
    reach = np.abs(step) @ np.ptp(choices.features[:, index], axis=0)
    length = min(1.0, 20 / reach)
    for halving in range(20):
        trial = coefficients.copy()
        trial[index] += step * length / 2**halving
        point = choices.at(trial)
        if point.value > value:
            return trial, point
    return None


def _covariance(point: Likelihood, index: IntArray, outcomes: int) -> FloatArray:
    """The inverse information, widened where bookings scatter more than independent passengers would.

    Each variance is the larger of the quasi-likelihood one and the sandwich one over choice sets.
    """
    sets = len(point.scores)
    inverse = invert(point.information[np.ix_(index, index)])
    dispersion = max(1.0, point.deviance / max(outcomes - sets - len(index), 1))
    sandwich = ((point.scores[:, index] @ inverse) ** 2).sum(axis=0) * sets / max(sets - len(index), 1)
    widening = np.sqrt(np.maximum(dispersion, sandwich / np.diag(inverse)))
    return np.asarray(inverse * np.outer(widening, widening))
