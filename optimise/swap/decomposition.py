"""The search for real sizes, which never holds more than one scenario's swaps in a solver.

Each round takes the linear relaxation further, makes one Benders cut of its prices, and maximises that
cut over the first stage. Relaxed, that gives the bound; in whole numbers, the next plan to price.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from optimise.results import ModelSize, ProgressCallback
from optimise.search.problem import Problem
from optimise.search.record import Record
from optimise.search.relaxation import Iterate
from optimise.search.root import Root
from optimise.search.supervise import supervise
from optimise.search.tuned import tuned_search
from optimise.settings import SolverOptions
from optimise.swap.outcome import Outcome
from optimise.swap.pricer import SwapPricer
from optimise.swap.relaxation import Relaxation
from optimise.swap.stages import Stages
from sim.network import FloatArray, Plan, ScenarioSet

_FIRST_STEPS = 350
_MOST_STEPS = 4000  # in one round
# The cut is indifferent between the pools of a family. This share of the profit without swaps settles that,
# and keeps the plan near ground where the cut is accurate. The rounds take them in turn.
_CAUTION = (0.1, 0.3, 0.03, 0.2, 0.06, 0.5)
_PLAN_GAP = 5e-4
_BOUND_DOUBT = 0.2  # as a share of that gap


class _Ledger(Record):
    """The record of the whole search, whose plans are valued by pricing and not by a matrix."""

    def __init__(
        self, problem: Problem, start: Outcome, gap: float, deadline: float, progress: ProgressCallback | None
    ) -> None:
        super().__init__(problem, gap, deadline, progress)
        self.outcome, self.objective, self.bound = start, start.real, start.bound

    def keep(self, outcome: Outcome) -> None:
        if outcome.beats(self.outcome):
            self.outcome, self.objective = outcome, outcome.real

    @property
    def gap(self) -> float:
        return replace(self.outcome, bound=self.bound).gap


class _Errand(Record):
    """A search of the first stage alone, which stops when the whole search must."""

    def __init__(self, first: Problem, profit: FloatArray, ledger: _Ledger) -> None:
        problem = replace(first, matrix=replace(first.matrix, profit=profit), real=profit)
        super().__init__(problem, max(_PLAN_GAP, ledger.target_gap / 5), ledger.deadline, None)
        self._ledger = ledger

    @property
    def stopped(self) -> bool:
        return self._ledger.stopped


class Decomposition:
    def __init__(self, stages: Stages, scenarios: ScenarioSet, options: SolverOptions, seed: int) -> None:
        self._stages, self._scenarios, self._options, self._seed = stages, scenarios, options, seed
        self._priced: set[bytes] = set()
        self._warm: Iterate | None = None  # the first stage's latest relaxation

    @property
    def size(self) -> ModelSize:
        """Of the extensive form, less the variables for legs in progress."""
        stages, scenarios = self._stages, len(self._scenarios)
        first, (rows, columns), pairs = stages.first.matrix, stages.recourse.shape, len(stages.choice)
        binaries = int(first.integer.sum()) + scenarios * pairs
        variables = len(first.profit) + scenarios * (columns + rows - stages.equalities)
        return ModelSize(binaries, variables - binaries, len(first.row_lower) + scenarios * rows)

    def search(
        self,
        start: Outcome,
        others: Sequence[Plan],
        rounds: int | None,
        deadline: float,
        progress: ProgressCallback | None,
    ) -> Outcome:
        """Go on from `start`, pricing the `others` too, until the gap is met or rounds or time run out."""
        ledger = _Ledger(self._stages.first, start, self._options.gap, deadline, progress)
        supervise(lambda: self._run(ledger, [start.plan, *others], rounds), ledger)
        return replace(ledger.outcome, bound=ledger.bound, size=self.size, interrupted=ledger.interrupted)

    def _run(self, ledger: _Ledger, plans: Sequence[Plan], rounds: int | None) -> None:
        for plan in plans:
            self._price(ledger, plan, None)
        relaxation, steps = Relaxation(self._stages), _FIRST_STEPS
        for number in count() if rounds is None else range(rounds):
            if ledger.finished:
                return
            ledger.stage = "relaxing all scenarios"
            relaxation.advance(steps, lambda: ledger.stopped)
            steps += min(steps, _MOST_STEPS)
            cut, positions = relaxation.cut(), self._stages.positions(relaxation.x)
            self._tighten(ledger, cut)
            # However loose the gap, the plan made without swaps meets at least one rival.
            if not ledger.finished or (number == 0 and ledger.gap > 0 and not ledger.stopped):
                self._price(ledger, self._propose(ledger, cut, number), positions)

    def _tighten(self, ledger: _Ledger, cut: FloatArray) -> None:
        ledger.stage = "bounding"
        errand = _Errand(self._stages.first, cut, ledger)
        root = Root(errand, self._warm)
        root.solve(_BOUND_DOUBT)
        self._warm = root.iterate
        ledger.tighten(errand.bound)

    def _propose(self, ledger: _Ledger, cut: FloatArray, number: int) -> Plan:
        ledger.stage = "choosing a plan"
        first, caution = self._stages.first, _CAUTION[number % len(_CAUTION)]
        errand = _Errand(first, (1 - caution) * cut + caution * first.matrix.profit, ledger)
        tuned_search(errand, self._options, seed=self._seed + number, start=self._warm, branch=False)
        return ledger.outcome.plan if errand.best is None else first.plan(errand.best)

    def _price(self, ledger: _Ledger, plan: Plan, positions: FloatArray | None) -> None:
        rules = self._stages.rules
        # Branch and bound on each scenario would hold up the search for a large case; the last phase does it.
        options = replace(self._options, gap=self._options.gap or SolverOptions.gap)
        pricer = SwapPricer(rules.network, rules.spec, plan, options, positions=positions)
        key = np.concatenate([plan.pool_index(rules.network.fleet), pricer.positions.ravel()]).tobytes()
        if key not in self._priced and not ledger.stopped:
            self._priced.add(key)
            ledger.stage = "swapping aircraft"
            prices = pricer.price(self._scenarios, lambda: ledger.stopped)
            ledger.keep(Outcome.of(plan, prices, self._scenarios.probability))
