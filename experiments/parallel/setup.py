"""What the jobs of a study have in common, and the model that a worker compiles from it."""

from __future__ import annotations

import pickle
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache
from importlib import metadata
from typing import TYPE_CHECKING, Self

from experiments.parallel.store import fingerprint
from experiments.plugins import OwnCode
from optimise.processors import usable_processors
from optimise.results import NoPlanInTime, Solution
from optimise.settings import ModelSpec, SolverOptions
from sim.network import Network, Plan, ScenarioSet

if TYPE_CHECKING:
    from experiments.workbench import Workbench
    from optimise.solve import Optimiser
    from sim.replay.values import SeatValues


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
    code: OwnCode | None = None  # of model.extensions, and of the user's own model

    @classmethod
    def of(cls, workbench: Workbench, spec: ModelSpec | None = None) -> Self:
        config, spec = workbench.config, spec or workbench.config.model
        code = OwnCode.named([*config.model.extensions, spec.name], config.folder)
        return cls(workbench.network, spec, config.solver, config.seed, code=code)

    def primed(self, scenarios: ScenarioSet) -> Setup:
        """A search with swaps or a booking season makes its own start."""
        model = self.spec.model
        return self if model.swaps or model.needs == "season" else replace(self, priming=scenarios)

    @cached_property
    def key(self) -> str:
        options = replace(self.options, threads=1)
        parts = self.made_with, self.network, self.spec, options, self.seed, self.priming
        return fingerprint(*parts, *_contents(self.code))

    @cached_property
    def cold(self) -> Setup:
        return self if self.priming is None else replace(self, priming=None)

    @cached_property
    def released(self) -> tuple[Setup, ...]:
        """This setup as releases 0.2.0 and 0.1.0 had it, whatever the present version."""
        others = [version for version in self.made_with if not version.startswith("spfam ")]
        return (
            replace(self, made_with=("spfam 0.2.0", *others)),
            replace(self, made_with=("spfam 0.1.0", *others), spec=without_auto(self.spec)),
        )

    def options_for(self, threads: int | None) -> SolverOptions:
        return replace(self.options, threads=min(self.options.threads, threads or usable_processors()))

    # Each job arrives at a worker with its own copy, and the copies must find one compiled model.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, Setup) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)


@dataclass(frozen=True, eq=False)
class PackedSeason:
    """A booking season, packed: a worker can load the user's control only once it has their code."""

    packed: bytes
    code: OwnCode | None
    key: str

    @classmethod
    def of(cls, workbench: Workbench, replication: int = 0) -> Self | None:
        """None for a model that needs none."""
        if (season := workbench.booking_season(replication)) is None:
            return None
        import cloudpickle  # a control from a notebook has no name that a worker could import

        replay, packed = season.replay, cloudpickle.dumps(season)
        code = OwnCode.named([replay.settings.control], workbench.config.folder)
        seed = replay.seed.entropy, replay.seed.spawn_key
        return cls(
            packed, code, fingerprint(replay.world, replay.fleet, replay.settings, seed, *_contents(code))
        )

    def unpacked(self, threads: int) -> SeatValues:
        if self.code:
            self.code.provide()
        season: SeatValues = pickle.loads(self.packed)
        season.threads = threads
        return season


def without_auto(spec: ModelSpec) -> ModelSpec:
    """Release 0.1.0 aggregated by "pattern" by default, and any such plan is what "auto" asks for."""
    return replace(spec, aggregation="pattern") if spec.aggregation == "auto" else spec


def _contents(code: OwnCode | None) -> tuple[object, ...]:
    """Without the folder, so that a study can be moved."""
    return (code.files, code.installed, *map(_contents, code.beside)) if code else ()


@lru_cache(maxsize=2)
def optimiser_for(setup: Setup, threads: int | None) -> tuple[Optimiser, Plan | None]:
    """The compiled model, and the plan of its priming solve."""
    from optimise.solve import Optimiser

    if setup.code:
        setup.code.provide()
    optimiser = Optimiser(setup.network, setup.spec, setup.options_for(threads))
    if setup.priming is not None:
        with suppress(NoPlanInTime):
            return optimiser, finished(optimiser.prime(setup.priming, seed=setup.seed)).plan
    return optimiser, None


def release_models() -> None:
    optimiser_for.cache_clear()


def finished(solution: Solution) -> Solution:
    """A search cut short by Ctrl-C stops the study, and is not stored."""
    if solution.interrupted:
        raise KeyboardInterrupt
    return solution
