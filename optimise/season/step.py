"""One step of a rolling horizon: whole aircraft for the first days of a span, and fractions for the rest."""

from dataclasses import replace
from math import inf

import numpy as np

from optimise.deadline import Deadline
from optimise.search import highs as solver
from optimise.season.relaxed import Relaxed
from optimise.season.window import Decided, Span, Window, build_window
from sim.network import FloatArray

_ERROR, _STEPS = 5e-4, 1500  # of the relaxation that guides the step
_IN_USE = 0.01  # a type with so much of a leg in that relaxation is always offered
_WIDTHS = (0.7, 2.5)  # further types offered for each leg, the cheapest first, in one try after another
_BACKTRACKS = 30
_WHOLE = 1e-6
_FEW_CHOICES = 300  # up to so many, branch and bound is as quick


def solve_step(span: Span, until: float, gap: float, deadline: Deadline) -> Decided | None:
    """The plan up to the minute `until`, or None if there is none or time ran out."""
    window = build_window(span)
    allowed = window.assign >= 0
    if allowed.sum() > _FEW_CHOICES:
        guide = Relaxed(window).solve(_ERROR, _STEPS, deadline)
        used = guide.shares > _IN_USE
        losses = np.append(np.sort(guide.loss[allowed & ~used]), inf)
        for width in _WIDTHS:
            limit = losses[min(int(width * len(allowed)), len(losses) - 1)]
            narrow = build_window(span, used | (guide.loss <= limit))
            if (x := _dive(narrow, until, deadline)) is not None:
                return narrow.read(x, until)
    x = branch(window, gap, deadline, until)[0]
    return None if x is None else window.read(x, until)


def branch(
    window: Window, gap: float, deadline: Deadline, until: float = inf
) -> tuple[FloatArray | None, float]:
    """The best point that branch and bound finds, and its bound: minus infinity if there is none."""
    matrix = window.matrix
    if not len(matrix.profit):
        return (np.zeros(0), 0.0) if matrix.admits(np.zeros(0)) else (None, -inf)
    integer = np.zeros(len(matrix.profit), dtype=bool)
    integer[window.before(until)] = True
    options = {"threads": 1, "mip_rel_gap": gap, "time_limit": deadline.left}
    highs = solver.load(replace(matrix, integer=integer), options)
    status = solver.solve(highs)
    if status in solver.INFEASIBLE:
        return None, -inf
    info, solved = highs.getInfo(), status == solver.Status.kOptimal
    bound = info.mip_dual_bound if integer.any() else info.objective_function_value if solved else inf
    return solver.feasible_point(highs), float(bound)


def _dive(window: Window, until: float, deadline: Deadline) -> FloatArray | None:
    """Round up the largest fraction and solve again, until none is left."""
    matrix, columns = window.matrix, window.before(until)
    options = {"threads": 1, "time_limit": deadline.left, "simplex_scale_strategy": 0}
    highs = solver.load(matrix, options, relaxed=True)
    trail: list[tuple[int, float]] = []
    backtracks = 0
    while True:
        status = solver.solve(highs)
        if status in solver.INFEASIBLE and trail and backtracks < _BACKTRACKS:
            (column, up), backtracks = trail.pop(), backtracks + 1
            highs.changeColBounds(column, 0, up - 1)
            continue
        if status != solver.Status.kOptimal:
            return None
        x = solver.point(highs)
        fraction = x[columns] - np.floor(x[columns] + _WHOLE)
        if fraction.max(initial=0) <= _WHOLE:
            return x
        column = int(columns[fraction.argmax()])
        trail.append((column, float(np.ceil(x[column]))))
        highs.changeColBounds(*trail[-1], matrix.upper[column])
