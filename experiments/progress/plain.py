"""Progress that says nothing, and progress in plain lines."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from math import isfinite
from typing import TextIO

from optimise.results import SearchProgress

Advance = Callable[[int], None]


class Progress:
    """Says nothing. Subclasses show the same calls."""

    def message(self, text: str) -> None:
        """Something that the user should read."""

    def search(self, state: SearchProgress) -> None:
        """The plan, bound and gap of the solve in hand."""

    @contextmanager
    def stage(self, label: str) -> Iterator[None]:
        """Work of unknown length."""
        yield

    @contextmanager
    def bar(self, label: str, total: int, done: int = 0) -> Iterator[Advance]:
        """Work of `total` steps, `done` of them finished earlier."""
        yield lambda steps: None


class PlainProgress(Progress):
    """A line now and then, for logs and pipes."""

    def __init__(self, stream: TextIO, interval: float = 5.0) -> None:
        self._stream = stream
        self._interval = interval
        self._searched_at = -float("inf")
        self._had_plan = False

    def message(self, text: str) -> None:
        print(text, file=self._stream, flush=True)

    def search(self, state: SearchProgress) -> None:
        first_plan = state.objective is not None and not self._had_plan
        self._had_plan = state.objective is not None
        if first_plan or time.monotonic() - self._searched_at >= self._interval:
            self._searched_at = time.monotonic()
            self.message(f"  {state.seconds:.1f} s, {search_text(state)}")

    @contextmanager
    def stage(self, label: str) -> Iterator[None]:
        self.message(f"{label}...")
        yield

    @contextmanager
    def bar(self, label: str, total: int, done: int = 0) -> Iterator[Advance]:
        tally, shown_at = Tally(total, done), time.monotonic()

        def advance(steps: int) -> None:
            nonlocal shown_at
            tally.advance(steps)
            if tally.count >= total or time.monotonic() - shown_at >= self._interval:
                shown_at = time.monotonic()
                self.message(f"  {label}: {tally}")

        yield advance


class Tally:
    """Steps done, and the time left at the pace so far."""

    def __init__(self, total: int, done: int) -> None:
        self.total = total
        self.count = self._first = done
        self._started = self._advanced = time.monotonic()

    def advance(self, steps: int) -> None:
        self.count += steps
        self._advanced = time.monotonic()

    def __str__(self) -> str:
        text = f"{self.count:,} of {self.total:,}"
        if not self._first < self.count < self.total:
            return text
        pace = (self._advanced - self._started) / (self.count - self._first)
        return f"{text}, {timedelta(seconds=round(pace * (self.total - self.count)))} left"


def search_text(state: SearchProgress) -> str:
    figures = (("plan", state.objective, ",.0f"), ("bound", state.bound, ",.0f"), ("gap", state.gap, ".3%"))
    known = [
        f"{name} {value:{form}}" for name, value, form in figures if value is not None and isfinite(value)
    ]
    return f"{state.stage}: {', '.join(known) or 'no plan yet'}"
