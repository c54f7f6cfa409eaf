"""Jobs on a dask cluster, whose scheduler and workers may go away at any moment."""

import asyncio
import logging
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from time import monotonic

from experiments.faults import ClusterLost, Fault
from experiments.parallel.jobs import Job, perform
from experiments.parallel.setup import versions
from experiments.parallel.store import Record
from experiments.parallel.workers import Workers
from optimise.results import SettingError

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 600  # a batch scheduler may be slow to start one, or to replace the last
_LOGS = [logging.getLogger(f"distributed.{name}") for name in ("client", "batched")]


class Cluster(Workers):
    def __init__(self, address: str, tell: Callable[[str], None]) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise SettingError('study.scheduler: needs pip install ".[cluster]", run in a clone') from None
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise SettingError(f"study.scheduler: no dask scheduler answers at {address}: {error}") from None
        self._address, self._tell = address, tell
        self._executor = self._client.get_executor(pure=False)
        self._empty_since: float | None = None
        for log in _LOGS:
            log.addFilter(_without_traceback)

    def submit(self, job: Job) -> Future[Record]:
        with self._scheduler():
            future: Future[Record] = self._executor.submit(perform, job, 1, versions())
        return future

    def finished(self, running: Collection[Future[Record]], seconds: float) -> set[Future[Record]]:
        ended = super().finished(running, seconds)
        answered = {future for future in ended if not _dropped(future)}
        if answered:  # they are stored before any loss is reported
            return answered
        if ended:
            raise self._fault("stopped answering, or dropped the study's jobs")
        self._count_workers()
        return set()

    def _count_workers(self) -> None:
        with self._scheduler():
            count = len(
                self._client.sync(self._client.scheduler.ncores, callback_timeout=6 * _CONNECT_SECONDS)
            )
        self.slots = 2 * max(1, count)  # one job in waiting for each hides the network's delay
        if count:
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = monotonic()
            self._tell(f"The cluster has no workers. Waiting up to {_WORKER_SECONDS} s for one.")
        elif monotonic() - self._empty_since > _WORKER_SECONDS:
            raise self._fault(f"has had no workers for {_WORKER_SECONDS} s")

    @contextmanager
    def _scheduler(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # of many kinds, by how far the client has got with reconnecting
            if self._client.status == "running" and not isinstance(error, OSError):
                raise
            raise self._fault("stopped answering") from None

    def _fault(self, what: str) -> ClusterLost:
        return ClusterLost([Fault(f"the scheduler at {self._address} {what}", column="study.scheduler")])

    def close(self) -> None:
        with suppress(OSError):  # the scheduler may be gone
            self._executor.shutdown(wait=False)
        with suppress(OSError):
            self._client.close()
        for log in _LOGS:
            log.removeFilter(_without_traceback)


def _without_traceback(record: logging.LogRecord) -> bool:
    """Dask logs one for each lost connection, which the study reports in its own words."""
    return not record.exc_info


def _dropped(future: Future[Record]) -> bool:
    return future.cancelled() or isinstance(future.exception(), CancelledError | asyncio.CancelledError)
