"""Turning a known plan into a point of the compiled problem."""

import numpy as np

from optimise.search import highs as solver
from optimise.search.record import Record
from sim.network import FloatArray, Plan


def complete(record: Record, plan: Plan) -> FloatArray | None:
    """Fill in the ground arcs and other variables; None if the plan breaks a constraint."""
    problem = record.problem
    pools = problem.choices.pools_of(plan)
    if pools is None:
        return None
    x = np.zeros(len(problem.real))
    x[problem.assign[np.arange(len(pools)), pools]] = 1
    rest = np.setdiff1d(np.arange(len(x)), problem.assignment_columns)
    highs = solver.load(problem.matrix.restricted(rest, x), {"mip_rel_gap": 0.0})
    highs.run()  # takes a moment, and so goes ahead even when time is up
    if highs.getModelStatus() not in (solver.Status.kOptimal, solver.Status.kModelEmpty):
        return None
    x[rest] = solver.point(highs)
    return x
