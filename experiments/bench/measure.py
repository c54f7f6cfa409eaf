"""Timing and tabulating, shared by the benchmarks."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from experiments.example import FOLDER

Result = TypeVar("Result")


@dataclass(frozen=True)
class Usage:
    seconds: float
    peak_mb: float  # resident memory of the largest process; on Linux, never less than the caller's
    stdout: str
    stderr: str
    capped: bool  # stopped at the cap, so `seconds` is a lower limit


def case_name(folder: Path) -> str:
    return "example" if folder.resolve() == FOLDER.resolve() else folder.resolve().name


def timed(action: Callable[[], Result]) -> tuple[float, Result]:
    started = time.perf_counter()
    result = action()
    return time.perf_counter() - started, result


def spfam_command(*arguments: object) -> list[str]:
    return [sys.executable, "-m", "experiments", *map(str, arguments)]


def timed_command(command: Sequence[str], cap: float = 3600.0) -> Usage:
    """Run a command in a process of its own; a failure before the cap raises RuntimeError."""
    with tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=stdout, stderr=stderr)
        timer = threading.Timer(cap, process.kill)
        timer.start()
        try:
            _, status, resources = os.wait4(process.pid, 0)
        finally:
            timer.cancel()
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        stdout.seek(0)
        stderr.seek(0)
        if process.returncode and seconds < cap:
            raise RuntimeError(f"{' '.join(command)} failed:\n{stderr.read()[-2000:]}")
        units_per_mb = 2**20 if sys.platform == "darwin" else 2**10
        return Usage(
            seconds, resources.ru_maxrss / units_per_mb, stdout.read(), stderr.read(), seconds >= cap
        )


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def table_of(rows: Iterable[Mapping[str, object]]) -> str:
    """A Markdown table of rows that name their columns."""
    records = list(rows)
    return markdown_table(list(records[0]), (list(row.values()) for row in records))
