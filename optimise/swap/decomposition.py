"""The search for real sizes, which never holds more than one scenario's swaps in a solver.

Each round takes the linear relaxation further, makes one Benders cut of its duals, and maximises that
cut over the first stage. Relaxed, that gives the bound; in whole numbers, the next plan to price.
"""

from dataclasses import replace
from itertools import count

import numpy as np

from optimise.methods.task import Task
from optimise.search.record import Record
from optimise.search.relaxation import Iterate
from optimise.search.root import Root
from optimise.search.starts import complete
from optimise.search.tuned import tuned_search
from optimise.settings import SolverOptions
from optimise.swap.incumbent import Incumbent, SwapRecord
from optimise.swap.pricer import SwapPricer
from optimise.swap.relaxation import Relaxation
from sim.network import FloatArray, Plan

_FIRST_STEPS = 350
_MOST_STEPS = 4000  # in one round
# The cut is indifferent between the pools of a family. This share of the profit without swaps settles that,
# and keeps the plan near ground where the cut is accurate. The rounds take them in turn.
_CAUTION = (0.1, 0.3, 0.03, 0.2, 0.06, 0.5)
_PLAN_GAP = 5e-4
_BOUND_DOUBT = 0.2  # as a share of that gap


class _Master(Record):
    """A search of the first stage alone, which stops when the whole search must."""

    def __init__(self, whole: SwapRecord, profit: FloatArray) -> None:
        problem = replace(whole.problem, matrix=replace(whole.problem.matrix, profit=profit), real=profit)
        super().__init__(problem, max(_PLAN_GAP, whole.target_gap / 5), whole.deadline, None)
        self._whole = whole

    @property
    def stopped(self) -> bool:
        return self._whole.stopped


class Decomposition:
    def __init__(self, task: Task, record: SwapRecord) -> None:
        self._task, self._record = task, record
        self._priced: set[bytes] = set()
        self._warm: Iterate | None = None  # the first stage's latest relaxation

    def search(self, rounds: int | None) -> None:
        """Price the incumbent and the task's starts, and go on until the gap is met or rounds or time end."""
        record, steps = self._record, _FIRST_STEPS
        for plan in (record.incumbent.plan, *self._task.starts):
            self._price(plan, None)
        if record.finished:
            return
        relaxation = Relaxation(record.stages)
        for number in count() if rounds is None else range(rounds):
            record.stage = "relaxing all scenarios"
            relaxation.method.advance(steps, lambda: record.stopped)
            steps += min(steps, _MOST_STEPS)
            if not record.stopped:
                self._round(relaxation, number)
            if record.finished:
                return

    def _round(self, relaxation: Relaxation, number: int) -> None:
        record, cut = self._record, relaxation.cut()
        record.stage = "bounding"
        root = Root(master := _Master(record, cut), self._warm)
        root.solve(_BOUND_DOUBT)
        self._warm = root.iterate
        record.tighten(master.bound)
        # However loose the gap, the plan made without swaps meets at least one rival.
        if record.stopped or (record.settled and (number > 0 or record.gap == 0)):
            return
        record.stage, caution = "choosing a plan", _CAUTION[number % len(_CAUTION)]
        master = _Master(record, (1 - caution) * cut + caution * record.problem.matrix.profit)
        tuned_search(
            master, self._task.options, seed=self._task.seed + number, start=self._warm, branch=False
        )
        plan = record.incumbent.plan if master.best is None else record.problem.plan(master.best)
        self._price(plan, record.stages.positions(relaxation.method.point[0]))

    def _price(self, plan: Plan, positions: FloatArray | None) -> None:
        """A plan that the first stage does not admit is passed over."""
        task, record = self._task, self._record
        if record.stopped or (x := complete(record, plan)) is None:
            return
        # Branch and bound on each scenario would hold up the search for a large case; the last phase does it.
        options = replace(task.options, gap=task.options.gap or SolverOptions.gap)
        pricer = SwapPricer(task.network, task.spec, plan, options, positions=positions)
        key = np.concatenate([plan.pool_index(task.network.fleet), pricer.positions.ravel()]).tobytes()
        if key not in self._priced:
            self._priced.add(key)
            record.stage = "swapping aircraft"
            prices = pricer.price(task.scenarios, lambda: record.stopped)
            gain, first = float(task.scenarios.probability @ prices.gain), record.problem
            objective, real = first.matrix.value(x) + gain, first.real_profit(x) + gain
            record.keep(Incumbent(plan, prices.pools, objective, real, float(first.from_rules @ x)))
