"""The search for real sizes, which never holds more than one scenario's swaps in a solver.

Each round takes the linear relaxation further, makes one Benders (1962) cut of its duals, and maximises that
cut over the first stage. Relaxed, that gives the bound; in whole numbers, the next plan to price.
"""

from dataclasses import replace
from itertools import count

import numpy as np

from optimise.methods.task import Task
from optimise.search.relaxation import Iterate
from optimise.search.root import Root
from optimise.search.starts import complete
from optimise.search.state import SearchState
from optimise.search.tuned import tuned_search
from optimise.settings import SolverOptions
from optimise.swap.pricer import SwapPricer
from optimise.swap.relaxation import ScenarioRelaxation
from optimise.swap.state import SwappedPlan, SwapState
from sim.network import FloatArray, Plan

_FIRST_STEPS = 350
_MOST_STEPS = 4000  # in one round
# The cut is indifferent between the pools of a family. This share of the profit without swaps settles that,
# and keeps the plan near ground where the cut is accurate. The rounds take them in turn.
_DAMPING = (0.1, 0.3, 0.03, 0.2, 0.06, 0.5)
_NEXT_FALL = 0.3  # of the bound in the next round, as a share of its fall in this one
_PLAN_GAP = 5e-4
_DUALITY_GAP = 0.2  # of the first stage's relaxation, as a share of that gap


class _Master(SearchState):
    """A search of the first stage alone, which stops when the whole search must."""

    def __init__(self, whole: SwapState, profit: FloatArray) -> None:
        first = whole.stages.first
        problem = replace(first, matrix=replace(first.matrix, profit=profit), real=profit)
        super().__init__(problem, max(_PLAN_GAP, whole.target_gap / 5), whole.deadline)
        self._whole = whole

    @property
    def stopped(self) -> bool:
        return self._whole.stopped


class Decomposition:
    def __init__(self, task: Task, state: SwapState) -> None:
        self._task, self._state = task, state
        self._priced: set[bytes] = set()
        self._warm: Iterate | None = None  # the first stage's latest relaxation

    def price_starts(self) -> None:
        """Price the swaps of the incumbent and of the task's starts."""
        for plan in (self._state.plan.plan, *self._task.starts):
            self._price(plan, None)

    def search(self, rounds: int | None) -> None:
        """Go on until the gap is met, or the rounds or the time end."""
        state, steps = self._state, _FIRST_STEPS
        self.price_starts()
        if state.finished:
            return
        relaxation = ScenarioRelaxation(state.stages)
        for number in count() if rounds is None else range(rounds):
            state.stage = "relaxing all scenarios"
            relaxation.method.advance(steps, lambda: state.stopped)
            steps += min(steps, _MOST_STEPS)
            if not state.stopped:
                self._round(relaxation, number)
            if state.finished:
                return

    def _round(self, relaxation: ScenarioRelaxation, number: int) -> None:
        state, cut, before = self._state, relaxation.cut(), self._state.bound
        state.stage = "bounding"
        root = Root(master := _Master(state, cut), self._warm)
        root.solve(_DUALITY_GAP)
        self._warm = root.iterate
        state.tighten(master.bound)
        # However loose the gap, the plan made without swaps meets at least one rival.
        if state.stopped or (state.settled and (number > 0 or state.gap == 0)):
            return
        # Pricing a plan costs more than relaxing, so it waits if the bound alone may soon meet the gap.
        if number > 0 and state.bound - state.objective - state.tolerance < _NEXT_FALL * (
            before - state.bound
        ):
            return
        state.stage, damping = "choosing a plan", _DAMPING[number % len(_DAMPING)]
        master = _Master(state, (1 - damping) * cut + damping * state.stages.first.matrix.profit)
        tuned_search(
            master, self._task.options, seed=self._task.seed + number, start=self._warm, branch=False
        )
        plan = state.plan.plan if master.best is None else state.stages.first.plan(master.best)
        self._price(plan, state.stages.positions(relaxation.method.point[0]))

    def _price(self, plan: Plan, positions: FloatArray | None) -> None:
        """A plan that the first stage does not admit is passed over."""
        task, state = self._task, self._state
        if state.stopped or (x := complete(state.stages.first, plan)) is None:
            return
        # Branch and bound on each scenario would hold up the search for a large case; the last phase does it.
        options = replace(task.options, gap=task.options.gap or SolverOptions.gap)
        pricer = SwapPricer(task.network, task.spec, plan, options, positions=positions)
        key = np.concatenate([plan.pool_index(task.network.fleet), pricer.positions.ravel()]).tobytes()
        if key not in self._priced:
            self._priced.add(key)
            state.stage = "swapping aircraft"
            prices = pricer.price(task.scenarios, lambda: state.stopped)
            gain, first = float(task.scenarios.probability @ prices.gain), state.stages.first
            objective, real = first.matrix.value(x) + gain, first.real_profit(x) + gain
            state.offer(SwappedPlan(plan, prices.pools, objective, real, float(first.from_rules @ x)))
