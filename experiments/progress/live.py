"""Live bars, for a terminal."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from time import monotonic

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.spinner import Spinner
from rich.table import Table
from rich.text import Text

from experiments.progress.plain import Advance, Progress, Tally, search_text
from optimise.results import SearchProgress


@dataclass
class _Row:
    label: str
    tally: Tally | None = None
    detail: str = ""
    started: float = field(default_factory=monotonic)
    spinner: Spinner = field(default_factory=lambda: Spinner("dots", style="cyan"))

    def __rich__(self) -> Table:
        cells = Table.grid(padding=(0, 1))
        if self.tally is None:
            cells.add_row(self.spinner, Text(f"{self.label}, {monotonic() - self.started:.0f} s"))
        else:
            bar = ProgressBar(self.tally.total, self.tally.count, width=20, complete_style="cyan")
            cells.add_row(" ", Text(self.label), bar, Text(str(self.tally)))
        if self.detail:
            cells.add_row("", Text(self.detail, "dim"))
        return cells


class LiveProgress(Progress):
    """A row for each open stage and bar. A stage leaves a line with its time when it ends."""

    def __init__(self, console: Console) -> None:
        self._console = console
        self._rows: list[_Row] = []
        self._live = Live(
            get_renderable=lambda: Group(*self._rows),
            console=console,
            transient=True,
            redirect_stdout=False,  # Pyomo captures the streams during a solve
            redirect_stderr=False,
            refresh_per_second=6,
        )

    def message(self, text: str) -> None:
        self._console.print(Text(text))

    def search(self, state: SearchProgress) -> None:
        for row in self._rows[-1:]:
            row.detail = search_text(state)

    @contextmanager
    def stage(self, label: str) -> Iterator[None]:
        row = _Row(label)
        with self._showing(row):
            yield
        self._console.print(Text(f"{label}: {monotonic() - row.started:.1f} s", "dim"))

    @contextmanager
    def bar(self, label: str, total: int, done: int = 0) -> Iterator[Advance]:
        tally = Tally(total, done)
        with self._showing(_Row(label, tally)):
            yield tally.advance

    @contextmanager
    def _showing(self, row: _Row) -> Iterator[None]:
        self._rows.append(row)
        try:
            self._live.start()
            self._live.refresh()
            yield
        finally:
            self._rows.pop()
            if not self._rows:
                self._live.stop()
