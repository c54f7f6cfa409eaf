"""Searching until a plan can be routed.

Each round solves under cuts that every routable plan keeps, so its bound is valid. A plan that cannot be
routed is cut off and repaired. Repairs ask for more than is necessary, and set no bound.
"""

import time
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from math import inf

from optimise.assigner import Assigner, Assignment
from optimise.check import split_flights
from optimise.current import current_plan
from optimise.deadline import Deadline
from optimise.incumbent import Incumbent
from optimise.maintenance.ages import limit_ages
from optimise.maintenance.cut_pool import CutPool, Failure
from optimise.maintenance.neighbourhood import Neighbourhoods
from optimise.maintenance.obstacles import explain
from optimise.maintenance.repair import Repair
from optimise.maintenance.rows import as_rule
from optimise.model import build_on
from optimise.model.choices import Choices
from optimise.model.values import Values
from optimise.results import (
    Infeasible,
    ModelSize,
    NoPlanInTime,
    ProgressCallback,
    SearchProgress,
)
from optimise.search.starts import complete
from optimise.search.state import SearchState
from optimise.search.supervise import supervise
from sim.network import Plan

_LARGE, _ROUGH = 5000, 0.003  # legs, beyond which the first plan needs only this gap, as a repair may follow
_PATIENCE = 1000  # over the model's binaries: the rounds in a row that may leave the gap as it is


class RoutingAssigner(Assigner):
    """An assigner whose every plan has lines that get their checks in time."""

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
        rounds = _RoutingRounds(self, values, seed, progress, *self.limits(gap, seconds, deadline), deadline)
        with rounds.protected():
            rounds.run(starts)
        return rounds.result()


class _RoutingRounds(Incumbent[Assignment]):
    """The rounds of one search. Only a routed plan becomes the incumbent."""

    def __init__(
        self,
        plain: RoutingAssigner,
        values: Values,
        seed: int,
        progress: ProgressCallback | None,
        gap: float,
        limit: float,
        last: Deadline | None,
    ) -> None:
        """The search ends after `limit` seconds. Its last plan may still be routed until `last`."""
        super().__init__(gap, Deadline.after(limit), progress)
        self.plain, self.values, self.seed, self.limit = plain, values, seed, round(limit, 2)
        self.cut_pool, self.rounds, self.size = CutPool(plain.network, last), 0, ModelSize(0, 0, 0)
        self.spent: dict[str, float] = defaultdict(float)  # seconds, by stage

    def run(self, starts: Sequence[Plan]) -> None:
        """Go on until the gap is met or stops closing."""
        plain = self.plain
        gap = max(self.target_gap, _ROUGH if len(plain.network.schedule) > _LARGE else 0.0)
        found = self._assign(plain, starts, gap)
        found = replace(found, settled=found.settled and gap == self.target_gap)
        self.bound, self.size = found.bound, found.size
        failures = self._route(found)
        if failures:
            self._try_known(starts)
        idle, reached = 0, inf
        while not self.finished and (failures or not found.settled):
            if failures and self.rounds.bit_count() == 1:  # ever more rarely, as the cuts take over
                self._repair(found)
            closing = self.gap <= 0.9 * reached and self.size.binaries <= _PATIENCE
            idle, reached = (0, self.gap) if closing or not self.best else (idle + 1, reached)
            if self.finished or (failures and idle > _PATIENCE // self.size.binaries):
                break
            cuts = as_rule({pool: [*own, limit_ages] for pool, own in self.cut_pool.cuts.items()})
            assigner = Assigner(plain.network, plain.spec, plain.options, rules=[cuts], diagnose=False)
            try:
                found = self._assign(assigner, [self.best.plan] if self.best else [], self.target_gap)
            except NoPlanInTime:
                break
            except Infeasible:
                lead = "No plan gives every aircraft its maintenance checks in time."
                raise Infeasible([lead, *self._causes()]) from None
            # A bound under the aggregation "auto" does not hold for plans that split further flights.
            anew = plain.spec.aggregation == "auto" and split_flights(plain.network, found.plan)
            self.bound = found.bound if anew else min(self.bound, found.bound)
            failures = self._route(found)
        if not self.settled:
            self._try_known([current_plan(plain.network)])
        if self.best is None and self.failure:
            raise self.failure
        if self.best is None:
            lead = (
                f"No plan whose aircraft all get their maintenance checks was found in {self.limit:g} s, "
                "and no proof that none exists. Raise solver.time_limit, or ease the checks."
            )
            raise NoPlanInTime("\n".join([lead, *self._causes()]))

    def result(self) -> Assignment:
        return replace(
            self.plan.ended_by(self),
            size=self.size,
            stalled=not self.finished,
            seconds={**self.spent, "routing": self.spent["routing"] + self.cut_pool.seconds},
        )

    def _try_known(self, plans: Sequence[Plan | None]) -> None:
        for plan in filter(None, plans):
            with suppress(NoPlanInTime):
                found = Assigner.assign(self.plain, self.values, starts=[plan], gap=inf, seconds=0)
                if self.is_better(found.objective):
                    self._route(found)

    def _repair(self, found: Assignment) -> None:
        began, routed = time.perf_counter(), self.cut_pool.seconds
        network, spec = self.plain.network, self.plain.spec
        choices = Choices.of(network, spec)
        choices = choices.admitting(found.plan) if spec.aggregation == "auto" else choices
        model = build_on(choices, spec, self.values)
        neighbourhoods = Neighbourhoods(model, self.seed + self.rounds)
        problem, report = neighbourhoods.problem, self.progress and self._report
        state = SearchState(problem, self.target_gap, self.deadline, report)
        state.tighten(self.bound)
        try:
            if (start := complete(problem, found.plan)) is not None:
                repair = Repair(neighbourhoods, self.cut_pool, state, start)
                supervise(lambda: repair.run(large=found.size.binaries > _PATIENCE), state)
        finally:
            if (x := state.best) is not None:
                plan, counts, from_rules = problem.plan(x), problem.counts(x), float(problem.from_rules @ x)
                mended = replace(found, plan=plan, counts=counts, from_rules=from_rules)
                self._offer(replace(mended, objective=state.objective, real=state.real))
            self.spent["routing"] += time.perf_counter() - began - self.cut_pool.seconds + routed
        if state.interrupted:
            raise KeyboardInterrupt

    def _assign(self, assigner: Assigner, starts: Sequence[Plan], gap: float) -> Assignment:
        """In a part of the time that is left, so that its plan can be repaired, or failing that in all."""
        progress = self.progress and (self._report if self.rounds else self.progress)
        assign = partial(Assigner.assign, assigner, self.values, progress=progress, starts=starts, gap=gap)
        seed, self.rounds = self.seed + self.rounds, self.rounds + 1
        share = self.deadline.left / (2 if self.best else 4)
        with suppress(NoPlanInTime):
            return assign(seed=seed, seconds=max(share, min(self.deadline.left, self.limit / 8)))
        try:
            return assign(seed=seed, seconds=self.deadline.left)
        except NoPlanInTime:
            raise NoPlanInTime(
                f"No plan was found in {self.limit:g} s, and no proof that none exists. "
                "Raise solver.time_limit."
            ) from None

    def _report(self, _: SearchProgress) -> None:
        self.report("routing for checks")

    def _route(self, found: Assignment) -> list[Failure]:
        """Keep the plan if it is routed and the best so far, and otherwise give the pools that are not."""
        failures = self.cut_pool.failures(found.plan, found.counts)
        for stage, seconds in found.seconds.items():
            self.spent[stage] += seconds
        if not failures:
            self._offer(found)
        self.failure = self.failure or found.failure
        if found.interrupted:
            raise KeyboardInterrupt
        return failures

    def _offer(self, routed: Assignment) -> None:
        self.keep(routed, routed.objective, routed.real)

    def _causes(self) -> list[str]:
        causes = (
            explain(self.plain.network, self.cut_pool.nearest, self.cut_pool.deadline)
            if self.plain.diagnoses
            else ()
        )
        return [f"In the plan that came nearest, {cause}" for cause in causes]
