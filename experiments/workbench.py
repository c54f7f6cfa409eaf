"""What every study draws on: the case, the world and the scenario sets, each made when first needed."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from threadpoolctl import threadpool_limits

from experiments.config import Config
from experiments.faults import Fault, InputError
from experiments.progress import Progress
from sim.network import Network, ScenarioSet

if TYPE_CHECKING:
    from experiments.inputs.case import Case
    from sim.generators import Generator
    from sim.world import World

MAX_TRAINING_CELLS = 500_000_000  # scenarios by legs

_STAGE_LABELS = {
    "read": "Reading the case",
    "world": "Building itineraries and market shares",
    "scenarios": "Drawing scenarios",
    "write": "Writing the results",
}


@contextmanager
def repeatable_sums() -> Iterator[None]:
    """BLAS rounds by how it splits a product among threads, and a last digit can change a random draw."""
    with threadpool_limits(1, "blas"):
        yield


def training_excess(size: int, legs: int) -> str | None:
    """What is wrong with a training set too large to hold in memory."""
    most = MAX_TRAINING_CELLS // legs
    return f"{size:,} scenarios of {legs:,} legs are too many; the most is {most:,}" if size > most else None


class Workbench:
    def __init__(
        self,
        config: Config,
        progress: Progress | None = None,
        workers: int = 1,
        store_dir: Path | None = None,
    ) -> None:
        self.config = config
        self.progress = progress or Progress()
        self.workers = workers
        self.store_dir = store_dir  # where finished solves are kept for resuming
        self.notes: list[str] = []
        self.seconds: dict[str, float] = {}
        self.hashes: dict[str, str] = {}
        self._generators: dict[str, Generator] = {}
        self._open_stages: list[str] = []

    def with_config(self, config: Config) -> Workbench:
        """A bench for another config. It shares this one's records, and whatever the change leaves alone."""
        other = Workbench(config, self.progress, self.workers, self.store_dir)
        other.notes, other.seconds, other.hashes = self.notes, self.seconds, self.hashes
        other._open_stages = self._open_stages
        mine, shared = self.config, []
        if config.case == mine.case:
            shared = ["case", *["network"] * (config.model == mine.model or not mine.case.ferries)]
        # Demand does not depend on the fleet, but which ferries are cheapest does.
        same_legs = "network" in shared or not mine.case.ferries
        same_demand = (config.simulation, config.forecast) == (mine.simulation, mine.forecast)
        if same_legs and same_demand and replace(config.case, types=mine.case.types) == mine.case:
            shared.append("world")
            other._generators = self._generators
        vars(other).update({name: vars(self)[name] for name in shared if name in vars(self)})
        return other

    def with_overrides(self, overrides: Mapping[str, Any]) -> Workbench:
        return self.with_config(self.config.with_overrides(overrides))

    def note(self, *texts: str) -> None:
        """Tell the user now, and keep it for the summary and the report."""
        for text in texts:
            if text not in self.notes:
                self.notes.append(text)
                self.progress.message(text)

    @contextmanager
    def stage(self, name: str, label: str | None = None) -> Iterator[None]:
        """Show and time a stage. Time in a stage within it is counted there only."""
        started = time.perf_counter()
        self._open_stages.append(name)
        try:
            with self.progress.stage(label or _STAGE_LABELS.get(name, name.replace("_", " ").capitalize())):
                yield
        finally:
            spent = time.perf_counter() - started
            self.seconds[name] = self.seconds.get(self._open_stages.pop(), 0.0) + spent
            for outer in self._open_stages[-1:]:
                self.seconds[outer] = self.seconds.get(outer, 0.0) - spent

    def fault(self, key: str, message: str) -> InputError:
        """The error for a key of the study file that does not fit the case."""
        return InputError([Fault(message, self.config.path.name, column=key)])

    def seed(self, *names: str | int) -> np.random.SeedSequence:
        from sim.streams import stream

        return stream(self.config.seed, *names)

    @cached_property
    def case(self) -> Case:
        with self.stage("read"):
            from experiments.inputs.case import load_case

            case = load_case(self.config.case)
        self.hashes.update(case.hashes)
        self.note(*case.notes)
        return case

    @cached_property
    def network(self) -> Network:
        """The case's network, followed by any ferry legs that balance it."""
        if not self.config.case.ferries:
            return self.case.network
        from optimise.ferries import add_ferries, list_ferries

        network = add_ferries(self.case.network, self.case.airports, self.config.model)
        self.note(*list_ferries(self.case.network, network))
        return network

    @cached_property
    def world(self) -> World:
        case, config = self.case, self.config
        if case.markets is None:
            raise self.fault("case.markets", "is needed to simulate demand for this study")
        calibration = season = None
        if config.case.calibration is not None:
            from experiments.calibrate import calibration_for

            calibration = calibration_for(self)
        if case.history is not None or case.growth:
            from experiments.forecast import season_for

            with self.stage("forecast", "Forecasting the season"), repeatable_sums():
                season, notes = season_for(case, config.forecast)
            self.note(*notes)
        with self.stage("world"):
            from sim.world import World

            rivals, schedule = case.competitors, self.network.schedule
            world = World.build(
                schedule, rivals, case.airports, case.markets, config.simulation, calibration, season
            )
        self.note(*world.notes)
        return world

    @property
    def can_simulate(self) -> bool:
        return self.config.case.markets is not None

    @property
    def has_demand(self) -> bool:
        """Whether there are scenarios to train on; `fam` alone can do without."""
        return self.can_simulate or bool(self.config.case.demand or self.config.scenarios.file)

    def generator(self, name: str) -> Generator:
        if name not in self._generators:
            from experiments.plugins import make_user_generator

            self._generators[name] = make_user_generator(name, self.world, self.config.folder)
        return self._generators[name]

    def training(
        self, generator: str | None = None, size: int | None = None, replication: int = 0
    ) -> ScenarioSet:
        """A set to optimise on. Unless a generator is named, a saved set or a demand table is used whole."""
        settings = self.config.scenarios
        if generator is None and settings.file is not None:
            from experiments.scenario_files import load_scenarios

            return self._with_ferries(load_scenarios(settings.file, self.case.network.schedule))
        if generator is None and self.case.demand is not None:
            return self._with_ferries(self.case.demand)
        size = size or settings.count
        if excess := training_excess(size, len(self.network.schedule)):
            raise self.fault("scenarios.count", excess)
        # The generator's name stays out of the stream, so that generators are paired by replication.
        seed = self.seed("training", size, replication)
        return self.generator(generator or settings.generator).sample(size, seed)

    @cached_property
    def evaluation_count(self) -> int:
        """The size of the evaluation set; 0 when there is none."""
        settings = self.config.evaluation
        if settings.file is not None and settings.count:
            from experiments.scenario_files import count_scenarios

            return count_scenarios(settings.file)
        return settings.count if self.can_simulate else 0

    def evaluation(self, count: int | None = None) -> Iterator[ScenarioSet]:
        """The evaluation set, or `count` draws of it, in chunks. Every call gives the same draws."""
        settings = self.config.evaluation
        count = self.evaluation_count if count is None else count
        if settings.file is not None:
            from experiments.scenario_files import read_chunks

            for chunk in read_chunks(settings.file, self.case.network.schedule):
                if count <= 0:
                    return
                yield self._with_ferries(chunk if len(chunk) <= count else chunk.take(slice(count)))
                count -= len(chunk)
        elif count:
            from sim.generators import chunks

            generator = self.generator(settings.generator or self.config.scenarios.generator)
            yield from chunks(generator, count, self.seed("evaluation"))

    def _with_ferries(self, scenarios: ScenarioSet) -> ScenarioSet:
        """Nobody travels on a ferry leg."""
        ferries = len(self.network.schedule) - scenarios.demand.shape[1]
        if not ferries:
            return scenarios
        width = ((0, 0), (0, ferries))
        return replace(scenarios, demand=np.pad(scenarios.demand, width), fare=np.pad(scenarios.fare, width))
