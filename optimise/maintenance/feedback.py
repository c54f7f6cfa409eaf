"""Searching until a plan can be routed.

Each round solves under cuts that every routable plan keeps, so its bound is valid. A plan that cannot be
routed is cut off and repaired. Repairs ask for more than is necessary, and set no bound.
"""

import time
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from math import inf

from optimise.assigner import Assigner, Assignment
from optimise.check import split_flights
from optimise.current import current_plan
from optimise.maintenance.ages import limit_ages
from optimise.maintenance.lessons import Failure, Lessons
from optimise.maintenance.neighbourhood import Neighbourhoods
from optimise.maintenance.obstacles import explain
from optimise.maintenance.repair import Repair
from optimise.maintenance.rows import as_rule
from optimise.model import Rule, build_on
from optimise.model.choices import Choices
from optimise.model.values import Values
from optimise.results import Infeasible, NoPlanInTime, ProgressCallback, SearchProgress, relative_gap
from optimise.search.record import Record
from optimise.search.starts import complete
from optimise.search.supervise import supervise
from optimise.settings import ModelSpec, SolverOptions
from sim.network import Network, Plan

_LARGE, _ROUGH = 5000, 0.003  # legs, beyond which the first plan needs only this gap, as a repair may follow
_PATIENCE = 1000  # over the model's binaries: the rounds in a row that may leave the gap as it is


class RoutingAssigner(Assigner):
    """An assigner whose every plan has lines that get their checks in time."""

    def __init__(
        self,
        network: Network,
        spec: ModelSpec,
        options: SolverOptions | None,
        rules: Sequence[Rule],
        diagnose: bool,
        warnings: Sequence[str],
    ) -> None:
        super().__init__(network, spec, options, rules=rules, diagnose=diagnose)
        self.rules, self.explains, self.warnings = tuple(rules), diagnose, tuple(warnings)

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
        gap = self.options.gap if gap is None else gap
        seconds = self.options.time_limit if seconds is None else seconds
        search = _Search(self, values, seed, progress, gap, seconds)
        try:
            search.run(starts)
        except KeyboardInterrupt:
            if search.best is None:
                raise
            return replace(search.result(), interrupted=True, stalled=False)
        return search.result()


@dataclass
class _Search:
    plain: RoutingAssigner
    values: Values
    seed: int
    progress: ProgressCallback | None
    gap: float
    limit: float  # seconds
    best: Assignment | None = None  # routed
    bound: float = inf
    rounds: int = 0
    started: float = field(default_factory=time.perf_counter)
    seconds: dict[str, float] = field(default_factory=lambda: defaultdict(float))

    def __post_init__(self) -> None:
        self.lessons = Lessons(self.plain.network)

    @property
    def seconds_left(self) -> float:
        return max(self.started + self.limit - time.perf_counter(), 0.0)

    @property
    def reached(self) -> float:
        return inf if self.best is None else relative_gap(self.bound, self.best.objective, self.best.real)

    @property
    def finished(self) -> bool:
        return (self.best is not None and self.reached <= self.gap) or not self.seconds_left

    def run(self, starts: Sequence[Plan]) -> None:
        """Go on until the gap is met or stops closing."""
        plain = self.plain
        gap = max(self.gap, _ROUGH * (len(plain.network.schedule) > _LARGE))
        found = self._assign(plain, starts, gap)
        found = replace(found, settled=found.settled and gap == self.gap)
        self.bound, size = found.bound, found.size
        failures = self._route(found)
        if failures:
            self._try_known(starts)
        idle, reached = 0, inf
        while not self.finished and (failures or not found.settled):
            if failures and self.rounds.bit_count() == 1:  # ever more rarely, as the cuts take over
                self._repair(found)
            closing = self.reached <= 0.9 * reached and size.binaries <= _PATIENCE
            idle, reached = (0, self.reached) if closing or not self.best else (idle + 1, reached)
            if self.finished or (failures and idle > _PATIENCE // size.binaries):
                break
            cuts = as_rule({pool: [*own, limit_ages] for pool, own in self.lessons.cuts.items()})
            rules = [*plain.rules, cuts]
            assigner = Assigner(plain.network, plain.spec, plain.options, rules=rules, diagnose=False)
            try:
                found = self._assign(assigner, [self.best.plan] if self.best else [], self.gap)
            except NoPlanInTime:
                break
            except Infeasible:
                lead = "No plan gives every aircraft its maintenance checks in time."
                raise Infeasible([lead, *self._causes()]) from None
            # A bound under the aggregation "auto" does not hold for plans that split further flights.
            anew = plain.spec.aggregation == "auto" and split_flights(plain.network, found.plan)
            self.bound = found.bound if anew else min(self.bound, found.bound)
            failures = self._route(found)
        if self.reached > self.gap or self.best is None:
            self._try_known([current_plan(plain.network)])
        if self.best is None:
            lead = (
                f"No plan whose aircraft all get their maintenance checks was found in {self.limit:g} s, and "
                "no proof that none exists. Raise solver.time_limit, or ease the checks."
            )
            raise NoPlanInTime("\n".join([lead, *self._causes()]))
        self.best = replace(self.best, size=size)

    def result(self) -> Assignment:
        assert self.best is not None
        settled = self.reached <= self.gap
        return replace(
            self.best,
            bound=max(self.bound, self.best.objective),
            settled=settled,
            stalled=not settled and self.seconds_left > 0,
            warnings=(*self.best.warnings, *self.plain.warnings),
            seconds={**self.seconds, "routing": self.seconds["routing"] + self.lessons.seconds},
        )

    def _try_known(self, plans: Sequence[Plan | None]) -> None:
        for plan in filter(None, plans):
            with suppress(NoPlanInTime):
                found = Assigner.assign(self.plain, self.values, starts=[plan], gap=inf, seconds=0)
                if self.best is None or found.objective > self.best.objective:
                    self._route(found)

    def _repair(self, found: Assignment) -> None:
        began, routed = time.perf_counter(), self.lessons.seconds
        network, spec = self.plain.network, self.plain.spec
        choices = Choices.of(network, spec)
        choices = choices.admitting(found.plan) if spec.aggregation == "auto" else choices
        model = build_on(choices, spec, self.values, self.plain.rules)
        neighbourhoods = Neighbourhoods(model, self.seed + self.rounds)
        problem, report = neighbourhoods.problem, self.progress and self._report
        record = Record(problem, self.gap, self.started + self.limit, report)
        record.tighten(self.bound)
        try:
            if (start := complete(record, found.plan)) is not None:
                repair = Repair(neighbourhoods, self.lessons, record, start)
                supervise(lambda: repair.run(large=found.size.binaries > _PATIENCE), record)
        finally:
            if (x := record.best) is not None and (not self.best or record.objective > self.best.objective):
                self.best = replace(
                    found,
                    plan=problem.plan(x),
                    objective=record.objective,
                    real=problem.real_profit(x),
                    counts=problem.counts(x),
                    from_rules=float(problem.from_rules @ x),
                )
            self.seconds["routing"] += time.perf_counter() - began - self.lessons.seconds + routed
        if record.interrupted:
            raise KeyboardInterrupt

    def _assign(self, assigner: Assigner, starts: Sequence[Plan], gap: float) -> Assignment:
        """In a part of the time that is left, so that its plan can be repaired, or failing that in all."""
        progress = self.progress and (self._report if self.rounds else self.progress)
        assign = partial(Assigner.assign, assigner, self.values, progress=progress, starts=starts, gap=gap)
        seed, self.rounds = self.seed + self.rounds, self.rounds + 1
        share = self.seconds_left / (2 if self.best else 4)
        with suppress(NoPlanInTime):
            return assign(seed=seed, seconds=max(share, min(self.seconds_left, self.limit / 8)))
        try:
            return assign(seed=seed, seconds=self.seconds_left)
        except NoPlanInTime:
            raise NoPlanInTime(
                f"No plan was found in {self.limit:g} s, and no proof that none exists. "
                "Raise solver.time_limit."
            ) from None

    def _report(self, _: SearchProgress) -> None:
        assert self.progress is not None
        figures = (self.best.objective if self.best else inf, self.bound, self.reached)
        objective, bound, gap = (figure if figure < inf else None for figure in figures)
        self.progress(
            SearchProgress("routing for checks", time.perf_counter() - self.started, objective, bound, gap)
        )

    def _route(self, found: Assignment) -> list[Failure]:
        """Keep the plan if it is routed and the best so far, and otherwise give the pools that are not."""
        failures = self.lessons.failures(found.plan, found.counts)
        for stage, seconds in found.seconds.items():
            self.seconds[stage] += seconds
        if not failures and (self.best is None or found.objective > self.best.objective):
            self.best = found
        if found.interrupted:
            raise KeyboardInterrupt
        return failures

    def _causes(self) -> list[str]:
        causes = explain(self.plain.network, self.lessons.nearest) if self.plain.explains else ()
        return [f"In the plan that came nearest, {cause}" for cause in causes]
