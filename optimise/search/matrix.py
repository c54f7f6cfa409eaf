"""A Pyomo model as arrays."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from optimise.results import SettingError
from sim.network import BoolArray, FloatArray, IntArray

LARGEST = 1e15  # HiGHS's large_matrix_value


@dataclass(frozen=True, eq=False)
class Matrix:
    """Maximise `profit @ x + offset` with `row_lower <= rows @ x <= row_upper` and `lower <= x <= upper`."""

    rows: Any  # scipy.sparse.csc_array
    row_lower: FloatArray
    row_upper: FloatArray
    lower: FloatArray
    upper: FloatArray
    integer: BoolArray
    profit: FloatArray
    offset: float

    def value(self, x: FloatArray) -> float:
        return float((self.profit * x).sum() + self.offset)

    def check_scale(self) -> None:
        """Raise SettingError for a number that a solver would refuse, or take for infinite."""
        sizes = (np.abs(self.profit), np.abs(self.rows.data), self.row_lower, -self.row_upper, self.lower)
        if (largest := max(each.max(initial=0.0) for each in sizes)) >= LARGEST:
            raise SettingError(
                f"model: a number in it comes to {largest:.3g}, and the solver takes less than {LARGEST:g}. "
                "Look for a cost, fare, penalty or limit that is far too large, or count money in thousands."
            )

    def admits(self, x: FloatArray) -> bool:
        """Whether a point keeps every row and bound, to within a solver's tolerance."""
        activity = self.rows @ x
        excess = (self.row_lower - activity, activity - self.row_upper, self.lower - x, x - self.upper)
        return all((side < 1e-5).all() for side in excess)

    def whole(self, x: FloatArray) -> FloatArray | None:
        """A solver's point with its integers made exact; None if it is then not admitted."""
        x = np.where(self.integer, x.round(), x)
        return x if self.admits(x) else None

    def restricted(self, free: IntArray, x: FloatArray) -> Self:
        """The problem in the `free` columns, with the others held at their values in `x`."""
        held = x.copy()
        held[free] = 0
        taken = self.rows @ held
        row_lower, row_upper = self.row_lower - taken, self.row_upper - taken
        rows = self.rows[:, free]
        # An emptied row stays if the held values break it, so that the problem is then infeasible.
        live = np.bincount(rows.indices, minlength=len(taken)).astype(bool)
        live |= (row_lower > 1e-6) | (row_upper < -1e-6)
        return replace(
            self,
            rows=rows[live].tocsc(),
            row_lower=row_lower[live],
            row_upper=row_upper[live],
            lower=self.lower[free],
            upper=self.upper[free],
            integer=self.integer[free],
            profit=self.profit[free],
            offset=self.value(held),
        )


def compile_model(model: Any) -> tuple[Matrix, list[Any], list[Any]]:
    """The arrays of a model that maximises, with its variable for each column and constraint for each row."""
    mixed = StandardFormFormat.MIXED_STANDARD_FORM
    form = LinearStandardFormCompiler().write(model, format=mixed, set_sense=None)
    side = np.array([row.bound_type for row in form.rows], dtype=int)
    rhs = np.asarray(form.rhs, dtype=float)
    bounds = np.array([variable.bounds for variable in form.columns], dtype=float).reshape(-1, 2)
    matrix = Matrix(
        rows=form.A.tocsc().astype(float),
        row_lower=np.where(side <= 0, rhs, -np.inf),
        row_upper=np.where(side >= 0, rhs, np.inf),
        lower=np.nan_to_num(bounds[:, 0], nan=-np.inf),
        upper=np.nan_to_num(bounds[:, 1], nan=np.inf),
        integer=np.array([variable.is_integer() for variable in form.columns], dtype=bool),
        profit=form.c.toarray()[0].astype(float),
        offset=float(form.c_offset[0]),
    )
    matrix.check_scale()
    return matrix, form.columns, [row.constraint for row in form.rows]
