"""Where jobs run: in this process, in spawned processes, or on a dask cluster."""

import multiprocessing
import multiprocessing.util
import os
import signal
import threading
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Protocol

from experiments.parallel.jobs import Job, perform, release_models, versions
from experiments.parallel.store import Record
from optimise.results import SettingError

_CONNECT_SECONDS = 10
_FIRST_WORKER_SECONDS = 600


class Workers(Protocol):
    @property
    def slots(self) -> int:
        """How many jobs may be unfinished at once."""

    def submit(self, job: Job) -> Future[Record]: ...

    def close(self) -> None:
        """Stop at once, dropping unfinished jobs."""


class ThisProcess:
    slots = 1

    def submit(self, job: Job) -> Future[Record]:
        future: Future[Record] = Future()
        try:
            future.set_result(job.run(None))
        except Exception as error:
            future.set_exception(error)
        return future

    def close(self) -> None:
        release_models()


class Processes:
    """Each worker is a pool of its own, so that a crash costs one job and not all those in hand.

    They are spawned, because Pyomo with HiGHS can deadlock after a fork.
    """

    def __init__(self, count: int) -> None:
        self.slots = count
        self._threads = max(1, (os.cpu_count() or 1) // count)
        self._context = multiprocessing.get_context("spawn")
        self._watched, self._lifeline = self._context.Pipe(duplex=False)
        self._latest: dict[ProcessPoolExecutor, Future[Record]] = {}
        self._has_started = False

    def submit(self, job: Job) -> Future[Record]:
        pool = next((pool for pool, future in self._latest.items() if future.done()), None) or self._spawn()
        try:
            self._latest[pool] = pool.submit(perform, job, self._threads, versions())
        except BrokenProcessPool:
            self._latest.pop(pool, None)
            pool.shutdown()
            return self.submit(job)
        return self._latest[pool]

    def _spawn(self) -> ProcessPoolExecutor:
        pool = ProcessPoolExecutor(1, self._context, _end_with_study, (self._watched,))
        if not self._has_started and pool.submit(versions).exception():
            raise SettingError(
                "workers: a worker process could not start. A script that uses several workers must run "
                'its study under `if __name__ == "__main__":`'
            )
        self._has_started = True
        return pool

    def close(self) -> None:
        self._lifeline.close()
        for pool in self._latest:
            pool.shutdown(cancel_futures=True)
        self._watched.close()


def _end_with_study(lifeline: Connection) -> None:
    """The pipe closes when the study ends, even by SIGKILL, so no worker is left solving for nobody."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        # Pyomo makes semaphores, which Python would report as leaked; nothing public releases them.
        with suppress(AttributeError):
            multiprocessing.util._run_finalizers(0)  # type: ignore[attr-defined]
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise SettingError('study.scheduler: needs pip install ".[cluster]", run in a clone') from None
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise SettingError(f"study.scheduler: no dask scheduler answers at {address}: {error}") from None
        self._executor = self._client.get_executor(pure=False)
        try:
            self._client.wait_for_workers(1, timeout=_FIRST_WORKER_SECONDS)
        except TimeoutError:
            self.close()
            raise SettingError(f"study.scheduler: the scheduler at {address} has no workers") from None

    @property
    def slots(self) -> int:
        """Asked afresh, since workers come and go. One job in waiting for each hides the network's delay."""
        return 2 * max(1, len(self._client.nthreads()))

    def submit(self, job: Job) -> Future[Record]:
        future: Future[Record] = self._executor.submit(perform, job, 1, versions())
        return future

    def close(self) -> None:
        self._executor.shutdown(wait=False)
        self._client.close()
