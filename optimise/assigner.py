"""The fleet assignment itself: a value for each leg and pool goes in, and a plan with a bound comes out."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import inf

from optimise.check import check_plan
from optimise.current import current_plan
from optimise.diagnosis import diagnose, fleet_shortfall, obvious_faults
from optimise.model import FleetModel, Rule, build_on
from optimise.model.choices import Choices
from optimise.model.values import Values
from optimise.ownership import with_counts
from optimise.results import Infeasible, ModelSize, NoPlanInTime, ProgressCallback
from optimise.search import highs
from optimise.search.branching import branch_and_bound
from optimise.search.problem import Problem
from optimise.search.record import Record
from optimise.search.relaxation import Iterate
from optimise.search.root import Root
from optimise.search.starts import complete
from optimise.search.supervise import supervise
from optimise.search.tuned import tuned_search
from optimise.settings import ModelSpec, SolverOptions
from sim.network import FloatArray, Network, Plan


@dataclass(frozen=True, eq=False)
class Assignment:
    plan: Plan
    objective: float  # the values' own, less the utilisation and ownership costs, plus `from_rules`
    real: float  # what scales the gap
    bound: float  # on `objective`; infinite if time ran out before one was found
    settled: bool  # within the gap
    interrupted: bool
    size: ModelSize
    counts: tuple[int, ...]  # aircraft by type: the fleet's, unless the model chooses them
    from_rules: float = 0.0  # the objective terms of rules and extensions
    warnings: tuple[str, ...] = ()
    seconds: dict[str, float] = field(default_factory=dict)
    stalled: bool = False  # short of the gap with time in hand, as nothing was left to try


@dataclass(frozen=True, eq=False)
class Relaxed:
    bound: float  # valid however inexact the relaxation is; minus infinity if no plan exists
    shares: FloatArray  # legs by pools; each row adds up to about 1


class Assigner:
    """One set of constraints, compiled once and solved for any number of values."""

    def __init__(
        self,
        network: Network,
        spec: ModelSpec,
        options: SolverOptions | None = None,
        *,
        rules: Sequence[Rule] = (),
        diagnose: bool = True,
    ) -> None:
        self.network, self.spec, self.options = network, spec, options or SolverOptions()
        self._rules, self._diagnose = tuple(rules), diagnose
        self._compiled: Problem | None = None
        self._start: Iterate | None = None
        self._latest: Iterate | None = None

    def keep_warm(self) -> None:
        """Start every later call from the latest call's relaxation. Otherwise no `assign` affects another."""
        self._start = self._latest

    def assign(
        self,
        values: Values,
        *,
        seed: int = 0,
        progress: ProgressCallback | None = None,
        starts: Sequence[Plan] = (),
        gap: float | None = None,
        seconds: float | None = None,
    ) -> Assignment:
        """At least as good as any of the `starts` that the model admits. Raises Infeasible or NoPlanInTime.

        `gap` and `seconds` stand in for the solver's gap and time limit.
        """
        started = time.perf_counter()
        model, problem = self._prepare(values)
        built = time.perf_counter()
        seconds = self.options.time_limit if seconds is None else seconds
        record = Record(problem, self.options.gap if gap is None else gap, built + seconds, progress)
        try:
            for plan in starts:
                record.offer(complete(record, plan))
            self._latest = self._search(model, record, seed)
        except KeyboardInterrupt:
            record.interrupted = True
        if record.best is None:
            for plan in self._current:
                record.offer(complete(record, plan))
        if record.bound == -inf:
            explained = diagnose(self.network, self.spec, self.options) if self._diagnose else None
            raise Infeasible(explained or ["No plan exists."])
        if record.best is None:
            if record.interrupted:
                raise KeyboardInterrupt
            raise NoPlanInTime(
                f"No plan was found in {seconds:g} s, and no proof that none exists. Raise solver.time_limit."
            )
        plan = problem.plan(record.best)
        counts = problem.counts(record.best)
        if violations := check_plan(with_counts(self.network, counts), plan, self.spec).violations:
            raise RuntimeError("\n".join(("The search returned a plan that fails its check:", *violations)))
        binaries = int(problem.matrix.integer.sum())
        return Assignment(
            plan,
            record.objective,
            problem.real_profit(record.best),
            max(record.bound, record.objective),
            record.settled,
            record.interrupted and not record.settled,
            ModelSize(binaries, len(problem.real) - binaries, len(problem.matrix.row_lower)),
            counts,
            float(problem.from_rules @ record.best),
            seconds={"build": built - started, "search": time.perf_counter() - built},
        )

    def relax(self, values: Values, *, gap: float | None = None, seconds: float | None = None) -> Relaxed:
        """The linear relaxation, to within a part of the gap. Each call starts from the one before it."""
        problem = self._prepare(values)[1]
        deadline = time.perf_counter() + (self.options.time_limit if seconds is None else seconds)
        record = Record(problem, self.options.gap if gap is None else gap, deadline, None)
        root = Root(record, self._latest)
        guide = root.solve(0.25)
        self._latest = root.iterate
        return Relaxed(record.bound, problem.shares(guide.x)[problem.choices.group])

    @cached_property
    def _current(self) -> list[Plan]:
        plan = current_plan(self.network)
        return [plan] if plan and check_plan(self.network, plan, self.spec).flyable else []

    def _prepare(self, values: Values) -> tuple[FleetModel | None, Problem]:
        """The Pyomo model is kept only for a solver that needs it."""
        external = self.options.name != "highs"
        if self._compiled is None:
            if not external:
                highs.create(self.options.options)  # refuses a wrong option now, and not in the last stage
            if faults := obvious_faults(self.network, self.spec):
                raise Infeasible(faults)
        elif values.written_out is None and not external:
            return None, self._compiled.with_values(values)
        model = build_on(Choices.of(self.network, self.spec), self.spec, values, self._rules)
        self._compiled = Problem.compile(model)
        return model if external else None, self._compiled

    def _search(self, model: FleetModel | None, record: Record, seed: int) -> Iterate | None:
        options = self.options
        if model is not None:
            from optimise.search.external import solve_externally  # loads all of Pyomo's solvers

            solve_externally(model, record, options)
            return None
        if (options.search, self.spec.form) != ("tuned", "closed"):
            return supervise(lambda: branch_and_bound(record, options.options), record)
        if fleet_shortfall(self.network, self.spec):
            record.tighten(-inf)
            return None
        start, known = self._start, self._current
        return supervise(
            lambda: tuned_search(record, options, seed=seed, start=start, fallbacks=known), record
        )
