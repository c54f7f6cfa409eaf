"""A large season, planned a day or so at a time, and bounded some weeks at a time."""

from collections.abc import Callable
from dataclasses import fields
from hashlib import sha256
from math import inf
from typing import Any, Protocol

import numpy as np

from optimise.deadline import Deadline
from optimise.season.diagnosis import aircraft_short
from optimise.season.pooled import Outline
from optimise.season.problem import SeasonProblem, SeasonProgress
from optimise.season.relaxed import Relaxed
from optimise.season.step import solve_step
from optimise.season.window import OPEN, Decided, Span, build_window, part
from optimise.wording import split_by
from sim.network import DAY, IntArray

_FORMAT = 1  # of the stored records, and of the method that made them
_STEP_CHOICES, _AHEAD_CHOICES = (
    2000,
    2000,
)  # whole days are added until a step, and its view ahead, have so many
_BOUND_CHOICES = 30_000  # whole weeks are added until a part of the bound has so many
_BOUND_ERROR, _BOUND_STEPS = 3e-4, 4000


class WindowStore(Protocol):
    """Keeps finished windows. A key is a digest of all that the window depends on; a record is plain JSON."""

    def load(self, key: str) -> dict[str, Any] | None: ...

    def save(self, key: str, record: dict[str, Any]) -> None: ...


class NoSeason(Exception):
    """It is proven that the season has no plan."""


class Records:
    """The store's records of one problem."""

    def __init__(self, store: WindowStore | None, problem: SeasonProblem, gap: float) -> None:
        self._store, self._digest = store, sha256(repr((_FORMAT, gap)).encode())
        for field in fields(problem) if store is not None else ():
            value = getattr(problem, field.name)
            self._digest.update(value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode())

    def load(self, name: str) -> dict[str, Any] | None:
        return None if self._store is None else self._store.load(self._key(name))

    def save(self, name: str, record: dict[str, Any]) -> None:
        if self._store is not None:
            self._store.save(self._key(name), record)

    def _key(self, name: str) -> str:
        return sha256(self._digest.digest() + name.encode()).hexdigest()


class Roller:
    """Step `i` decides what begins from `cuts[i]` until `cuts[i + 1]`."""

    def __init__(self, outline: Outline, gap: float, deadline: Deadline, records: Records) -> None:
        problem = self._problem = outline.problem
        self._outline, self._gap, self._deadline, self._records = outline, gap, deadline, records
        # Days are cut at the hour with the fewest departures.
        quiet = 60 * int(np.bincount(problem.departure % DAY // 60, minlength=24).argmin())
        days, day = np.unique((problem.departure - quiet) // DAY, return_inverse=True)
        self._dawns = np.r_[-inf, days[1:] * DAY + quiet, inf]
        self._choices = np.r_[0, np.cumsum(np.bincount(day, problem.allowed.sum(axis=1)))]
        self._cuts = [0]
        while self._cuts[-1] < len(days):
            self._cuts.append(self._after(self._cuts[-1], _STEP_CHOICES))
        self.windows, self.resumed = len(self._cuts) - 1, 0

    def run(self, progress: Callable[[SeasonProgress], None]) -> Decided | None:
        """The plan, or None if time ran out."""
        problem, plan = self._problem, Decided.nothing(self._problem)
        for step in range(self.windows):
            until = self._dawns[self._cuts[step + 1]]
            if record := self._records.load(f"window {step}"):
                plan.types[np.array(record["legs"], dtype=np.int64)] = record["types"]
                plan.hangars[:] = np.reshape(record["hangars"], plan.hangars.shape)
                self.resumed += 1
            elif (found := self._step(plan, step)) is None:
                return None
            else:
                legs, plan = np.flatnonzero(found.types != plan.types), found
                parts = {"legs": legs, "types": plan.types[legs], "hangars": plan.hangars}
                self._records.save(f"window {step}", {name: each.tolist() for name, each in parts.items()})
            date = str(problem.date[problem.departure < until].max())
            progress(SeasonProgress(step + 1, self.windows, date, bool(record)))
        return plan

    def _after(self, day: int, choices: int) -> int:
        enough = int(np.searchsorted(self._choices, self._choices[day] + choices))
        return min(enough, len(self._choices) - 1)

    def _step(self, plan: Decided, step: int) -> Decided | None:
        """At a dead end, ever more of the earlier steps are opened again, and at last all of them."""
        problem, last, back = self._problem, self._cuts[step + 1], 0
        until, end = self._dawns[[last, self._after(last, _AHEAD_CHOICES)]]
        begins = np.array([outage.start for outage in problem.outages])
        while not self._deadline.passed:
            start = self._dawns[self._cuts[max(step - back, 0)]]
            kept = Decided(
                np.where(problem.departure < start, plan.types, OPEN),
                plan.hangars * (begins < start)[:, None],
            )
            span = Span(problem, kept, start, end, self._outline.reserve(end))
            if found := solve_step(span, until, self._gap, self._deadline):
                return found
            if not self._deadline.passed and (
                back >= step or aircraft_short(problem, span.legs, self._deadline)
            ):
                raise NoSeason
            back = 2 * back + 1
        return None


def bound_parts(problem: SeasonProblem) -> list[IntArray]:
    """The legs, in runs of whole weeks."""
    weeks, week = np.unique(problem.week, return_inverse=True)
    each = -(-_BOUND_CHOICES * len(weeks) // max(int(problem.allowed.sum()), 1))
    return split_by(week // each, np.arange(len(problem)))


def part_bound(problem: SeasonProblem, legs: IntArray, deadline: Deadline) -> float:
    """No plan earns more on these legs. The bounds of parts add up to one for the season."""
    window = build_window(Span.whole(part(problem, legs)))
    if (window.assign < 0).all():
        return 0.0
    return Relaxed(window).solve(_BOUND_ERROR, _BOUND_STEPS, deadline).bound
