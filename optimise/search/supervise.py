"""Running a search off the main thread, which stays free to show progress and to hear Ctrl-C."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

from optimise.incumbent import Incumbent

Result = TypeVar("Result")


def supervise(search: Callable[[], Result], state: Incumbent[Any]) -> Result:
    """A new thread also gets a new HiGHS scheduler, which would otherwise refuse another thread count."""
    with ThreadPoolExecutor(1) as executor:
        running = executor.submit(search)
        while not running.done():
            try:
                state.report()
                wait([running], timeout=0.1)
            except KeyboardInterrupt:
                state.interrupted = True
            except BaseException:
                state.interrupted = True
                raise
    state.report(force=True)
    return running.result()
