"""The record of a run: its notes, warnings and input hashes, and the time that it spends."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from time import perf_counter

import numpy as np

from experiments.progress import Progress
from optimise.deadline import Deadline
from sim.network import ScenarioSet


class WeeksMet:
    """Fingerprints of the weeks that were trained on and evaluated on, to tell whether any was both."""

    def __init__(self) -> None:
        self.trained: set[int] = set()
        self.evaluated: dict[int, list[int]] = {}  # by the place of a chunk in the set

    @staticmethod
    def of(scenarios: ScenarioSet) -> list[int]:
        return [hash(week.tobytes()) for week in scenarios.demand.astype(np.float32)]

    @property
    def both(self) -> int:
        """How many evaluation weeks training has met."""
        return sum(week in self.trained for chunk in self.evaluated.values() for week in chunk)


class RunRecord:
    def __init__(self, progress: Progress) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []  # what makes the answer doubtful; they are shown beside it
        self.hashes: dict[str, str] = {}
        self.weeks = WeeksMet()
        self.progress = progress
        self._stage, self._since = "other", perf_counter()
        self._seconds: dict[str, float] = {}

    def add(
        self, notes: Iterable[str], warnings: Iterable[str] = (), hashes: Mapping[str, str] | None = None
    ) -> None:
        """Keep each text once. The user is told of a note at once."""
        self.hashes.update(hashes or {})
        new = list(warnings)  # first, since a generator may build the world, which adds its own
        self.warnings = list(dict.fromkeys([*self.warnings, *new]))
        for text in notes:
            if text not in self.notes and text not in self.warnings:
                self.notes.append(text)
                self.progress.message(text)

    @contextmanager
    def timed(self, stage: str) -> Iterator[None]:
        """Every moment belongs to one stage: the innermost that is open, or else "other"."""
        outer = self._switch_to(stage)
        try:
            yield
        finally:
            self._switch_to(outer)

    def began(self, moment: float) -> None:
        """Count the time since the command began, which went on imports and the study file."""
        self._seconds["start"] = self._since - moment

    def seconds(self) -> dict[str, float]:
        """By stage so far, and their total."""
        self._switch_to(self._stage)
        by_stage = dict(sorted(self._seconds.items(), key=lambda item: item[0] == "other"))
        return by_stage | {"total": sum(by_stage.values())}

    def _switch_to(self, stage: str) -> str:
        left, now = self._stage, perf_counter()
        self._seconds[left] = self._seconds.get(left, 0.0) + now - self._since
        self._stage, self._since = stage, now
        return left


class SolvingTime:
    """The seconds that a run has left for solving. They pass only within `running`."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self._deadline: Deadline | None = None

    @property
    def deadline(self) -> Deadline:
        return self._deadline or Deadline.after(self.seconds)

    @contextmanager
    def running(self) -> Iterator[None]:
        outer, deadline = self._deadline, self.deadline
        self._deadline = deadline
        try:
            yield
        finally:
            self.seconds, self._deadline = deadline.left, outer
