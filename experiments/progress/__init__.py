"""How a study says what it is doing."""

import sys

from experiments.progress.plain import Advance, PlainProgress, Progress

__all__ = ["Advance", "PlainProgress", "Progress", "stderr_progress"]


def stderr_progress() -> Progress:
    """Live bars on a terminal, and plain lines anywhere else."""
    if sys.stderr.isatty():
        from rich.console import Console

        from experiments.progress.live import LiveProgress

        if (console := Console(stderr=True)).is_interactive:
            return LiveProgress(console)
    return PlainProgress(sys.stderr)
