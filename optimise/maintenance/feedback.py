"""Searching until a plan can be routed.

A *bounding* round solves under cuts that every routable plan keeps, so its bound is valid. If its plan cannot
be routed, *repair* rounds follow. They favour the plan before them, as every change may spoil a routing, and
they ask for more than is necessary, so they set no bound.
"""

import time
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from math import inf

import numpy as np

from optimise.assigner import Assigner, Assignment
from optimise.current import current_plan
from optimise.maintenance.cuts import not_again, ways_out
from optimise.maintenance.obstacles import Failure, explain
from optimise.maintenance.router import route
from optimise.maintenance.rows import Condition, as_rule
from optimise.maintenance.stays import count_stays
from optimise.maintenance.ties import Ties
from optimise.model import Rule
from optimise.model.values import Values
from optimise.results import Infeasible, NoPlanInTime, ProgressCallback, SearchProgress, relative_gap
from optimise.settings import ModelSpec, SolverOptions
from sim.network import BoolArray, Network, Plan

_STAYING = 0.005  # of real profit: what a repair gives for leaving every leg where it is
_MOST_REPAIRS = 40  # after one bounding round
_PATIENCE = 3000  # over the model's binaries: the bounding rounds in a row that may leave the gap as it is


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
    seconds: Counter[str] = field(default_factory=Counter)
    cuts: dict[int, list[Condition]] = field(default_factory=lambda: defaultdict(list))  # by pool
    tried: dict[tuple[int, int, bytes], Failure | None] = field(default_factory=dict)
    nearest: list[Failure] = field(default_factory=list)  # of the plan with the fewest late legs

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
        found = self._assign(self.plain, starts)
        self.bound, size = found.bound, found.size
        failures = self._route(found)
        for plan in [*starts, current_plan(self.plain.network)] if failures else ():
            with suppress(NoPlanInTime):
                if plan is not None:
                    self._route(Assigner.assign(self.plain, self.values, starts=[plan], gap=inf, seconds=0))
        idle, reached = 0, inf
        while not self.finished and (failures or not found.settled):
            if self.rounds > 1 or not all(failure.routing.impossible for failure in failures):
                self._repair(found, failures)  # the first cuts alone often do, and cost less
            closing = self.best is None or not failures or self.reached <= 0.9 * reached
            idle, reached = (0, self.reached) if closing else (idle + 1, reached)
            if self.finished or idle > _PATIENCE // size.binaries:
                break
            try:
                found = self._assign(self._under(as_rule(self.cuts)), [self.best.plan] if self.best else [])
            except NoPlanInTime:
                break
            except Infeasible:
                lead = "No plan gives every aircraft its maintenance checks in time."
                raise Infeasible([lead, *self._causes()]) from None
            self.bound = min(self.bound, found.bound)
            failures = self._route(found)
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
            seconds=dict(self.seconds),
        )

    def _repair(self, found: Assignment, failures: list[Failure]) -> None:
        network = self.plain.network
        ties, pools = (
            Ties(network, self.plain.spec, self.values.objective, self.seed + self.rounds),
            network.fleet.pools,
        )
        conditions: dict[int, list[Condition]] = {pool: [ties.rows] for pool in range(len(pools))}
        for _ in range(_MOST_REPAIRS):
            if not failures or self.finished or (self.best and found.objective <= self.best.objective):
                return
            flown_by = found.plan.pool_index(network.fleet)
            ties.add(failures, flown_by)
            for failure in failures:
                own = conditions[failure.pool]
                own += [count_stays] * (count_stays not in own)
                own.append(partial(not_again, failure.legs, failure.aircraft))
            bonus = np.eye(len(pools))[flown_by] * _STAYING * abs(found.real) / len(flown_by)
            staying: Rule = partial(lambda by_leg, model: model.terms(by_leg), bonus)
            try:
                found = self._assign(self._under(as_rule(conditions), staying))
            except (Infeasible, NoPlanInTime):
                return
            given = float(bonus[np.arange(len(bonus)), found.plan.pool_index(network.fleet)].sum())
            found = replace(found, objective=found.objective - given, from_rules=found.from_rules - given)
            failures = self._route(found)

    def _under(self, *rules: Rule) -> Assigner:
        plain = self.plain
        return Assigner(
            plain.network, plain.spec, plain.options, rules=[*plain.rules, *rules], diagnose=False
        )

    def _assign(self, assigner: Assigner, starts: Sequence[Plan] = ()) -> Assignment:
        """In half of the time that is left, so that its plan can be repaired, or failing that in all."""
        progress = self.progress and (self._report if self.rounds else self.progress)
        assign = partial(
            Assigner.assign, assigner, self.values, progress=progress, starts=starts, gap=self.gap
        )
        seed, self.rounds = self.seed + self.rounds, self.rounds + 1
        with suppress(NoPlanInTime):
            return assign(
                seed=seed, seconds=max(self.seconds_left / 2, min(self.seconds_left, self.limit / 8))
            )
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
        began, fleet, failures = time.perf_counter(), self.plain.network.fleet, []
        flown_by = found.plan.pool_index(fleet)
        for index, pool in enumerate(fleet.pools):
            kind, legs = fleet.types[pool.type_index], flown_by == index
            aircraft = pool.count if pool.buffer else found.counts[pool.type_index] - kind.buffers
            if kind.check_days is not None:
                if (key := (index, aircraft, np.packbits(legs).tobytes())) not in self.tried:
                    self.tried[key] = self._try(index, legs, aircraft)
                failures += filter(None, [self.tried[key]])
        self.seconds.update({**found.seconds, "routing": time.perf_counter() - began})
        if failures:
            self.nearest = min(
                self.nearest or failures, failures, key=lambda each: sum(f.late_legs for f in each)
            )
        elif self.best is None or found.objective > self.best.objective:
            self.best = found
        if found.interrupted:
            raise KeyboardInterrupt
        return failures

    def _try(self, pool: int, legs: BoolArray, aircraft: int) -> Failure | None:
        """Route one pool, and learn the cuts that a failure proves."""
        network = self.plain.network
        type_index = network.fleet.pools[pool].type_index
        routing = route(network, type_index, legs, aircraft, polish=False)
        if not routing.late:
            return None
        cuts, exits = self.cuts[pool], ways_out(network, type_index, legs)
        if (cuts or not exits) and count_stays not in cuts:  # its many rows slow a search down
            cuts.append(count_stays)
        cuts += exits
        cuts += [partial(not_again, legs, aircraft)] * routing.impossible
        return Failure(pool, legs, aircraft, routing)

    def _causes(self) -> list[str]:
        causes = explain(self.plain.network, self.nearest) if self.plain.explains else ()
        return [f"In the plan that came nearest, {cause}" for cause in causes]
