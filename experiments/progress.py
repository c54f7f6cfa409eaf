"""How a study says what it is doing."""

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
        yield lambda steps=1: None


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
        started = shown_at = time.monotonic()
        count = done

        def advance(steps: int = 1) -> None:
            nonlocal count, shown_at
            count += steps
            now = time.monotonic()
            if count >= total:
                self.message(f"  {label}: {total:,} of {total:,}")
            elif count > done and now - shown_at >= self._interval:
                shown_at = now
                left = timedelta(seconds=round((now - started) * (total - count) / (count - done)))
                self.message(f"  {label}: {count:,} of {total:,}, {left} left")

        yield advance


def search_text(state: SearchProgress) -> str:
    figures = (("plan", state.objective, ",.0f"), ("bound", state.bound, ",.0f"), ("gap", state.gap, ".3%"))
    known = [f"{name} {value:{form}}" for name, value, form in figures if value is not None and isfinite(value)]
    return f"{state.stage}: {', '.join(known) or 'no plan yet'}"
