"""HiGHS's own branch and bound on the whole problem."""

from math import inf
from typing import Any

import numpy as np

from optimise.search import highs as solver
from optimise.search.record import Record


def branch_and_bound(record: Record, options: solver.Options) -> None:
    """Go on from the record's best plan until the gap is met, the problem is infeasible or time is up."""
    record.stage = "branch and bound"
    problem = record.problem
    # HiGHS scales its gap by the objective. That is our gap only where the objective is the real profit.
    same_scale = problem.matrix.offset == 0 and np.array_equal(problem.real, problem.matrix.profit)
    gaps = {"mip_rel_gap": record.target_gap if same_scale else 0.0}
    highs = solver.load(problem.matrix, {**gaps, **options})
    if record.best is not None:
        solver.start_from(highs, record.best)

    def on_plan(event: Any) -> None:
        record.offer(np.array(event.data_out.mip_solution))

    def on_bound(event: Any) -> None:
        if event.data_out.mip_dual_bound > -inf:
            record.tighten(event.data_out.mip_dual_bound)
        if record.settled:
            event.interrupt()

    highs.cbMipImprovingSolution.subscribe(on_plan)
    highs.cbMipInterrupt.subscribe(on_bound)
    status = solver.run(highs, record)
    if status in solver.INFEASIBLE and record.best is None:
        record.tighten(-inf)
    elif highs.getInfo().valid:
        record.offer(solver.feasible_point(highs))
        if highs.getInfo().mip_dual_bound > -inf:
            record.tighten(highs.getInfo().mip_dual_bound)
