"""The tuned search: bound by the relaxation, round it to a plan, improve that in parts, and only then branch.

The relaxation of a fleet assignment is usually within a few hundredths of a per cent of the optimum, so the
work is to find a plan near it. Only the whole problem's relaxation and the last stage ever set the bound.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import cycle
from math import inf

import numpy as np

from optimise.processors import usable_processors
from optimise.search.branching import branch_and_bound
from optimise.search.dive import dive
from optimise.search.neighbourhoods import NeighbourhoodPicker
from optimise.search.problem import Problem
from optimise.search.pump import careful_pump, pump
from optimise.search.relaxation import Iterate
from optimise.search.root import Root
from optimise.search.starts import complete
from optimise.search.state import SearchState
from optimise.settings import SolverOptions
from sim.network import FloatArray, Plan

FEWEST_CHOICES = 150  # below so many assignment columns, branch and bound is the quicker
_QUICK_CHOICES = 1500  # up to so many, it is worth a short try where rounding finds nothing
_MOST_CHOICES = 10_000  # above so many, it does not even solve its first relaxation in minutes
_ROUGH, _FINE = 0.4, 0.08  # the relaxation's duality gap, as a share of the target gap
_STEPS = 1200  # of the relaxation between two tries, at most
_STEADY_RUNS = 6  # the duality gap can vanish for a while, as the iterate's value crosses the bound
_AT_ONCE = 2  # tries under way; fixed, so that the plan does not depend on the number of threads
_FIRST_TRIES, _MORE_IF_NEAR = 4, 6  # without a plan, before branching or giving up
_NEAR = 2  # aircraft, by which the first rounding missed
_PENALTY_FACTORS = (1, 5, 1, 25)  # on the feasibility pump's penalty, in turn, until there is a plan
_NODES = 2000  # of branch and bound without a plan, before giving up
_PUMP_EVERY, _PUMP_IF_STUCK, _PUMP_IF_FAR = 6, 3, 2  # every so many tries start afresh
_FAR = 2.0  # times the target gap: dives seldom close so much
_CAREFUL_FACTORS = (0.5, 1.0)  # on the penalty of a pump that has a plan to beat
_WORSE = 0.5  # of the distance to the bound: a fresh plan so much worse than the best is still worth crossing
_CONVERGING = 6  # times the usual steps, for the relaxation that such a pump starts from
_RIVALS = 2  # the latest plans made afresh, with which the best is crossed
_WORTHWHILE = 0.01  # of the distance to the bound: a smaller gain counts as none
_PATIENCE, _COLUMNS_PER_TRY = 6, 100  # fruitless tries: larger problems get more, as branching costs more

_Try = Callable[[], FloatArray | None]


def is_small(problem: Problem) -> bool:
    return len(problem.assignment_columns) < FEWEST_CHOICES


def tuned_search(
    state: SearchState,
    options: SolverOptions,
    *,
    seed: int = 0,
    start: Iterate | None = None,
    fallbacks: Sequence[Plan] = (),
    branch: bool = True,
    insist: bool = True,
) -> Root | None:
    """Search until the state is finished or, without `branch`, until tries stop paying.

    `start` is an earlier relaxation of the same model. The `fallbacks` compete only after the first try, so
    that a search is not over before it has looked at its own demand. Without `insist`, a search that finds
    no plan ends after a fixed amount of work.
    """

    def offer_fallbacks() -> None:
        for plan in fallbacks:
            state.offer(complete(state.problem, plan))

    choices = len(state.problem.assignment_columns)
    if is_small(state.problem):
        branch_and_bound(state, options.options)
        if not state.settled:
            offer_fallbacks()
        return None
    root = Root(state, start)
    tries = _Tries(state, root, seed)
    with _workers(options.threads) as submit:
        tries.run(submit, first=offer_fallbacks)
        if state.best is None and not insist and choices > _QUICK_CHOICES:
            return root
        while branch and choices > _MOST_CHOICES and not state.finished:
            root.solve(_FINE / 4, steps=inf if state.best is None else 10 * _STEPS)
            tries.run(submit)
    if branch and not state.finished:
        limit = {} if insist or state.best is not None else {"mip_max_nodes": _NODES}
        certificate = root.solve(_FINE).certificate
        branch_and_bound(state, {**limit, **options.options}, certificate)
        if limit and state.best is not None:
            branch_and_bound(state, options.options, certificate)
    return root


class _Tries:
    """A seeded stream of pumps and dives. It learns only from their results, never from the clock."""

    def __init__(self, state: SearchState, root: Root, seed: int) -> None:
        self._state, self._root, self._random = state, root, np.random.default_rng(seed)
        self._neighbourhoods = NeighbourhoodPicker(state.problem, self._random)
        self._guide = root.solve(_ROUGH)
        self._choices = len(state.problem.assignment_columns)
        self._begun = self._fruitless = 0
        self._rivals: list[FloatArray] = []  # plans made afresh, or displaced by one
        self._unmerged = self._near = False
        self._penalty_factors, self._careful_factors = cycle(_PENALTY_FACTORS), cycle(_CAREFUL_FACTORS)
        self._pumped = 0  # the number of the latest try that started afresh

    def run(self, submit: Callable[[_Try], _Try], first: Callable[[], None] | None = None) -> None:
        """Until tries stop paying. Results are taken in the order of submission, whichever ends first."""
        state, self._fruitless = self._state, 0
        under_way: deque[tuple[_Try, FloatArray | None]] = deque()
        while not state.finished:
            state.stage = "rounding" if state.best is None else "improving"
            # The first try runs alone: it is often the last, and needs only a rough relaxation.
            while len(under_way) < min(self._begun, _AT_ONCE - 1) + 1 and self._pays():
                attempt, around = self._next()
                under_way.append((submit(attempt), around))
                if self._begun == 1:
                    break
            if not under_way:
                return
            result, around = under_way.popleft()
            self._take(result(), around)
            if first:
                first()
                first = None
            # A rounding often fails because the dual of the aircraft count is still rising.
            steps = _STEPS * (3 if state.best is None else 1)
            self._guide = self._root.solve(_FINE, steps=steps, runs=_STEADY_RUNS)

    def _pays(self) -> bool:
        if self._state.best is None:
            return self._fruitless < _FIRST_TRIES + _MORE_IF_NEAR * self._near
        return self._fruitless < _PATIENCE + self._choices // _COLUMNS_PER_TRY

    def _next(self) -> tuple[_Try, FloatArray | None]:
        """The try, and the plan that it changes."""
        state, number = self._state, self._begun
        self._begun += 1
        if state.best is None and number % 2 and self._choices <= _MOST_CHOICES:
            return partial(dive, state, self._neighbourhoods.afresh(self._guide)), None
        if state.best is not None and self._unmerged:
            self._unmerged = False
            between = self._neighbourhoods.between(state.best, self._rivals[-_RIVALS:], self._guide)
            return partial(dive, state, between), state.best
        far = state.gap > _FAR * max(state.target_gap, 1e-3)
        wait = _PUMP_IF_FAR if far else _PUMP_IF_STUCK if self._fruitless else _PUMP_EVERY
        if state.best is None or number == 0 or number - self._pumped >= wait:
            return self._pump(number), None
        around = self._neighbourhoods.around(state.best, self._guide, self._fruitless)
        return partial(dive, state, around), state.best

    def _pump(self, number: int) -> _Try:
        """Any plan will do at first. To beat one, the relaxation must be converged, and followed closely."""
        state, root, seed = self._state, self._root, int(self._random.integers(2**31))
        self._pumped = number
        if state.best is None or number == 0:
            factor = next(self._penalty_factors) if state.best is None else 1
            return partial(pump, state, root.relaxation, root.iterate, seed, factor)
        self._guide = root.solve(_FINE / 2, steps=_CONVERGING * _STEPS, runs=_STEADY_RUNS)
        floor = state.objective - _WORSE * (state.bound - state.objective)
        aim = self._guide.certificate, floor, state.bound - state.tolerance
        return partial(
            careful_pump, state, root.relaxation, root.iterate, seed, next(self._careful_factors), *aim
        )

    def _take(self, x: FloatArray | None, around: FloatArray | None) -> None:
        state = self._state
        before, best = state.objective, state.best
        state.offer(x)
        if self._begun == 1:  # later, another try may be writing to the state
            self._near = state.nearest is not None and state.nearest[0] <= _NEAR
        if x is not None and around is None and best is not None:
            self._rivals.append(best if state.best is x else x)
            self._unmerged = True
        if x is not None and around is not None and best is not None:
            # The best plan may have moved on meanwhile; changes to different pools add up.
            combined = best + x - around
            state.offer(combined if state.problem.matrix.admits(combined) else None)
        gain = 0.0 if x is None else state.objective - before
        worthwhile = gain == inf or gain > _WORTHWHILE * (state.bound - state.objective)
        self._fruitless = 0 if worthwhile else self._fruitless + 1
        state.stuck = self._fruitless > 0


@contextmanager
def _workers(threads: int) -> Iterator[Callable[[_Try], _Try]]:
    """With one thread, a try runs only when its result is wanted."""
    if min(threads, usable_processors()) == 1:
        yield lambda attempt: attempt
        return
    with ThreadPoolExecutor(_AT_ONCE) as executor:
        yield lambda attempt: executor.submit(attempt).result
