"""Handing arrays to HiGHS, and reading its answers."""

from collections.abc import Mapping
from typing import Any

import highspy
import numpy as np

from optimise.incumbent import Incumbent
from optimise.results import SettingError, SolverError
from optimise.search.matrix import Matrix
from sim.network import FloatArray

Options = Mapping[str, bool | int | float | str]
Status = highspy.HighsModelStatus
INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible)  # no fleet assignment is unbounded
_FAILED = (
    *(Status.kNotset, Status.kLoadError, Status.kModelError, Status.kMemoryLimit),
    *(Status.kPresolveError, Status.kSolveError, Status.kPostsolveError),
)
_Outcome = highspy.HighsPresolveStatus
_PRESOLVED = (_Outcome.kReduced, _Outcome.kReducedToEmpty, _Outcome.kNotReduced)


def create(options: Options) -> Any:
    highs = highspy.Highs()
    set_options(highs, {"output_flag": False, **options})
    return highs


def load(matrix: Matrix, options: Options, *, relaxed: bool = False) -> Any:
    highs, rows = create(options), matrix.rows
    status = highs.passModel(
        *(rows.shape[1], rows.shape[0], rows.nnz),
        *(int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMaximize), matrix.offset),
        *(matrix.profit, matrix.lower, matrix.upper, matrix.row_lower, matrix.row_upper),
        *(rows.indptr.astype(np.int32), rows.indices.astype(np.int32), rows.data),
        (matrix.integer & (not relaxed)).astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        matrix.check_scale()
        raise SolverError("HiGHS refused the model.")
    return highs


def set_options(highs: Any, options: Options) -> None:
    for name, value in options.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise SettingError(f"solver.options: HiGHS does not accept {name} = {value!r}")


def start_from(highs: Any, x: FloatArray) -> None:
    highs.setSolution(len(x), np.arange(len(x), dtype=np.int32), x)


def run(highs: Any, state: Incumbent[Any]) -> Any:
    """Solve until done, out of time or interrupted, and return HiGHS's status."""

    def stop_if_asked(event: Any) -> None:
        if state.stopped:
            event.interrupt()

    if state.stopped:
        return Status.kTimeLimit
    # HiGHS's clock runs on from one solve of a model to the next.
    highs.setOptionValue("time_limit", highs.getRunTime() + state.deadline.left)
    highs.setOptionValue("simplex_callback_frequency", 1000)  # each call waits for Python's lock
    interrupts = (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt)
    for callback in interrupts:
        callback.subscribe(stop_if_asked)
    status = solve(highs)
    for callback in interrupts:
        callback.unsubscribe(stop_if_asked)
    return status


def solve(highs: Any) -> Any:
    """Run HiGHS and return its status. An error is raised, so that none is taken for an answer."""
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == Status.kNotset:
        # HiGHS keeps one set of workers for each calling thread, and refuses to run with another number.
        highspy.Highs.resetGlobalScheduler(True)
        highs.run()
    status = highs.getModelStatus()
    if status in _FAILED:
        raise SolverError(f"HiGHS failed with the status {highs.modelStatusToString(status)!r}.")
    return status


def presolve(highs: Any) -> bool:
    """False if presolving shows that there is no solution."""
    if highs.presolve() == highspy.HighsStatus.kError:
        highspy.Highs.resetGlobalScheduler(True)  # as in `solve`
        if highs.presolve() == highspy.HighsStatus.kError:
            raise SolverError("HiGHS failed to presolve.")
    return highs.getModelPresolveStatus() in _PRESOLVED


def point(highs: Any) -> FloatArray:
    return np.array(highs.getSolution().col_value)


def feasible_point(highs: Any) -> FloatArray | None:
    found = highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    return point(highs) if found else None
