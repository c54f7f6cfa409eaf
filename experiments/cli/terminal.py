"""Progress on stderr: live bars on a terminal, plain lines anywhere else."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic
from typing import TYPE_CHECKING

from experiments.progress import Advance, PlainProgress, Progress, Tally, search_text
from optimise.results import SearchProgress

if TYPE_CHECKING:
    from rich.console import Console
    from rich.progress import TaskID


def stderr_progress() -> Progress:
    if sys.stderr.isatty():
        from rich.console import Console

        if (console := Console(stderr=True, highlight=False, markup=False, emoji=False)).is_interactive:
            return LiveProgress(console)
    return PlainProgress(sys.stderr)


class LiveProgress(Progress):
    """A row for each open stage and bar. A stage leaves a line with its time when it ends."""

    def __init__(self, console: "Console") -> None:
        from rich import progress

        self._console = console
        self._display = progress.Progress(
            progress.SpinnerColumn(),
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(bar_width=20),
            progress.TimeElapsedColumn(),
            progress.TextColumn("{task.fields[detail]}", markup=False),
            console=console,
            transient=True,
            redirect_stdout=False,  # Pyomo captures the streams during a solve
            redirect_stderr=False,
            refresh_per_second=6,
        )
        self._rows: list[TaskID] = []

    def message(self, text: str) -> None:
        self._console.print(text)

    def search(self, state: SearchProgress) -> None:
        for row in self._rows[-1:]:
            self._display.update(row, detail=search_text(state))

    @contextmanager
    def stage(self, label: str) -> Iterator[None]:
        started = monotonic()
        with self._row(label, None, 0):
            yield
        self._console.print(f"{label}: {monotonic() - started:.1f} s", style="dim")

    @contextmanager
    def bar(self, label: str, total: int, done: int = 0) -> Iterator[Advance]:
        tally = Tally(total, done)
        with self._row(label, total, done) as row:

            def advance(steps: int) -> None:
                tally.count += steps
                self._display.update(row, completed=tally.count, detail=str(tally))

            yield advance

    @contextmanager
    def _row(self, label: str, total: int | None, done: int) -> Iterator["TaskID"]:
        self._rows.append(self._display.add_task(label, total=total, completed=done, detail=""))
        self._display.start()
        try:
            yield self._rows[-1]
        finally:
            self._display.remove_task(self._rows.pop())
            if not self._rows:
                self._display.stop()
