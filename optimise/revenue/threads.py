"""Working through scenarios side by side."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from optimise.processors import usable_processors

Item = TypeVar("Item")
Result = TypeVar("Result")


def in_threads(work: Callable[[Item], Result], items: Iterable[Item], threads: int = 2) -> Iterator[Result]:
    """The results in order. Few are under way at once, so memory stays low and Ctrl-C is soon heard."""
    threads = min(threads, usable_processors())
    with ThreadPoolExecutor(threads) as executor:
        running: deque[Future[Result]] = deque()
        for item in items:
            running.append(executor.submit(work, item))
            if len(running) > threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
