"""The state of one search of a compiled problem: its incumbent, its bound and its nearest miss."""

from optimise.deadline import Deadline
from optimise.incumbent import Incumbent
from optimise.results import ProgressCallback
from optimise.search.problem import Problem
from sim.network import FloatArray, IntArray


class SearchState(Incumbent[FloatArray]):
    """An incumbent whose plans are points of `problem`, valued by its objective."""

    least_gain = 1e-10

    def __init__(
        self, problem: Problem, gap: float, deadline: Deadline, progress: ProgressCallback | None = None
    ) -> None:
        super().__init__(gap, deadline, progress)
        self.problem = problem
        self.give_up = Deadline()  # an earlier deadline, while there is no plan and the search is `stuck`
        self.stuck = False
        self.nearest: tuple[float, IntArray] | None = None  # the rounding that missed least, and its pools

    def for_problem(self, problem: Problem, gap: float, share: float = 1.0) -> "SearchState":
        """The state of another step of the same search, which may take a share of the time left."""
        state = SearchState(problem, gap, self.deadline.share(share), self.progress)
        state.interrupted, state.started = self.interrupted, self.started
        return state

    def offer(self, x: FloatArray | None) -> bool:
        """Keep a feasible point if it is the best so far, and say whether it was."""
        return x is not None and self.keep(x, self.problem.matrix.value(x), self.problem.real_profit(x))

    def came_near(self, missed: float, pools: IntArray) -> None:
        with self._lock:
            # Ties are broken by the pools, and not by which thread came first.
            if self.nearest is None or (missed, *pools) < (self.nearest[0], *self.nearest[1]):
                self.nearest = missed, pools

    @property
    def stopped(self) -> bool:
        return super().stopped or (self.stuck and self.best is None and self.give_up.passed)
