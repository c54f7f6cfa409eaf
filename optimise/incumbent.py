"""The best plan and the bound of a search, whichever method values its plans."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from math import inf
from typing import Generic, TypeVar

from optimise import deadline as clock
from optimise.deadline import Deadline
from optimise.results import (
    Infeasible,
    NoPlanInTime,
    ProgressCallback,
    SearchProgress,
    SolverError,
    relative_gap,
)

Found = TypeVar("Found")
_REPORT_EVERY_SECONDS = 0.5


class Incumbent(Generic[Found]):
    """The best plan so far, a bound on all others, and whether the search should go on."""

    least_gain = 0.0  # the share of the objective by which a plan must beat the best

    def __init__(self, gap: float, deadline: Deadline, progress: ProgressCallback | None = None) -> None:
        self.target_gap, self.deadline, self.progress = gap, deadline, progress
        self.best: Found | None = None
        self.objective, self.real = -inf, 0.0  # real profit scales the gap
        self.bound = inf  # for the whole problem; minus infinity once it is proven infeasible
        self.interrupted = False
        self.failure: SolverError | None = None  # what ended the search early
        self.stage = "starting"
        self.label = ""  # shown in place of the stage and the figures, which are then not the user's
        self.started, self._reported = clock.now(), -inf
        self._lock = threading.Lock()

    def keep(self, found: Found, objective: float, real: float) -> bool:
        """Keep a plan if it is the best so far, and say whether it was."""
        with self._lock:
            if not self.is_better(objective):
                return False
            self.best, self.objective, self.real = found, objective, real
        return True

    def is_better(self, objective: float) -> bool:
        return self.best is None or objective > self.objective + self.least_gain * abs(self.objective)

    def tighten(self, bound: float) -> None:
        with self._lock:
            self.bound = min(self.bound, bound)

    @contextmanager
    def protected(self) -> Iterator[None]:
        """Once there is a plan, Ctrl-C or a round that fails ends the block and raises nothing."""
        try:
            yield
        except (KeyboardInterrupt, NoPlanInTime, Infeasible, SolverError) as error:
            if self.best is None:
                raise
            self.interrupted |= isinstance(error, KeyboardInterrupt)
            if isinstance(error, SolverError):
                self.failure = error

    @property
    def plan(self) -> Found:
        """The best, where the search is known to have one."""
        assert self.best is not None
        return self.best

    @property
    def gap(self) -> float:
        return inf if self.best is None else relative_gap(self.bound, self.objective, self.real)

    @property
    def tolerance(self) -> float:
        """The target gap in money, for the best plan."""
        return self.target_gap * abs(self.real)

    @property
    def stopped(self) -> bool:
        return self.interrupted or self.failure is not None or self.deadline.passed

    @property
    def settled(self) -> bool:
        return (self.best is not None and self.gap <= self.target_gap) or self.bound == -inf

    @property
    def finished(self) -> bool:
        return self.settled or self.stopped

    @property
    def seconds(self) -> float:
        return clock.now() - self.started

    def report(self, stage: str | None = None, *, force: bool = False) -> None:
        """Tell the progress callback: at once of a new stage, and otherwise twice a second."""
        due = force or stage not in (None, self.stage)
        self.stage, seconds = stage or self.stage, self.seconds
        if self.progress is None or not (due or seconds >= self._reported + _REPORT_EVERY_SECONDS):
            return
        self._reported = seconds
        figures = (inf, inf, inf) if self.label else (self.objective, self.bound, self.gap)
        objective, bound, gap = (figure if abs(figure) < inf else None for figure in figures)
        self.progress(SearchProgress(self.label or self.stage, seconds, objective, bound, gap))
