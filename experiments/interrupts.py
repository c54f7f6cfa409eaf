"""Keep Ctrl-C from costing work that is nearly safe."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def held_interrupt(*, insistent: bool = True) -> Iterator[threading.Event]:
    """Turn Ctrl-C into an event that the caller may look at. If `insistent`, a second one still stops it."""
    pressed = threading.Event()
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield pressed
        return

    def hold(*_: object) -> None:
        if insistent and pressed.is_set():
            raise KeyboardInterrupt
        pressed.set()

    signal.signal(signal.SIGINT, hold)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, previous)
