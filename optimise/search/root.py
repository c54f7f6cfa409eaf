"""Solving the whole problem's relaxation, for a bound and for a guide to where good plans lie."""

from dataclasses import dataclass
from math import inf

import numpy as np

from optimise.search import highs as solver
from optimise.search.bounds import Certificate, certify
from optimise.search.problem import Problem
from optimise.search.relaxation import Iterate, Relaxation
from optimise.search.state import SearchState
from sim.network import FloatArray

_GAPS = (5e-4, 2e-3)  # the guide is worked out for a gap within this range, whatever the target
_FIRST_ORDER_STEPS = 12_000  # on small problems; then the interior-point method takes over
_UNCOVERED = 0.03  # groups covered this much too little or too much, on average, count as an error of 1


@dataclass(frozen=True, eq=False)
class Guide:
    x: FloatArray  # the relaxation's answer
    certificate: Certificate
    tolerance: float  # the target gap in money, as far as the relaxation can tell


class Root:
    def __init__(self, state: SearchState, start: Iterate | None) -> None:
        self._state = state
        self.relaxation = Relaxation(state.problem, start)
        self._certificate = Certificate(inf, np.zeros(len(state.problem.real)))
        self._exact = False
        self._impossible = _below_every_plan(state.problem)
        self._errors = [inf]  # one small error may be luck, as the iterate's value swings across the bound

    @property
    def iterate(self) -> Iterate:
        return self.relaxation.iterate

    @property
    def duals(self) -> FloatArray | None:
        """None until the relaxation is nearly solved."""
        return self.relaxation.duals if self._exact or self._errors[-1] <= 1 else None

    def solve(self, error: float, *, steps: float = inf, runs: int = 2) -> Guide:
        """Go on until the duality gap is about this share of the target gap, so many `runs` in a row.

        Only so many more `steps` are taken. Without that limit the interior-point method ends a stall.
        """
        state, relaxation = self._state, self.relaxation
        state.stage = "relaxation"
        # The interior-point method slows down faster with size than the first-order one does.
        patience = _FIRST_ORDER_STEPS * max(1, len(state.problem.real) / 15_000)
        last = relaxation.steps + steps
        while not (self._exact or state.finished or max(self._errors[-runs:]) <= error):
            if relaxation.steps < min(patience, last):
                relaxation.advance()
            elif last == inf:
                self._solve_exactly()
            else:
                break
            certificate = certify(state.problem, relaxation.duals)
            if certificate.bound < self._certificate.bound:
                self._certificate = certificate
                state.tighten(certificate.bound if certificate.bound > self._impossible else -inf)
            self._errors.append(self._error())
        return Guide(self.iterate.x, self._certificate, self._tolerance())

    def _tolerance(self) -> float:
        problem = self._state.problem
        return float(np.clip(self._state.target_gap, *_GAPS)) * abs(problem.real_profit(self.iterate.x))

    def _error(self) -> float:
        problem, x = self._state.problem, self.iterate.x
        uncovered = float(np.abs(problem.shares(x).sum(axis=1) - 1).mean())
        duality_gap = abs(self._certificate.bound - problem.matrix.value(x))
        return max(uncovered / _UNCOVERED, duality_gap / max(self._tolerance(), 1e-9))

    def _solve_exactly(self) -> None:
        self._exact = True
        options: solver.Options = {"threads": 1, "solver": "ipx", "run_crossover": "choose"}
        highs = solver.load(self._state.problem.matrix, options, relaxed=True)
        status = solver.run(highs, self._state)
        if status in solver.INFEASIBLE:
            self._state.tighten(-inf)
        elif status == solver.Status.kOptimal:
            duals = np.array(highs.getSolution().row_dual)
            self.relaxation.iterate = self.relaxation.starting_at(
                solver.point(highs), duals, self.iterate.weight
            )


def _below_every_plan(problem: Problem) -> float:
    """Where no plan exists the duals run away, and a bound this low proves it."""
    profit = problem.matrix.profit
    worst = float(
        (profit * np.where(profit < 0, problem.ceiling, np.where(profit > 0, problem.matrix.lower, 0))).sum()
    )
    return problem.matrix.offset + worst - abs(worst) - float(np.abs(profit).sum()) - 1
