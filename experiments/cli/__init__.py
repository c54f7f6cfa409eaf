"""The `spfam` command."""

import gc
import io
import sys
import time

from experiments.cli import startup


def main() -> None:
    startup.began = time.perf_counter()
    gc.set_threshold(100_000, 5, 5)  # imports and Pyomo models make many objects, and little garbage
    from experiments.cli.commands import app

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show is no error
    try:
        app(prog_name="spfam")
    finally:
        gc.freeze()  # spares the interpreter a last sweep of everything
