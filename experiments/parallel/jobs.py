"""The work that a study hands out. A job carries all its data, so a worker needs no files."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from math import inf
from typing import Protocol, Self

import numpy as np

from experiments.parallel.setup import PackedSeason, Setup, finished, optimiser_for, versions, without_auto
from experiments.parallel.store import Record, fingerprint
from optimise.pricing import Expectation, price
from optimise.results import ModelSize, NoPlanInTime, Profit, SettingError, Solution, relative_gap
from sim.network import FloatArray, Plan, ScenarioSet

_ONE_AT_A_TIME = threading.Lock()  # Pyomo is not thread-safe, and a dask worker may have many threads
_OF_PLAN = ("warnings", "split_flights", "counts", "from_rules")  # release 0.1.0 stored none of these


class Job(Protocol):
    @property
    def key(self) -> str:
        """The fingerprint of everything that the record depends on."""

    def run(self, threads: int | None) -> Record:
        """Do the work, on at most this many threads."""


def perform(job: Job, threads: int | None, wanted_versions: tuple[str, ...]) -> Record:
    """What a worker does with a job."""
    if versions() != wanted_versions:
        here, there = ", ".join(versions()), ", ".join(wanted_versions)
        raise SettingError(f"study.scheduler: a worker has {here}, but the study runs on {there}")
    with _ONE_AT_A_TIME:
        return job.run(threads)


@dataclass(frozen=True, eq=False)
class SolveJob:
    """A search that is handed a plan within the gap stops at once, so a warm one gets only the relaxation."""

    setup: Setup
    demand: ScenarioSet | Expectation | None
    starts: tuple[Plan, ...] = ()  # for a solve whose bound alone is wanted
    floor: Solution | None = None  # kept if the search ends lower
    season: PackedSeason | None = None

    @cached_property
    def key(self) -> str:
        floor, season = self.floor and self.floor.plan, [self.season.key] if self.season else []
        return fingerprint("solve", self.setup.key, self.demand, self.starts, floor, *season)

    def run(self, threads: int | None) -> Record:
        setup, starts, floor = self.setup, self.starts, self.floor
        optimiser, start = optimiser_for(setup, threads)
        if floor and setup.spec.model.swaps:  # only that search can price it with swaps
            starts, floor = (*starts, floor.plan), None
        season = self.season.unpacked(optimiser.options.threads) if self.season else None
        try:
            found = optimiser.solve(
                self.demand, seed=setup.seed, starts=starts, reuse_plan=False, season=season
            )
        except NoPlanInTime:
            if not self.floor:
                raise
            floor, found = (
                self.floor,
                replace(self.floor, objective=-inf, bound=inf, status="time_limit", seconds={}),
            )
        solution = finished(found)
        if floor and self.demand is not None:
            solution = at_least(solution, floor, repriced(setup, floor, self.demand))
        return Solved(solution, start, *self._swaps(solution)).record()

    def _swaps(self, solution: Solution) -> tuple[FloatArray, ...]:
        """Where the aircraft stand, and the real profit of each scenario with the solution's own swaps."""
        if not (solution.recourse and isinstance(self.demand, ScenarioSet)):
            return ()
        from optimise.swap import SwapPricer

        network, spec = solution.flown_by(self.setup.network), self.setup.spec
        pricer = SwapPricer(network, spec, solution.plan, recourse=solution.recourse)
        pools = np.array([week.pool_index(network.fleet) for week in solution.recourse])
        return pricer.positions.astype(float), pricer.value(self.demand, pools).real


def repriced(setup: Setup, solution: Solution, demand: ScenarioSet | Expectation) -> Profit:
    """A solution's figures on other demand, without swaps. It keeps its fleet, and what its rules add."""
    if isinstance(demand, Expectation):
        profit = demand.price(solution.plan, solution.counts)
    else:
        profit = price(solution.flown_by(setup.network), setup.spec, solution.plan, demand)
    return replace(profit, objective=profit.objective + solution.from_rules)


def at_least(found: Solution, floor: Solution, profit: Profit) -> Solution:
    """The better of a search's plan and a known one, which earns `profit`. The search's bound stays."""
    if profit.objective <= found.objective:
        return found
    bound = max(found.bound, profit.objective)
    figures = profit.objective, bound, relative_gap(bound, profit.objective, profit.real)
    of_plan = {name: getattr(floor, name) for name in _OF_PLAN}
    return Solution(floor.plan, found.status, *figures, profit, found.size, found.seconds, **of_plan)


@dataclass(frozen=True, eq=False)
class Solved:
    """What a `SolveJob` found. The swaps of each scenario are not kept."""

    solution: Solution
    start: Plan | None  # of the priming solve; None after a cold one
    positions: FloatArray | None = None  # sp-swap: where the aircraft stand, so that those swaps can be flown
    weekly: FloatArray | None = None  # sp-swap: the real profit of each scenario, with its swaps

    def record(self) -> Record:
        solution = self.solution
        return {
            "plan": _plan_record(solution.plan),
            "start": self.start and _plan_record(self.start),
            "positions": None if self.positions is None else self.positions.tolist(),
            "weekly": None if self.weekly is None else self.weekly.tolist(),
            "status": solution.status,
            "figures": [float(solution.objective), float(solution.bound), float(solution.gap)],
            "profit": {name: float(value) for name, value in asdict(solution.profit).items()},
            "size": {name: int(value) for name, value in asdict(solution.size).items()},
            "seconds": solution.seconds,
            "warnings": list(solution.warnings),
            "split_flights": int(solution.split_flights),
            "counts": [int(count) for count in solution.counts],
            "from_rules": float(solution.from_rules),
        }

    @classmethod
    def read(cls, record: Record) -> Self:
        objective, bound, gap = record["figures"]
        profit, size = Profit(**record["profit"]), ModelSize(**record["size"])
        plan, status, seconds = _read_plan(record["plan"]), record["status"], record["seconds"]
        stored = {name: record[name] for name in _OF_PLAN if name in record}
        stored |= {name: tuple(value) for name, value in stored.items() if isinstance(value, list)}
        solution = Solution(plan, status, objective, bound, gap, profit, size, seconds, **stored)
        swaps = (
            None if record.get(name) is None else np.array(record[name]) for name in ("positions", "weekly")
        )
        return cls(solution, record["start"] and _read_plan(record["start"]), *swaps)


@dataclass(frozen=True, eq=False)
class SwapPriceJob:
    """A plan's real profit in each scenario when aircraft may be swapped."""

    setup: Setup
    plan: Plan
    scenarios: ScenarioSet
    positions: FloatArray | None = None

    @classmethod
    def of(cls, setup: Setup, solved: Solved, scenarios: ScenarioSet) -> Self:
        flown = replace(setup, network=solved.solution.flown_by(setup.network))
        return cls(flown, solved.solution.plan, scenarios, solved.positions)

    @cached_property
    def key(self) -> str:
        return fingerprint("swaps", self.setup.cold.key, self.plan, self.scenarios, self.positions)

    def run(self, threads: int | None) -> Record:
        from optimise.swap import SwapPricer

        setup, options = self.setup, self.setup.options_for(threads)
        if setup.code:
            setup.code.provide()
        pricer = SwapPricer(setup.network, setup.spec, self.plan, options, positions=self.positions)
        return {"real": pricer.price(self.scenarios).real.tolist()}

    @staticmethod
    def read(record: Record) -> FloatArray:
        return np.array(record["real"], dtype=float)


def released_keys(job: Job) -> Iterator[str]:
    """The keys under which a study that an earlier release left half finished may have this job."""
    if not isinstance(job, SolveJob | SwapPriceJob):
        return
    for setup in job.setup.released:
        old = replace(job, setup=setup)
        if isinstance(old, SolveJob) and isinstance(old.demand, Expectation) and setup.spec != job.setup.spec:
            old = replace(old, demand=replace(old.demand, spec=without_auto(old.demand.spec)))
        yield old.key


def _plan_record(plan: Plan) -> Record:
    return {"types": plan.type_index.tolist(), "buffers": np.flatnonzero(plan.buffer).tolist()}


def _read_plan(record: Record) -> Plan:
    buffer = np.zeros(len(record["types"]), dtype=bool)
    buffer[record["buffers"]] = True
    return Plan(np.array(record["types"], dtype=np.int64), buffer)
