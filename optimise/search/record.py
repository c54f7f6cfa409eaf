"""The state of one search: its best plan, its bound, and whether to go on."""

import threading
import time
from math import inf

from optimise.results import ProgressCallback, SearchProgress, relative_gap
from optimise.search.problem import Problem
from sim.network import FloatArray, IntArray

_REPORT_EVERY_SECONDS = 0.5


class Record:
    def __init__(
        self, problem: Problem, gap: float, deadline: float, progress: ProgressCallback | None
    ) -> None:
        self.problem = problem
        self.target_gap = gap
        self.deadline = deadline  # on time.perf_counter's clock
        self.give_up = inf  # an earlier deadline, while there is no plan and the search is `stuck`
        self.stuck = False
        self.best: FloatArray | None = None
        self.objective = -inf
        self.nearest: tuple[float, IntArray] | None = None  # the rounding that missed least, and its pools
        self.bound = inf  # for the whole problem; minus infinity once it is proven infeasible
        self.interrupted = False
        self.stage = "starting"
        self.label = ""  # shown in place of the stage and the figures, which are then not the user's
        self._real_profit = 0.0
        self._progress = progress
        self._started = time.perf_counter()
        self._reported = -inf
        self._lock = threading.Lock()

    def for_problem(self, problem: Problem, gap: float) -> "Record":
        """The record of another step of the same search, on the same clock."""
        record = Record(problem, gap, self.deadline, self._progress)
        record.interrupted, record._started = self.interrupted, self._started
        return record

    def offer(self, x: FloatArray | None) -> bool:
        """Keep a feasible point if it is the best so far, and say whether it was."""
        if x is None:
            return False
        value = self.problem.matrix.value(x)
        with self._lock:
            if self.best is not None and value <= self.objective + 1e-10 * abs(self.objective):
                return False
            self.best, self.objective, self._real_profit = x, value, self.problem.real_profit(x)
        return True

    def came_near(self, missed: float, pools: IntArray) -> None:
        with self._lock:
            # Ties are broken by the pools, and not by which thread came first.
            if self.nearest is None or (missed, *pools) < (self.nearest[0], *self.nearest[1]):
                self.nearest = missed, pools

    def tighten(self, bound: float) -> None:
        with self._lock:
            self.bound = min(self.bound, bound)

    @property
    def gap(self) -> float:
        return inf if self.best is None else relative_gap(self.bound, self.objective, self._real_profit)

    @property
    def tolerance(self) -> float:
        """The target gap in money, for the best plan."""
        return self.target_gap * abs(self._real_profit)

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.perf_counter()

    @property
    def stopped(self) -> bool:
        idle = self.stuck and self.best is None and time.perf_counter() >= self.give_up
        return self.interrupted or self.seconds_left <= 0 or idle

    @property
    def settled(self) -> bool:
        return (self.objective > -inf and self.gap <= self.target_gap) or self.bound == -inf

    @property
    def finished(self) -> bool:
        return self.settled or self.stopped

    def report(self, force: bool = False) -> None:
        seconds = time.perf_counter() - self._started
        if self._progress is None or (not force and seconds < self._reported + _REPORT_EVERY_SECONDS):
            return
        self._reported = seconds
        figures = (inf, inf, inf) if self.label else (self.objective, self.bound, self.gap)
        objective, bound, gap = (figure if abs(figure) < inf else None for figure in figures)
        self._progress(SearchProgress(self.label or self.stage, seconds, objective, bound, gap))
