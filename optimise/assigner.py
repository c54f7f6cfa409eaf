"""The fleet assignment itself: a value for each leg and pool goes in, and a plan with a bound comes out."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf
from typing import Any, Self

from optimise.check import check_plan
from optimise.current import current_plan
from optimise.deadline import Deadline
from optimise.diagnosis import fleet_shortfall, obvious_faults, why_infeasible
from optimise.diagnosis.unsettled import what_is_known
from optimise.incumbent import Incumbent
from optimise.model import Rule
from optimise.model.choices import Choices, split_legs
from optimise.model.values import Values
from optimise.ownership import with_counts
from optimise.results import Infeasible, ModelSize, NoPlanInTime, ProgressCallback, SolverError
from optimise.rules.table import rule_warnings
from optimise.search import highs
from optimise.search.searcher import Searcher
from optimise.search.splitting import fewest_splits
from optimise.search.state import SearchState
from optimise.search.tuned import is_small
from optimise.settings import ModelSpec, SolverOptions
from optimise.wording import counted, flights_text
from sim.network import FloatArray, Network, Plan

_STRICT_SHARE = 1 / 3  # of the time limit: the most that goes to a search of whole flights that has no plan


@dataclass(frozen=True, eq=False)
class Assignment:
    plan: Plan
    objective: float  # the values' own, less the utilisation and ownership costs, plus `from_rules`
    real: float  # what scales the gap
    size: ModelSize
    counts: tuple[int, ...]  # aircraft by type: the fleet's, unless the model chooses them
    from_rules: float = 0.0  # the objective terms of rules and extensions
    bound: float = inf  # on `objective`
    settled: bool = False  # within the gap
    interrupted: bool = False
    warnings: tuple[str, ...] = ()
    seconds: dict[str, float] = field(default_factory=dict)
    stalled: bool = False  # short of the gap with time in hand, as nothing was left to try
    aircraft_duals: tuple[float, ...] = ()  # by type, before ownership; empty without a relaxation
    failure: SolverError | None = None  # what ended the search short of the gap

    def ended_by(self, search: Incumbent[Any]) -> Self:
        """This plan as the result of a search: with its bound, and the reason why it stopped."""
        short = not search.settled
        return replace(
            self,
            bound=max(search.bound, search.objective),
            settled=search.settled,
            interrupted=search.interrupted and short,
            failure=search.failure if short else None,
        )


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
        self._rules, self.diagnoses = tuple(rules), diagnose
        self._spare: Sequence[Plan] = ()

    def keep_warm(self, *spare: Plan) -> None:
        """Start every later call from the latest call's relaxation, and from `spare` if it finds no plan.

        Otherwise no `assign` affects another, but that flights which `auto` had to split stay free.
        """
        self._searcher.start, self._spare = self._searcher.latest, spare or self._spare

    def assign(
        self,
        values: Values,
        *,
        seed: int = 0,
        progress: ProgressCallback | None = None,
        starts: Sequence[Plan] = (),
        gap: float | None = None,
        seconds: float | None = None,
        deadline: Deadline | None = None,
    ) -> Assignment:
        """At least as good as any of the `starts` that the model admits. Raises Infeasible or NoPlanInTime.

        `gap` and `seconds` stand in for the solver's gap and time limit. Those seconds begin once the model
        is built, and end by the `deadline`.
        """
        started, searcher = time.perf_counter(), self._searcher
        problem = searcher.problem(values)
        built = time.perf_counter()
        gap, seconds = self.limits(gap, seconds, deadline)
        state = SearchState(problem, gap, Deadline.after(seconds, deadline), progress)
        several_days = len(self.network.schedule) > self.network.schedule.pattern.max() + 1
        may_split = self.spec.aggregation == "auto" and several_days
        if searcher.tuned and self._too_few_aircraft:
            state.tighten(-inf)
        else:
            if may_split:
                state.give_up = state.deadline.share(_STRICT_SHARE)
            elif self.spec.aggregation != "pattern" and several_days and not (starts or is_small(problem)):
                starts = self._by_flight(values, state, seed)
            searcher.search(state, seed, starts, self._current, insist=not (may_split or self._spare))
            if state.best is None and self._spare:
                searcher.search(state, seed, self._spare, insist=not may_split)
        if state.best is None and may_split:
            searcher, state = self._with_splits(values, state, seed, starts)
        spent = {"build": built - started, "search": time.perf_counter() - built}
        return replace(self._answer(searcher, state, seconds, deadline), seconds=spent)

    def relax(self, values: Values, deadline: Deadline, gap: float | None = None) -> Relaxed:
        """The linear relaxation, to within a part of the gap. Each call starts from the one before it."""
        state = SearchState(
            self._searcher.problem(values), self.options.gap if gap is None else gap, deadline
        )
        shares = self._searcher.relax(state, 0.25)
        return Relaxed(state.bound, shares)

    def limits(
        self, gap: float | None, seconds: float | None, deadline: Deadline | None
    ) -> tuple[float, float]:
        """The gap and the seconds of one search: the solver's own by default, and never past the deadline."""
        seconds = self.options.time_limit if seconds is None else seconds
        return self.options.gap if gap is None else gap, min(seconds, deadline.left if deadline else inf)

    @cached_property
    def _searcher(self) -> Searcher:
        if self.options.name == "highs":
            highs.create(self.options.options)  # refuses a wrong option now, and not in the last stage
        if faults := obvious_faults(self.network, self.spec):
            raise Infeasible(faults)
        return Searcher(Choices.of(self.network, self.spec), self.spec, self.options, self._rules)

    @cached_property
    def _flight_searcher(self) -> Searcher:
        spec = replace(self.spec, aggregation="pattern")
        return Searcher(Choices.of(self.network, spec), spec, self.options, self._rules)

    @cached_property
    def _rule_warnings(self) -> list[str]:
        return rule_warnings(self.network, self.spec)

    @cached_property
    def _too_few_aircraft(self) -> bool:
        return bool(fleet_shortfall(self.network, self.spec))

    @cached_property
    def _current(self) -> list[Plan]:
        plan = current_plan(self.network)
        return [plan] if plan and self._flyable(plan) else []

    def _flyable(self, plan: Plan) -> bool:
        return check_plan(self.network, plan, self.spec, quick=True).flyable

    def _by_flight(self, values: Values, whole: SearchState, seed: int) -> list[Plan]:
        """A plan with one pool a flight, if one comes easily. Every freer aggregation admits it."""
        searcher = self._flight_searcher
        if not (searcher.tuned and searcher.choices.allowed.any(axis=1).all()) or whole.stopped:
            return []
        state = whole.for_problem(searcher.problem(values), max(whole.target_gap, 3e-3), _STRICT_SHARE)
        state.label = "one type a flight"
        searcher.search(state, seed, (), branch=False)
        whole.interrupted = state.interrupted
        return [] if state.best is None else [state.problem.plan(state.best)]

    def _with_splits(
        self, values: Values, failed: SearchState, seed: int, starts: Sequence[Plan]
    ) -> tuple[Searcher, SearchState]:
        """Free the fewest flights that leave a plan, and search again."""
        strict, known = self._searcher, [*filter(self._flyable, starts)][:1] or self._current
        failed.give_up = Deadline()
        if self._too_few_aircraft:
            return strict, failed
        if not failed.stopped:
            found = fewest_splits(strict, values, failed, seed, known)
            if found.best is None and known and not found.stopped:  # a rule forbids the known plan
                found = fewest_splits(strict, values, failed, seed, [])
            if found.best is None:
                return strict, found
            known, failed.interrupted = [found.problem.plan(found.best)], found.interrupted
        if not known:
            failed.bound = inf  # whatever it proved holds for whole flights only
            return strict, failed
        searcher = Searcher(strict.choices.admitting(*known), self.spec, self.options, self._rules)
        state = failed.for_problem(searcher.problem(values), failed.target_gap)
        if not state.stopped:
            self._searcher = searcher
        searcher.search(state, seed, known, self._current)
        return searcher, state

    def _answer(
        self, searcher: Searcher, state: SearchState, seconds: float, deadline: Deadline | None
    ) -> Assignment:
        problem, best = state.problem, state.best
        if best is None:
            if state.failure:
                raise state.failure
            if state.bound == -inf:
                if self.diagnoses:
                    raise why_infeasible(self.network, self.spec, self.options, deadline)
                raise Infeasible(["No plan exists."])
            if state.interrupted:
                raise KeyboardInterrupt
            raise NoPlanInTime(what_is_known(self.network, self.spec, self.options, seconds))
        plan, counts = problem.plan(best), problem.counts(best)
        if violations := check_plan(
            with_counts(self.network, counts), plan, self.spec, quick=True
        ).violations:
            raise SolverError("\n".join(("The search returned a plan that fails its check:", *violations)))
        binaries = int(problem.matrix.integer.sum())
        found = Assignment(
            plan,
            state.objective,
            problem.real_profit(best),
            ModelSize(binaries, len(problem.real) - binaries, len(problem.matrix.row_lower)),
            counts,
            float(problem.from_rules @ best),
            warnings=(*self._split_warning(plan), *self._rule_warnings),
            aircraft_duals=() if searcher.duals is None else problem.aircraft_duals(searcher.duals),
        )
        return found.ended_by(state)

    def _split_warning(self, plan: Plan) -> tuple[str, ...]:
        schedule = self.network.schedule
        legs = split_legs(schedule, plan.type_index).nonzero()[0]
        if self.spec.aggregation != "auto" or not legs.size:
            return ()
        flights = counted(len(set(schedule.pattern[legs].tolist())), "flight")
        return (
            f"No plan was found with one type a flight, so the type varies by day on {flights}: "
            f"{flights_text(schedule, legs)}. The bound holds for plans that split no others.",
        )
