"""Runs a study's jobs, skipping those that an earlier run finished."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from concurrent.futures import Future
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Generic, Self, TypeVar

from experiments.parallel.jobs import Job, Solved, SolveJob, released_keys
from experiments.parallel.store import Record, Store
from experiments.parallel.workers import Processes, ThisProcess, Workers
from experiments.progress import Advance
from experiments.record import RunRecord
from experiments.result import StudyResult
from optimise.results import Infeasible, SettingError
from optimise.wording import counted
from sim.replay.controls import ControlError

Label = TypeVar("Label", bound=Hashable)
Value = TypeVar("Value")
Errors = tuple[type[Exception], ...]

# Demand changes only the objective, so these would end every other solve of the setup too.
_FATAL: Errors = (Infeasible, SettingError, ControlError)
_POLL_SECONDS = 1.0  # an endless wait would miss a lost cluster and, on Windows, Ctrl-C


@dataclass(frozen=True)
class JobResults(Generic[Label, Value]):
    """In the order that the jobs were given, whichever finished first."""

    done: dict[Label, Value]
    failed: dict[Label, BaseException]

    def need(self, label: Label) -> Value:
        """A result that the study cannot do without."""
        if label in self.failed:
            raise self.failed[label]
        return self.done[label]

    def need_any(self) -> None:
        if self.failed and not self.done:
            raise next(iter(self.failed.values()))


@dataclass
class _Batch:
    ended: dict[Hashable, Record | BaseException] = field(default_factory=dict)
    running: dict[Future[Record], tuple[Hashable, str]] = field(default_factory=dict)
    advance: Advance | None = None

    def end(self, label: Hashable, outcome: Record | BaseException) -> None:
        self.ended[label] = outcome
        if self.advance:
            self.advance(1)


class Runner:
    """A context manager. Workers start with the first job that is not already stored."""

    def __init__(
        self, record: RunRecord, workers: int = 1, store: Path | None = None, scheduler: str | None = None
    ) -> None:
        self._record, self._progress = record, record.progress
        self._worker_count, self._scheduler = workers, scheduler
        self._store = Store(store)
        self._earlier = len(self._store)
        self._reused = 0
        self._closing = ExitStack()
        self._failures: list[tuple[str, BaseException]] = []
        self.context = ""  # put before the label of a failed job

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._closing.close()

    def solve(
        self, title: str, jobs: Iterable[tuple[Label, SolveJob]], total: int, fatal: Errors = _FATAL
    ) -> JobResults[Label, Solved]:
        return self.run(title, jobs, total, Solved.read, fatal)

    def run(
        self,
        title: str,
        jobs: Iterable[tuple[Label, Job]],
        total: int,
        read: Callable[[Record], Value],
        fatal: Errors = _FATAL,
    ) -> JobResults[Label, Value]:
        """Run labelled jobs. Each is taken from `jobs` only when a worker is about to need it."""
        batch, labels = _Batch(), []
        with ExitStack() as shown:
            for label, job in jobs:
                labels.append(label)
                if (record := self._stored(job)) is not None:
                    self._reused += 1
                    batch.end(label, record)
                    continue
                workers = self._workers
                if batch.advance is None:  # opened late, so that stored solves do not shorten the time left
                    bar = self._progress.bar(title, total, len(batch.ended))
                    batch.advance = shown.enter_context(bar)
                while len(batch.running) >= workers.slots:
                    self._collect(batch, fatal)
                batch.running[workers.submit(job)] = label, job.key
                self._collect(batch, fatal, timeout=0)
            while batch.running:
                self._collect(batch, fatal)
        ended = [(label, batch.ended[label]) for label in labels]
        failed = {label: end for label, end in ended if isinstance(end, BaseException)}
        # A proof that there is no plan is an answer, which trying again would not change.
        unanswered = {label: error for label, error in failed.items() if not isinstance(error, Infeasible)}
        self._failures += [(f"{self.context}{label}", error) for label, error in unanswered.items()]
        return JobResults({label: read(end) for label, end in ended if isinstance(end, dict)}, failed)

    @property
    def first_error(self) -> BaseException:
        return self._failures[0][1]

    def with_failures(self, result: StudyResult) -> StudyResult:
        """The result, saying which jobs failed."""
        rows = [(label, reason(error)) for label, error in self._failures]
        result = replace(result, summary=result.summary | {"failed": len(rows)})
        if not rows:
            return result
        import pandas as pd

        warning = (
            f"Failed and left out: {len(rows):,} of the solves, first {rows[0][0]} ({rows[0][1]}). "
            "Run the same command again to retry only those."
        )
        tables = result.tables | {"failures": pd.DataFrame(rows, columns=["solve", "error"])}
        summary = result.summary | {"warnings": [*result.warnings, warning]}
        return replace(result, summary=summary, tables=tables)

    def _stored(self, job: Job) -> Record | None:
        record = self._store.get(job.key)
        if record is None and self._earlier:
            return next(filter(None, map(self._store.get, released_keys(job))), None)
        return record

    @cached_property
    def _workers(self) -> Workers:
        tell, address = self._progress.message, self._scheduler
        if self._reused and self._earlier:
            tell(f"Resuming: {self._reused:,} of {self._earlier:,} stored solves fit so far.")
        elif self._earlier:
            tell("The inputs have changed: a stored solve is used only where it still fits.")
        workers: Workers
        if address:
            from experiments.parallel.cluster import Cluster  # which loads asyncio

            with self._progress.stage(f"Waiting for the cluster at {address}"):
                workers = Cluster(address, tell)
        elif self._worker_count > 1:
            workers = Processes(self._worker_count)
            if workers.slots < self._worker_count:
                tell(f"Using {counted(workers.slots, 'worker')}: one for each usable processor.")
        else:
            workers = ThisProcess()
        self._closing.callback(workers.close)
        return workers

    def _collect(self, batch: _Batch, fatal: Errors, timeout: float = _POLL_SECONDS) -> None:
        finished = self._workers.finished(batch.running, timeout)
        # Successes first, so that they are stored before a fatal error ends the study.
        for future in sorted(finished, key=lambda future: future.exception() is not None):
            label, key = batch.running.pop(future)
            error = future.exception()
            if error is None:
                self._keep(key, future.result())
            elif isinstance(error, (KeyboardInterrupt, *fatal)):
                raise error
            else:
                self._progress.message(f"Failed: {label}: {reason(error)}")
            batch.end(label, error or future.result())

    def _keep(self, key: str, record: Record) -> None:
        try:
            self._store.put(key, record)
        except OSError as error:
            note = f"Solves cannot be stored ({error.strerror}), so this run could not be resumed."
            self._record.add([note])


def reason(error: BaseException) -> str:
    if isinstance(error, BrokenProcessPool):
        return "its worker process died, perhaps for lack of memory"
    return " ".join(str(error).splitlines()) or type(error).__name__
