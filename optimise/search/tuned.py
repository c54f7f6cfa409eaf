"""The tuned search: bound by the relaxation, dive for a plan, improve it in parts, and only then branch.

The relaxation of a fleet assignment is usually within a few hundredths of a per cent of the optimum, so the
work is to find a plan near it. Only the whole problem's relaxation and the last stage ever set the bound.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from math import inf

from optimise.search.branching import branch_and_bound
from optimise.search.dive import Part, dive
from optimise.search.parts import Parts
from optimise.search.record import Record
from optimise.search.relaxation import Iterate
from optimise.search.root import Root
from optimise.search.starts import complete
from optimise.settings import SolverOptions
from sim.network import FloatArray, Plan

FEWEST_CHOICES = 150  # below so many assignment columns, branch and bound is the quicker
_ROUGH, _FINE = 0.4, 0.08  # doubt in the bound, as a share of the target gap
_AT_ONCE = 2  # dives under way; fixed, so that the plan does not depend on the number of threads

_Submit = Callable[[Part], Callable[[], FloatArray | None]]


def tuned_search(
    record: Record,
    options: SolverOptions,
    *,
    seed: int = 0,
    start: Iterate | None = None,
    fallbacks: Sequence[Plan] = (),
    branch: bool = True,
) -> Iterate | None:
    """Search until the record is finished or, without `branch`, until dives stop paying.

    `start` is an earlier relaxation of the same model, and this one's is returned. The `fallbacks` compete
    only after the first dive, so that a search is not over before it has looked at its own demand.
    """

    def offer_fallbacks() -> None:
        for plan in fallbacks:
            record.offer(complete(record, plan))

    if len(record.problem.assignment_columns) < FEWEST_CHOICES:
        branch_and_bound(record, options.options)
        if not record.settled:
            offer_fallbacks()
        return None
    root = Root(record, start)
    parts = Parts(record, root.solve(_ROUGH), seed)
    with _diver(record, options.threads) as submit:
        for number, _ in enumerate(_dives(record, parts, submit)):
            if number == 0:
                offer_fallbacks()
            if record.best is not None:
                parts.follow(root.solve(_FINE, exactly=False))
    if record.best is None and not record.settled:
        offer_fallbacks()
    if branch and not record.finished:
        branch_and_bound(record, options.options, root.solve(_FINE).certificate)
    return root.iterate


def _dives(record: Record, parts: Parts, submit: _Submit) -> Iterator[None]:
    """Yields after each dive. Results are taken in the order of submission, whichever ends first."""
    record.stage = "diving"
    under_way: deque[tuple[Part, Callable[[], FloatArray | None]]] = deque()
    while not record.finished:
        while len(under_way) < _AT_ONCE and (part := parts.next()):
            under_way.append((part, submit(part)))
        if not under_way:
            return
        part, result = under_way.popleft()
        x, before, best = result(), record.objective, record.best
        record.offer(x)
        if x is not None and best is not None and part.floor > -inf:
            # The best plan may have moved on meanwhile; changes to different pools add up.
            combined = best + x - part.held
            record.offer(combined if record.problem.matrix.admits(combined) else None)
        parts.learn(x is not None, record.objective - before if best is not None else inf)
        yield
        record.stage = "diving" if record.best is None else "improving"


@contextmanager
def _diver(record: Record, threads: int) -> Iterator[_Submit]:
    """With one thread, a dive runs only when its result is wanted."""
    if threads == 1:
        yield lambda part: partial(dive, record, part)
        return
    with ThreadPoolExecutor(_AT_ONCE) as executor:
        yield lambda part: executor.submit(dive, record, part).result
