"""Reordering and merging packages until every step keeps the rules that are not linear."""

from collections.abc import Callable

import numpy as np

from optimise.changes.moves import Moves
from optimise.deadline import Deadline
from sim.network import BoolArray, IntArray


def steps_that_keep(
    packages: Moves, keeps: Callable[[BoolArray], bool], tries: int, deadline: Deadline
) -> IntArray:
    """The step of each package, from 1. The packages can be flown in their order, and together pass `keeps`.

    A package that fails waits. It goes later alone, or with the newest package, or with all that wait.
    The first two ways end after so many `tries`. At the deadline, all that are left make one step.
    """
    step, waiting, failed = np.zeros(len(packages), dtype=np.int64), list[int](), set[bytes]()

    def passes(chosen: list[int]) -> bool:
        taken, reached = step > 0, (step > 0) | np.isin(np.arange(len(step)), chosen)
        if reached.all():
            return True
        if reached.tobytes() in failed or deadline.passed:
            return False
        whole = np.ones((1, len(chosen)), dtype=bool)
        flyable = chosen == waiting or packages.after(taken).only(np.array(chosen)).flyable(whole)[0]
        if flyable and keeps(reached):
            return True
        failed.add(reached.tobytes())
        return False

    for newest in range(len(packages)):
        waiting.append(newest)
        while waiting and not deadline.passed:
            few = [*([one] for one in waiting), *([one, waiting[-1]] for one in waiting[:-1])]
            chosen = next(filter(passes, [*few[: max(tries - len(failed), 0)], waiting]), None)
            if chosen is None:
                break
            step[chosen] = step.max() + 1
            waiting = [one for one in waiting if one not in chosen]
    step[waiting] = step.max() + 1
    return step
