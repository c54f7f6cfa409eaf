"""Handing the whole extensive form to a solver."""

from collections.abc import Callable
from dataclasses import replace
from math import inf
from typing import Any

import numpy as np

from optimise.results import ModelSize, ProgressCallback
from optimise.search import highs as solver
from optimise.search.branching import branch_and_bound
from optimise.search.external import solve_externally
from optimise.search.problem import Problem
from optimise.search.record import Record
from optimise.search.starts import complete
from optimise.search.supervise import supervise
from optimise.settings import ModelSpec, SolverOptions
from optimise.swap.extensive import ExtensiveForm, build_extensive
from optimise.swap.outcome import Outcome
from optimise.swap.pricer import SwapPricer
from sim.network import FloatArray, IntArray, Network, ScenarioSet

_TIE_BREAK = 1e-3


class Literal:
    def __init__(
        self, network: Network, spec: ModelSpec, scenarios: ScenarioSet, options: SolverOptions
    ) -> None:
        self._scenarios, self._options = scenarios, options
        self._form = build_extensive(network, spec, scenarios)
        problem, columns = Problem.compile_with_columns(self._form.first)
        self._unswapped = problem.real
        self._problem = replace(problem, real=problem.matrix.profit)
        self._fly = _fly_columns(self._form, columns)

    def search(
        self, start: Outcome | None, deadline: float, progress: ProgressCallback | None
    ) -> Outcome | Record:
        """The best plan found; or, if there is none, the record that says why."""
        record = Record(self._problem, self._options.gap, deadline, progress)
        record.tighten(inf if start is None else start.bound)

        def search() -> None:
            if start is not None:
                record.offer(complete(record, start.plan))
            if not record.finished:
                branch_and_bound(record, self._options.options)
            self._tidy(record)

        if self._options.name == "highs":
            supervise(search, record)
        else:
            solve_externally(self._form.first, record, self._options)
            self._tidy(record)
        return record if record.best is None else self._outcome(record, record.best)

    def _tidy(self, record: Record) -> None:
        """Free swaps leave many plans equally good; take the one that earns most without them."""
        matrix, x = self._problem.matrix, record.best
        if x is None or self._form.rules.spec.swap_cost > 0 or record.stopped:
            return
        free = np.setdiff1d(np.arange(len(x)), self._fly)
        blended = replace(matrix, profit=matrix.profit + _TIE_BREAK * self._unswapped)
        highs = solver.load(blended.restricted(free, x.round()), {"mip_rel_gap": 0.0})
        if solver.run(highs, record) != solver.Status.kOptimal:
            return
        tidied = x.round()
        tidied[free] = solver.point(highs)
        if matrix.value(tidied) >= record.objective - 1e-9 * abs(record.objective):
            record.best = tidied

    def _outcome(self, record: Record, x: FloatArray) -> Outcome:
        rules, plan, matrix = self._form.rules, self._problem.plan(x), self._problem.matrix
        pools = np.tile(plan.pool_index(rules.network.fleet), (len(self._scenarios), 1))
        scenario, pair = np.nonzero(x[self._fly] > 0.5)
        leg, pool = np.nonzero(self._form.nodes.flies)
        pools[scenario, leg[pair]] = pool[pair]
        prices = SwapPricer(rules.network, rules.spec, plan).value(self._scenarios, pools)
        binaries = int(matrix.integer.sum())
        return replace(
            Outcome.of(plan, prices, self._scenarios.probability),
            bound=record.bound,
            size=ModelSize(binaries, len(x) - binaries, len(matrix.row_lower)),
            interrupted=record.interrupted,
        )


def _fly_columns(form: ExtensiveForm, columns: Callable[[Any], IntArray]) -> IntArray:
    """Scenarios by pairs of leg and pool."""
    return np.array([columns(block.fly) for block in form.pyomo.scenario.values()])
