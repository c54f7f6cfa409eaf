"""Handing the whole extensive form to a solver."""

from dataclasses import replace

import numpy as np

from optimise.deadline import Deadline
from optimise.results import ProgressCallback
from optimise.search import highs as solver
from optimise.search.branching import branch_and_bound
from optimise.search.matrix import Matrix
from optimise.search.state import SearchState
from optimise.search.supervise import supervise
from optimise.settings import SolverOptions
from optimise.swap.extensive import extensive_matrix, write_out
from optimise.swap.stages import Stages
from optimise.swap.state import SwappedPlan, SwapState
from sim.network import FloatArray, IntArray

_TIE_BREAK = 1e-3


def solve_extensive(whole: SwapState, options: SolverOptions, progress: ProgressCallback | None) -> None:
    """Go on from the incumbent until the gap is met or time is up."""
    stages, matrix = whole.stages, extensive_matrix(whole.stages)
    first, count = len(stages.fixed_profit), len(stages.probability)
    fly = first + len(stages.profit) * np.arange(count)[:, None] + np.arange(len(stages.choice))
    unreal = np.pad(stages.first.matrix.profit - stages.first.real, (0, len(matrix.profit) - first))
    problem = replace(stages.first, matrix=matrix, real=matrix.profit - unreal)
    record = SearchState(problem, options.gap, whole.deadline, progress)
    record.tighten(whole.bound)
    supervise(lambda: record.offer(_point(record, stages, whole.plan, fly)), record)
    if options.name == "highs":
        with record.protected():
            supervise(lambda: branch_and_bound(record, options.options), record)
    elif not record.finished:
        from optimise.search.solvers.external import solve_externally  # loads all of Pyomo's solvers

        variables = write_out(stages)

        def read() -> FloatArray | None:
            x = np.array([variable.value or 0.0 for variable in variables])
            return _completed(record, matrix, x.round(), np.flatnonzero(matrix.integer), patient=True)

        solve_externally(stages.model, record, options, read)
    whole.tighten(max(record.bound, whole.objective))
    if (x := record.best) is not None:
        x = x if stages.rules.spec.swap_cost else supervise(lambda: _tidied(record, stages, fly), record)
        plan, (leg, pool) = problem.plan(x), np.nonzero(stages.free)
        pools = np.tile(plan.pool_index(stages.rules.network.fleet), (count, 1))
        scenario, pair = np.nonzero(x[fly] > 0.5)
        pools[scenario, leg[pair]] = pool[pair]
        from_rules = float(stages.first.from_rules @ x[:first])
        whole.offer(SwappedPlan(plan, pools, matrix.value(x), problem.real_profit(x), from_rules))
    whole.interrupted, whole.failure = record.interrupted, record.failure


def _point(record: SearchState, stages: Stages, incumbent: SwappedPlan, fly: IntArray) -> FloatArray | None:
    first, (leg, pool) = stages.first, np.nonzero(stages.free)
    x, pools = np.zeros(len(record.problem.real)), first.choices.pools_of(incumbent.plan)
    x[first.assign[np.arange(len(first.assign)), pools]] = 1
    x[fly] = incumbent.pools[:, leg] == pool
    return _completed(record, record.problem.matrix, x, np.r_[first.assignment_columns, fly.ravel()])


def _tidied(record: SearchState, stages: Stages, fly: IntArray) -> FloatArray:
    """Free swaps leave many plans equally good; take the one that earns most without them."""
    matrix, x = record.problem.matrix, np.asarray(record.best)
    unswapped = np.pad(stages.first.real, (0, len(x) - len(stages.first.real)))
    blended = replace(matrix, profit=matrix.profit + _TIE_BREAK * unswapped)
    tidied = _completed(record, blended, x.round(), fly.ravel())
    least = record.objective - 1e-9 * abs(record.objective)
    return tidied if tidied is not None and matrix.value(tidied) >= least else x


def _completed(
    record: SearchState, matrix: Matrix, x: FloatArray, held: IntArray, *, patient: bool = False
) -> FloatArray | None:
    """The best point that agrees with `x` on the held columns; None once time is up, unless `patient`."""
    clock = SearchState(record.problem, 0.0, Deadline()) if patient else record
    free = np.setdiff1d(np.arange(len(x)), held)
    highs = solver.load(matrix.restricted(free, x), {"mip_rel_gap": 0.0})
    if solver.run(highs, clock) != solver.Status.kOptimal:
        return None
    x[free] = solver.point(highs)
    return x
