"""A bound on every plan, from any duals on the rows.

For any duals, no plan earns more than the duals times the row limits, plus what each column could still gain
(the safe bound of Neumaier and Shcherbina 2004). Inexact duals only make that bound looser, so it is as valid
from a first-order method as from the simplex method.
"""

from dataclasses import dataclass

import numpy as np

from optimise.search.problem import Problem
from sim.network import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Certificate:
    bound: float
    reduced_cost: FloatArray  # by column: each unit of it keeps a plan at least this much below the bound


def certify(problem: Problem, duals: FloatArray) -> Certificate:
    matrix = problem.matrix
    duals = np.where(np.where(duals > 0, matrix.row_upper < np.inf, matrix.row_lower > -np.inf), duals, 0.0)
    mended = duals.copy()
    _stop_gains_from_waiting(problem, mended)
    certificates = [_certificate(problem, mended)]
    if not matrix.upper[problem.ground].all():  # across a closed arc, waiting may rightly gain
        certificates.append(_certificate(problem, duals))
    return min(certificates, key=lambda certificate: certificate.bound)


def _certificate(problem: Problem, duals: FloatArray) -> Certificate:
    matrix = problem.matrix
    gain = matrix.profit - matrix.rows.T @ duals
    best_pool = np.where(problem.choices.allowed, gain[problem.assign], -np.inf).max(axis=1)
    duals[problem.rows.cover] += best_pool
    gain = matrix.profit - matrix.rows.T @ duals
    limits = np.where(duals > 0, matrix.row_upper, np.where(duals < 0, matrix.row_lower, 0))
    reach = np.where(gain > 0, problem.ceiling, np.where(gain < 0, matrix.lower, 0))
    bound = float((duals * limits).sum() + (gain * reach).sum() + matrix.offset)
    return Certificate(bound, np.where(matrix.lower == 0, np.maximum(-gain, 0), 0))


def _stop_gains_from_waiting(problem: Problem, duals: FloatArray) -> None:
    """An error on a ground arc would count once for each aircraft of the pool, so these are mended first.

    Waiting gains nothing if duals never fall along a timeline, and fall by no more than the dual of the
    aircraft count across the count line.
    """
    rows = problem.rows
    if not len(rows.balance):
        return
    aircraft = np.where(rows.count >= 0, duals[rows.count], 0)[rows.pool]
    duals[rows.balance] = rising(duals[rows.balance], rows.timeline, aircraft)


def rising(nodes: FloatArray, timeline: IntArray, aircraft: FloatArray) -> FloatArray:
    """Nearby duals that never fall along a timeline, and by at most `aircraft` from its end to its start."""
    raised = _least_rising(nodes, timeline, aircraft)
    lowered = -_least_rising(-nodes[::-1], timeline[-1] - timeline[::-1], aircraft[::-1])[::-1]
    return (raised + lowered) / 2


def _least_rising(nodes: FloatArray, timeline: IntArray, aircraft: FloatArray) -> FloatArray:
    lift = timeline * (np.ptp(nodes) + 1)  # so that one running maximum serves all timelines
    rising = np.maximum.accumulate(nodes + lift) - lift
    last = np.searchsorted(timeline, timeline, side="right") - 1
    return np.asarray(np.maximum(rising, rising[last] - aircraft))
