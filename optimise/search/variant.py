"""Solving a model whose rules have been loosened and whose objective is a penalty, not a profit."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import floor, inf, isfinite
from typing import Any

import pyomo.core as pyo

from optimise.deadline import Deadline
from optimise.model import FleetModel
from optimise.model.algebra import weighted_sum
from optimise.search.problem import Problem
from optimise.search.state import SearchState
from optimise.search.supervise import supervise
from optimise.search.tuned import tuned_search
from optimise.settings import SolverOptions
from sim.network import BoolArray


@dataclass(frozen=True, eq=False)
class Outcome:
    flies: BoolArray | None  # groups by pools; None if no plan was found
    least: float  # no plan has a lower penalty; infinite if there is no plan
    settled: bool  # the plan is within the gap, or there is proven to be none


class _WholeNumbers(SearchState):
    """For a penalty that counts things, so that a bound of 3.2 proves that 4 is the least."""

    def tighten(self, bound: float) -> None:
        super().tighten(floor(bound + 1e-4) + 1e-9 if isfinite(bound) else bound)


def minimise_penalty(
    model: FleetModel,
    penalty: Iterable[tuple[float, Any]],
    deadline: Deadline,
    gap: float,
    whole: bool = False,
) -> Outcome:
    """Search with these terms as the objective. `whole` says that their least sum is an integer."""
    model.pyomo.del_component("profit")
    terms = [(-weight, variable) for weight, variable in penalty]
    model.pyomo.profit = pyo.Objective(expr=weighted_sum(terms), sense=pyo.maximize)
    problem = Problem.compile(model)
    problem = replace(problem, real=problem.matrix.profit, fixed_cost=0.0)
    state = (_WholeNumbers if whole else SearchState)(problem, gap, deadline, None)

    def search() -> None:
        tuned_search(state, SolverOptions())

    supervise(search, state)
    if state.interrupted:
        raise KeyboardInterrupt
    flies = None if state.best is None else problem.shares(state.best) > 0.5
    return Outcome(flies, max(-state.bound, 0.0), state.settled or state.bound == -inf)
