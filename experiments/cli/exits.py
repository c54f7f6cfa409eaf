"""Turn each way of failing into a message and an exit code."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn

from experiments.faults import ClusterLost, InputError

BAD_INPUT, INFEASIBLE, NO_PLAN, SOLVER_FAILED, INTERRUPTED = 2, 3, 4, 5, 130
TABLES_DIFFER = 1


@contextmanager
def exit_codes() -> Iterator[None]:
    from optimise.results import Infeasible, NoPlanInTime, SolverError

    try:
        yield
        sys.stdout.flush()
    except ClusterLost as error:
        _fail(BAD_INPUT, "The cluster was lost:", error.faults)
    except InputError as error:
        count = len(error.faults)
        _fail(BAD_INPUT, f"Bad input, with {count:,} faults:" if count > 1 else "Bad input:", error.faults)
    except Infeasible as error:
        _fail(INFEASIBLE, "The problem is infeasible: no flyable plan exists.", error.reasons)
    except NoPlanInTime as error:
        advice = [] if "solver.time_limit" in str(error) else ["Raise solver.time_limit."]
        _fail(NO_PLAN, "No plan was found within the time limit.", [*str(error).splitlines(), *advice])
    except SolverError as error:
        _fail(SOLVER_FAILED, "The solver failed.", [error, "Try another seed or solver.name."])
    except KeyboardInterrupt:
        _fail(INTERRUPTED, "Stopped by Ctrl-C, with no result yet.")
    except BrokenPipeError:
        # The reader has what it wanted, as `head` does. Python would complain again when it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        _fail(BAD_INPUT, f"{error.filename or 'A file'} cannot be used: {error.strerror or error}.")
    except MemoryError:
        _fail(BAD_INPUT, "There is not enough memory. Lower scenarios.count, or --workers.")


def _fail(code: int, title: str, details: Sequence[object] = ()) -> NoReturn:
    print(title, *(f"  {detail}" for detail in details), sep="\n", file=sys.stderr)
    raise SystemExit(code)
