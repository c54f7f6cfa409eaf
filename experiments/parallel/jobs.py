"""The work that a study hands out. A job carries all its data, so a worker needs no files."""

from __future__ import annotations

import threading
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from functools import cache, cached_property, lru_cache
from importlib import metadata
from typing import TYPE_CHECKING, Protocol, Self

import numpy as np

from experiments.parallel.store import Record, fingerprint
from optimise.pricing import Expectation, price
from optimise.processors import usable_processors
from optimise.results import ModelSize, NoPlanInTime, Profit, SettingError, Solution, relative_gap
from optimise.settings import ModelSpec, SolverOptions
from sim.network import FloatArray, Network, Plan, ScenarioSet

if TYPE_CHECKING:
    from experiments.workbench import Workbench
    from optimise.solve import Optimiser

_ONE_AT_A_TIME = threading.Lock()  # Pyomo is not thread-safe, and a dask worker may have many threads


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


@cache
def versions() -> tuple[str, ...]:
    """The packages that decide which plan a solve returns."""
    found = []
    for package in ("spfam", "highspy"):
        with suppress(metadata.PackageNotFoundError):
            found.append(f"{package} {metadata.version(package)}")
    return tuple(found)


@dataclass(frozen=True, eq=False)
class Setup:
    """A model of one network, to be solved for any demand."""

    network: Network
    spec: ModelSpec
    options: SolverOptions
    seed: int
    priming: ScenarioSet | None = None  # its relaxation is the one warm start of every solve
    made_with: tuple[str, ...] = field(default_factory=versions)

    @classmethod
    def of(cls, workbench: Workbench, spec: ModelSpec | None = None) -> Self:
        config = workbench.config
        return cls(workbench.network, spec or config.model, config.solver, config.seed)

    @cached_property
    def key(self) -> str:
        options = replace(self.options, threads=1)
        return fingerprint(self.made_with, self.network, self.spec, options, self.seed, self.priming)

    @cached_property
    def cold(self) -> Setup:
        return self if self.priming is None else replace(self, priming=None)

    @cached_property
    def released(self) -> Setup:
        """As release 0.1.0 had it. Its default was "pattern", and any such plan is what "auto" asks for."""
        spec = replace(self.spec, aggregation="pattern") if self.spec.aggregation == "auto" else self.spec
        others = (version for version in self.made_with if not version.startswith("spfam "))
        return replace(self, spec=spec, made_with=("spfam 0.1.0", *others))

    def options_for(self, threads: int | None) -> SolverOptions:
        return replace(self.options, threads=min(self.options.threads, threads or usable_processors()))

    # Each job arrives at a worker with its own copy, and the copies must find one compiled model.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, Setup) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)


@lru_cache(maxsize=2)
def _optimiser(setup: Setup, threads: int | None) -> tuple[Optimiser, Plan | None]:
    """The compiled model, and the plan of its priming solve."""
    from optimise.solve import Optimiser

    optimiser = Optimiser(setup.network, setup.spec, setup.options_for(threads))
    if setup.priming is not None:
        with suppress(NoPlanInTime):
            return optimiser, _finished(optimiser.prime(setup.priming, seed=setup.seed)).plan
    return optimiser, None


def release_models() -> None:
    _optimiser.cache_clear()


def _finished(solution: Solution) -> Solution:
    """A search cut short by Ctrl-C stops the study, and is not stored."""
    if solution.interrupted:
        raise KeyboardInterrupt
    return solution


@dataclass(frozen=True, eq=False)
class SolveJob:
    """A search that is handed a plan within the gap stops at once, so a warm one gets only the relaxation."""

    setup: Setup
    demand: ScenarioSet | Expectation | None
    starts: tuple[Plan, ...] = ()  # for a solve whose bound alone is wanted
    floor: Plan | None = None  # kept if the search ends lower

    @cached_property
    def key(self) -> str:
        return fingerprint("solve", self.setup.key, self.demand, self.starts, self.floor)

    def run(self, threads: int | None) -> Record:
        optimiser, start = _optimiser(self.setup, threads)
        seed, starts, floor = self.setup.seed, self.starts, self.floor
        if floor and self.setup.spec.model.swaps:  # only that search can price it with swaps
            starts, floor = (*starts, floor), None
        solution = _finished(optimiser.solve(self.demand, seed=seed, starts=starts, reuse_plan=False))
        if floor and isinstance(self.demand, ScenarioSet):
            solution = _at_least(
                solution, floor, price(self.setup.network, self.setup.spec, floor, self.demand)
            )
        return Solved(solution, start, self._positions(solution)).record()

    def _positions(self, solution: Solution) -> FloatArray | None:
        if not solution.recourse:
            return None
        from optimise.swap import SwapPricer

        network, spec = self.setup.network, self.setup.spec
        return SwapPricer(network, spec, solution.plan, recourse=solution.recourse).positions.astype(float)


def _at_least(found: Solution, plan: Plan, profit: Profit) -> Solution:
    if profit.objective <= found.objective:
        return found
    bound = max(found.bound, profit.objective)
    gap = relative_gap(bound, profit.objective, profit.real)
    return replace(found, plan=plan, objective=profit.objective, bound=bound, gap=gap, profit=profit)


@dataclass(frozen=True, eq=False)
class Solved:
    """What a `SolveJob` found. The swaps of each scenario are not kept."""

    solution: Solution
    start: Plan | None  # of the priming solve; None after a cold one
    positions: FloatArray | None = None  # sp-swap: where the aircraft stand, so that those swaps can be flown

    def record(self) -> Record:
        solution = self.solution
        return {
            "plan": _plan_record(solution.plan),
            "start": self.start and _plan_record(self.start),
            "positions": None if self.positions is None else self.positions.tolist(),
            "status": solution.status,
            "figures": [float(solution.objective), float(solution.bound), float(solution.gap)],
            "profit": {name: float(value) for name, value in asdict(solution.profit).items()},
            "size": {name: int(value) for name, value in asdict(solution.size).items()},
            "seconds": solution.seconds,
            "warnings": list(solution.warnings),
            "split_flights": int(solution.split_flights),
            "counts": [int(count) for count in solution.counts],
        }

    @classmethod
    def read(cls, record: Record) -> Self:
        objective, bound, gap = record["figures"]
        profit, size = Profit(**record["profit"]), ModelSize(**record["size"])
        plan, status, seconds = _read_plan(record["plan"]), record["status"], record["seconds"]
        solution = Solution(plan, status, objective, bound, gap, profit, size, seconds)
        warnings, split_flights = tuple(record.get("warnings", ())), record.get("split_flights", 0)
        solution = replace(
            solution, warnings=warnings, split_flights=split_flights, counts=tuple(record.get("counts", ()))
        )
        positions = None if record["positions"] is None else np.array(record["positions"])
        return cls(solution, record["start"] and _read_plan(record["start"]), positions)


@dataclass(frozen=True, eq=False)
class SwapPriceJob:
    """A plan's real profit in each scenario when aircraft may be swapped."""

    setup: Setup
    plan: Plan
    scenarios: ScenarioSet
    positions: FloatArray | None = None

    @cached_property
    def key(self) -> str:
        return fingerprint("swaps", self.setup.cold.key, self.plan, self.scenarios, self.positions)

    def run(self, threads: int | None) -> Record:
        from optimise.swap import SwapPricer

        setup, options = self.setup, self.setup.options_for(threads)
        pricer = SwapPricer(setup.network, setup.spec, self.plan, options, positions=self.positions)
        return {"real": pricer.price(self.scenarios).real.tolist()}

    @staticmethod
    def read(record: Record) -> FloatArray:
        return np.array(record["real"], dtype=float)


def released_key(job: Job) -> str:
    """Where a study that release 0.1.0 left half finished has this job."""
    return replace(job, setup=job.setup.released).key if isinstance(job, SolveJob | SwapPriceJob) else job.key


def _plan_record(plan: Plan) -> Record:
    return {"types": plan.type_index.tolist(), "buffers": np.flatnonzero(plan.buffer).tolist()}


def _read_plan(record: Record) -> Plan:
    buffer = np.zeros(len(record["types"]), dtype=bool)
    buffer[record["buffers"]] = True
    return Plan(np.array(record["types"], dtype=np.int64), buffer)
