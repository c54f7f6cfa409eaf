"""HiGHS's own branch and bound, which settles whatever is left."""

from dataclasses import replace
from math import inf
from typing import Any

import numpy as np

from optimise.search import highs as solver
from optimise.search.bounds import Certificate
from optimise.search.matrix import Matrix
from optimise.search.state import SearchState

_MARGIN = 0.7  # of the target gap, since a better plan's real profit, and so its gap in money, may be lower


def branch_and_bound(
    state: SearchState, options: solver.Options, certificate: Certificate | None = None
) -> None:
    """Go on from the state's best plan until the gap is met, the problem is infeasible or time is up."""
    state.stage, state.stuck = "branch and bound", True
    slack = _MARGIN * state.tolerance
    if state.best is not None and (certificate or slack) and not state.finished:
        matrix, left_out = _fix_by_reduced_cost(state, certificate, slack)
        _search(state, matrix, {"mip_abs_gap": max(slack, 1e-6), **options}, left_out)
    if not state.finished:
        _search(state, state.problem.matrix, options, -inf)


def _fix_by_reduced_cost(
    state: SearchState, certificate: Certificate | None, slack: float
) -> tuple[Matrix, float]:
    """The matrix after reduced-cost fixing, and the most that a plan using a fixed column could earn."""
    problem, matrix = state.problem, state.problem.matrix
    if certificate is None or state.best is None:
        return matrix, -inf
    # Ground arcs hold whole aircraft, unless a model has added columns that draw on them.
    only_ours = (matrix.integer | (problem.pool_of_column >= 0)).all()
    most = certificate.bound - certificate.reduced_cost
    fixed = (matrix.integer | (problem.ground & only_ours)) & (state.best < 1e-6)
    fixed &= (certificate.reduced_cost > 0) & (most <= state.objective + slack)
    return replace(matrix, upper=np.where(fixed, 0.0, matrix.upper)), float(most[fixed].max(initial=-inf))


def _search(state: SearchState, matrix: Matrix, options: solver.Options, left_out: float) -> None:
    # HiGHS scales its gap by the objective. That is our gap only where the objective is the real profit.
    problem = state.problem
    same_scale = matrix.offset == -problem.fixed_cost and np.array_equal(problem.real, matrix.profit)
    highs = solver.load(matrix, {"mip_rel_gap": state.target_gap if same_scale else 0.0, **options})
    if state.best is not None:
        solver.start_from(highs, state.best)

    def tighten(bound: float) -> None:
        if bound > -inf:
            state.tighten(max(bound, left_out))

    def on_plan(event: Any) -> None:
        state.offer(np.array(event.data_out.mip_solution))

    def on_bound(event: Any) -> None:
        tighten(event.data_out.mip_dual_bound)
        if state.settled:
            event.interrupt()

    highs.cbMipImprovingSolution.subscribe(on_plan)
    highs.cbMipInterrupt.subscribe(on_bound)
    if solver.run(highs, state) in solver.INFEASIBLE:
        if state.best is None:
            state.tighten(-inf)
    elif highs.getInfo().valid:
        state.offer(solver.feasible_point(highs))
        tighten(highs.getInfo().mip_dual_bound)
