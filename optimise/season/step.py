"""One step of a rolling horizon: whole aircraft for the first days of a span, and fractions for the rest."""

from dataclasses import replace
from math import inf

import numpy as np

from optimise.deadline import Deadline
from optimise.incumbent import Incumbent
from optimise.search import highs as solver
from optimise.search.supervise import supervise
from optimise.season.relaxed import Relaxed
from optimise.season.rounding import aircraft_missing, pump
from optimise.season.window import Decided, Span, Window, build_window
from sim.network import FloatArray

_ERROR, _STEPS = 5e-4, 1500  # of the relaxation that guides the step
_FEW_CHOICES = 300  # up to so many, branch and bound is as quick
_PUMPS = 6
_IN_USE = 0.02  # a type with so much of a leg in some round of a failed pump is offered to branch and bound
_LAST_RESORT_GAP = 0.01


def solve_step(span: Span, until: float, gap: float, deadline: Deadline) -> Decided | None:
    """The plan up to the minute `until`, or None if there is none or time ran out."""
    window = build_window(span)
    if (window.assign >= 0).sum() > _FEW_CHOICES and (window.assign >= 0)[span.before(until)].any():
        guide = Relaxed(window).solve(_ERROR, _STEPS, deadline)
        used, gap = guide.shares > _IN_USE, max(gap, _LAST_RESORT_GAP)
        for seed in range(_PUMPS):
            if guide.impossible:
                return None
            for x, whole in pump(window, guide, until, seed):
                if deadline.passed:
                    return None
                if not aircraft_missing(window, whole, until):
                    return window.read(whole, until)
                used |= x[window.assign] > _IN_USE
            guide.solve(_ERROR / 4, guide.method.steps + _STEPS, deadline)
        narrow = build_window(span, used)
        if (point := branch(narrow, gap, deadline.share(0.5), until)[0]) is not None:
            return narrow.read(point, until)
    point = branch(window, gap, deadline, until)[0]
    return None if point is None else window.read(point, until)


def branch(
    window: Window, gap: float, deadline: Deadline, until: float = inf
) -> tuple[FloatArray | None, float]:
    """The best point that branch and bound finds, and its bound: minus infinity if there is none."""
    matrix = window.matrix
    if not len(matrix.profit):
        return (np.zeros(0), 0.0) if matrix.admits(np.zeros(0)) else (None, -inf)
    integer = np.zeros(len(matrix.profit), dtype=bool)
    integer[window.before(until)] = True
    options = {"threads": 1, "mip_rel_gap": gap}
    highs = solver.load(replace(matrix, integer=integer), options)
    state: Incumbent[None] = Incumbent(gap, deadline)
    status = supervise(lambda: solver.run(highs, state), state)
    if state.interrupted:
        raise KeyboardInterrupt
    if not highs.getInfo().valid and status not in solver.INFEASIBLE:
        return None, inf
    if status in solver.INFEASIBLE:
        return None, -inf
    info, solved = highs.getInfo(), status == solver.Status.kOptimal
    bound = info.mip_dual_bound if integer.any() else info.objective_function_value if solved else inf
    return solver.feasible_point(highs), float(bound)
