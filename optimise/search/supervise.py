"""Running a search off the main thread, which stays free to show progress and to hear Ctrl-C."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from optimise.search.record import Record

Result = TypeVar("Result")


def supervise(search: Callable[[], Result], record: Record) -> Result:
    """A new thread also gets a new HiGHS scheduler, which would otherwise refuse another thread count."""
    with ThreadPoolExecutor(1) as executor:
        running = executor.submit(search)
        while not running.done():
            try:
                record.report()
                wait([running], timeout=0.1)
            except KeyboardInterrupt:
                record.interrupted = True
            except BaseException:
                record.interrupted = True
                raise
    record.report(force=True)
    return running.result()
