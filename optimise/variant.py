"""Solving a model whose rules have been loosened and whose objective is a penalty, not a profit."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import inf
from typing import Any

import pyomo.environ as pyo

from optimise.model import FleetModel
from optimise.model.algebra import weighted_sum
from optimise.search.branching import branch_and_bound
from optimise.search.problem import Problem
from optimise.search.record import Record
from optimise.search.supervise import supervise
from sim.network import BoolArray


@dataclass(frozen=True, eq=False)
class Outcome:
    flies: BoolArray | None  # groups by pools; None if no plan was found
    least: float  # no plan has a lower penalty; infinite if there is no plan
    settled: bool  # the plan is within the gap, or there is proven to be none


def minimise_penalty(
    model: FleetModel, penalty: Iterable[tuple[float, Any]], seconds: float, gap: float = 0.0
) -> Outcome:
    """Replace the model's objective with these terms, and solve it with HiGHS."""
    deadline = time.perf_counter() + seconds
    model.pyomo.del_component("profit")
    terms = [(-weight, variable) for weight, variable in penalty]
    model.pyomo.profit = pyo.Objective(expr=weighted_sum(terms), sense=pyo.maximize)
    problem = Problem.compile(model)
    record = Record(replace(problem, real=problem.matrix.profit), gap, deadline, None)
    supervise(lambda: branch_and_bound(record, {}), record)
    if record.interrupted:
        raise KeyboardInterrupt
    flies = None if record.best is None else problem.shares(record.best) > 0.5
    return Outcome(flies, max(-record.bound, 0.0), record.settled or record.bound == -inf)
