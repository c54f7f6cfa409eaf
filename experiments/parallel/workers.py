"""Where jobs run: in this process, or in spawned ones."""

import multiprocessing
import multiprocessing.util
import os
import signal
import threading
from abc import ABC, abstractmethod
from collections.abc import Collection
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from multiprocessing.connection import Connection

from experiments.parallel.jobs import Job, perform
from experiments.parallel.setup import release_models, versions
from experiments.parallel.store import Record
from optimise.processors import usable_processors
from optimise.results import SettingError


class Workers(ABC):
    slots = 1  # how many jobs may be unfinished at once

    @abstractmethod
    def submit(self, job: Job) -> Future[Record]: ...

    def finished(self, running: Collection[Future[Record]], seconds: float) -> set[Future[Record]]:
        """Those that have ended, once the first has or the time is up."""
        return wait(running, seconds, FIRST_COMPLETED).done

    @abstractmethod
    def close(self) -> None:
        """Stop at once, dropping unfinished jobs."""


class ThisProcess(Workers):
    def submit(self, job: Job) -> Future[Record]:
        future: Future[Record] = Future()
        try:
            future.set_result(job.run(None))
        except Exception as error:
            future.set_exception(error)
        return future

    def close(self) -> None:
        release_models()


class Processes(Workers):
    """Each worker is a pool of its own, so that a crash costs one job and not all those in hand.

    They are spawned, because Pyomo with HiGHS can deadlock after a fork.
    """

    def __init__(self, count: int) -> None:
        self.slots = min(count, usable_processors())
        self._threads = usable_processors() // self.slots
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
        # An idle worker ends by itself and tidies up. One that is cut off may leave its semaphores behind.
        for pool, future in self._latest.items():
            if future.done():
                pool.shutdown()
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
