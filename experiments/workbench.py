"""What every study is given: the case, the world and the scenario sets, each made when first needed."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from threadpoolctl import threadpool_limits

from experiments.config import Config
from experiments.faults import Fault, InputError
from experiments.plugins import importable, load_models
from experiments.problem import FleetProblem
from experiments.progress import Progress
from experiments.record import RunRecord, SolvingTime, WeeksMet
from experiments.true_world import as_evaluation_faults, differences, true_config
from optimise.deadline import Deadline
from optimise.processors import usable_processors
from optimise.settings import ModelSpec
from sim.network import Network, ScenarioSet

if TYPE_CHECKING:
    from experiments.inputs.case import Case, MarketData
    from sim.generators import Generator
    from sim.replay.season import Replay
    from sim.replay.values import SeatValues
    from sim.world import Marketplace, World

MAX_TRAINING_CELLS = 500_000_000  # scenarios by legs, or by products
# The passenger mix is a linear programme for each scenario and plan, so its evaluation set is smaller.
_MIX_CELLS, _FEWEST_MIXES, _MOST_MIXES = 5_000_000, 30, 1000

_FERRY_SHARE = 0.3  # of the time for all solving
_FERRIES_CUT_SHORT = (
    "Time ran out while the ferries were chosen. They balance the week, but others might cost less, or "
    "leave a plan where these do not. Raise solver.time_limit."
)
_SOLVING_STAGES = ("ferries", "solve", "evaluate_swaps", "aircraft_worth", "alternatives")
_STAGE_LABELS = {
    "read": "Reading the case",
    "ferries": "Finding the ferries that balance the week",
    "world": "Building itineraries and market shares",
    "scenarios": "Drawing scenarios",
    "write": "Writing the results",
}


@contextmanager
def repeatable_sums() -> Iterator[None]:
    """BLAS rounds by how it splits a product among threads, and a last digit can change a random draw."""
    with threadpool_limits(1, "blas"):
        yield


@dataclass
class _Made:
    """What a workbench has made so far, and may hand on to one with another config."""

    record: RunRecord | None = None
    case: Case | None = None
    network: Network | None = None
    world: World | None = None
    generators: dict[str, Generator] = field(default_factory=dict)
    true: Workbench | None = None
    marketplace: Marketplace | None = None
    revise: Callable[[Case], Case] | None = None  # what is done to the case once it is read


@dataclass(frozen=True, eq=False)
class Workbench:
    """A study's case, world and scenario sets, each made when first asked for.

    :param config: the study, as `load_config` returns it.
    :param progress: where stages and notes are shown.
    :param workers: how many solves may run at once.
    :param store_dir: where finished solves are kept for resuming.
    :raises InputError: from any member, if the files that it reads have faults.
    """

    config: Config
    progress: Progress = field(default_factory=Progress)
    workers: int = 1
    store_dir: Path | None = None
    _made: _Made = field(default_factory=_Made, repr=False)

    def __post_init__(self) -> None:
        load_models(self.config)

    @property
    def record(self) -> RunRecord:
        self._made.record = self._made.record or RunRecord(self.progress)
        return self._made.record

    @cached_property
    def solving_time(self) -> SolvingTime:
        return SolvingTime(2 * self.config.solver.time_limit)

    @property
    def deadline(self) -> Deadline:
        """When all solving must end. Time spent on reading, drawing and pricing does not count."""
        return self.solving_time.deadline

    @property
    def notes(self) -> list[str]:
        return list(self.record.notes)

    @property
    def warnings(self) -> list[str]:
        return list(self.record.warnings)

    def with_config(self, config: Config) -> Workbench:
        """One for another config. It shares this one's record, and whatever the change leaves alone."""
        mine, made, shared = self.config, self._made, _Made(self.record, revise=self._made.revise)
        same_network = config.case == mine.case and (config.model == mine.model or not mine.case.ferries)
        shared.case = made.case if config.case == mine.case else None
        shared.network = made.network if same_network else None
        # Demand does not depend on the fleet, but which ferries are cheapest does.
        of_fleet = ("types", "fuel_factor", "bases", "restrictions", "turns", "currency")
        fleet_keys = {key: getattr(mine.case, key) for key in of_fleet}
        same_legs = same_network or not mine.case.ferries
        same_demand = (config.simulation, config.forecast) == (mine.simulation, mine.forecast)
        if same_legs and same_demand and replace(config.case, **fleet_keys) == mine.case:
            shared.world, shared.generators, shared.marketplace = (
                made.world,
                made.generators,
                made.marketplace,
            )
            same_truth = (config.evaluation.case, config.evaluation.simulation, config.case) == (
                mine.evaluation.case,
                mine.evaluation.simulation,
                mine.case,
            )
            shared.true = made.true if same_truth and same_network else None
        return replace(self, config=config, _made=shared)

    def with_case(self, case: Case, config: Config) -> Workbench:
        """One for a case that was read in another way. It shares only this one's record."""
        return replace(self, config=config, _made=_Made(self.record, case, case.network))

    def with_overrides(self, overrides: Mapping[str, Any]) -> Workbench:
        return self.with_config(self.config.with_overrides(overrides))

    def revised(self, revise: Callable[[Case], Case], network: Network | None = None) -> Workbench:
        """One whose case is revised to fly this `network`. It shows nothing, and has its own record."""
        earlier = self._made.revise
        made = _Made(case=revise(self.case), network=network)
        made.revise = revise if earlier is None else lambda case: revise(earlier(case))
        made.marketplace = self.marketplace if self.can_simulate else None
        return replace(self, progress=Progress(), _made=made)

    @contextmanager
    def stage(self, name: str, label: str | None = None) -> Iterator[None]:
        """Show and time a stage. Time in a stage within it is counted there only."""
        with (
            self.record.timed(name),
            self.progress.stage(label or _STAGE_LABELS.get(name, name.capitalize())),
            self.solving_time.running() if name in _SOLVING_STAGES else nullcontext(),
        ):
            yield

    @contextmanager
    def checking(self) -> Iterator[Deadline]:
        """Time the checking of plans, which may route aircraft, and so counts as solving."""
        with self.record.timed("check"), self.solving_time.running():
            yield self.deadline

    def fault(self, key: str, message: str) -> InputError:
        """The error for a key of the study file that does not fit the case."""
        return InputError([Fault(message, self.config.path.name, column=key)])

    def seed(self, *names: str | int) -> np.random.SeedSequence:
        from sim.streams import stream

        return stream(self.config.seed, *names)

    @property
    def case(self) -> Case:
        self._made.case = self._made.case or self._read_case()
        return self._made.case

    def _read_case(self) -> Case:
        with self.stage("read"):
            from experiments.inputs.case import load_case

            case = load_case(self.config.case)
        self.record.add(case.notes, case.warnings, case.hashes)
        return self._made.revise(case) if self._made.revise else case

    @cached_property
    def market_data(self) -> MarketData:
        """The case without its schedule and fleet."""
        with self.stage("read"):
            from experiments.inputs.case import load_market_data

            data = load_market_data(self.config.case)
        self.record.add(data.notes, data.warnings, data.hashes)
        return data

    @property
    def network(self) -> Network:
        """The case's network, followed by any ferry legs that balance it."""
        self._made.network = self._made.network or self._build_network()
        return self._made.network

    def _build_network(self) -> Network:
        case = self.case
        for name in self.config.model.extensions:  # whatever takes the network may ask for its rules
            importable(name, self.config.folder)
        if not self.config.case.ferries:
            return case.network
        with self.stage("ferries"):
            from optimise.ferries import add_ferries, list_ferries

            deadline = self.deadline.share(_FERRY_SHARE)
            network = add_ferries(case.network, case.airports, self.config.model, deadline=deadline)
            late = deadline.passed and network is not case.network
        self.record.add(list_ferries(case.network, network), [_FERRIES_CUT_SHORT] if late else [])
        return network

    @property
    def world(self) -> World:
        """The markets, itineraries and rivals that demand is simulated from."""
        self._made.world = self._made.world or self._build_world()
        return self._made.world

    def _build_world(self) -> World:
        from sim.market.classes import ClassError

        marketplace, schedule = self.marketplace, self.network.schedule
        with self.stage("world"):
            try:
                world = marketplace.world(schedule, self.case.partners)
            except ClassError as error:
                raise self.fault("case.classes", str(error)) from None
        self.record.add(world.notes, world.warnings)
        return world

    @property
    def marketplace(self) -> Marketplace:
        """All that the world is built from, but the schedule that is flown."""
        self._made.marketplace = self._made.marketplace or self._build_marketplace()
        return self._made.marketplace

    def _build_marketplace(self) -> Marketplace:
        from sim.parameters import Calibration
        from sim.world import Marketplace

        case, config = self.case, self.config
        if case.markets is None:
            raise self.fault("case.markets", "is needed to simulate demand for this study")
        calibration = season = None
        if config.case.calibration is not None:
            from experiments.calibration_files import calibration_for

            with self.record.timed("read"):
                calibration, reading = calibration_for(config.case.calibration, config, case)
            self.record.add(reading.notes, reading.warnings, reading.hashes)
        if case.history is not None or case.growth:
            from experiments.season import season_for

            with self.stage("forecast", "Forecasting the season"), repeatable_sums():
                season, notes, warnings = season_for(case, config.forecast)
            self.record.add(notes, warnings)
        given = (case.base or case.network.schedule, case.competitors, case.airports, case.markets)
        fitted = (config.simulation, calibration or Calibration(), season)
        return Marketplace(*given, *fitted, case.classes, case.demand_factor)

    @property
    def can_simulate(self) -> bool:
        return self.config.case.markets is not None

    @property
    def has_demand(self) -> bool:
        """Whether there are scenarios to train on; `fam` alone can do without."""
        case = self.config.case
        return self.can_simulate or bool(case.demand or case.products or self.config.scenarios.file)

    @cached_property
    def evaluation_model(self) -> ModelSpec:
        """What prices every plan: the passenger mix if any model studied sells products, else the legs."""
        own = self.config.model.evaluation_model()
        studied = (own.as_model(name).evaluation_model() for name in self.config.study.compared)
        finer = (replace(own, name=spec.name) for spec in studied if spec.model.needs == "products")
        return next(finer, own)

    @property
    def by_product(self) -> bool:
        return self.evaluation_model.model.needs == "products"

    @property
    def true(self) -> Workbench:
        """The workbench of the world that plans are evaluated and replayed in. By default it is this one."""
        if not differences(self.config):
            return self
        self._made.true = self._made.true or self._build_true()
        return self._made.true.with_config(true_config(self.config))

    def _build_true(self) -> Workbench:
        true = Workbench(
            true_config(self.config), _made=_Made(network=self.network, revise=self._made.revise)
        )
        with self.stage("world", "Building the world that plans are evaluated in"):
            try:
                _ = self.world, true.world
            except InputError as error:
                raise as_evaluation_faults(error) if self._made.world else error from None
        known, hashes = {*self.notes, *self.warnings}, true.record.hashes.items()
        self.record.add(
            (),
            [f"In the evaluation's world: {text}" for text in true.warnings if text not in known],
            {f"evaluation.{key}": digest for key, digest in hashes if self.record.hashes.get(key) != digest},
        )
        return true

    def generator(self, name: str, options: Mapping[str, Any] | None = None) -> Generator:
        """A generator of this world.

        :param name: a built-in name, an import path, or a label in `study.generators`.
        :param options: its keyword arguments. `scenarios.options` go only to the generator named there.
        :returns: the generator, which is made only once.
        """
        from sim.generators import GeneratorError, make_generator, takes

        config, made = self.config, self._made.generators
        if options is None and (variant := config.study.variants.get(name)):
            name, options = variant.name, variant.options
        if options is None:
            options = config.scenarios.options if name == config.scenarios.generator else {}
        world, path = self.world, importable(name, config.folder)
        try:
            problem = self._problem if takes(path, "problem") else None
            own = problem and (problem.spec, problem.options, problem.network.fleet, config.case)
            seed = config.seed if takes(path, "pilot_seed") else 0
            if (key := repr((name, options, self.by_product, own, seed))) not in made:
                with self.record.timed("scenarios"):
                    made[key] = make_generator(
                        path, world, options, by_product=self.by_product, problem=problem, seed=seed
                    )
        except GeneratorError as error:
            raise InputError([Fault(str(error))]) from error
        return made[key]

    @cached_property
    def _problem(self) -> FleetProblem:
        return FleetProblem(self.network, self.config.model, self.config.solver, self.world.expected())

    @property
    def evaluation_source(self) -> tuple[str, dict[str, Any]]:
        """The name and the options of the generator that plans are evaluated on."""
        own, trained = self.config.evaluation, self.config.scenarios
        usual = trained.options if own.generator == trained.generator else {}
        return own.generator or "simulation", usual if own.options is None else own.options

    @property
    def evaluation_generator(self) -> Generator:
        return self.true.generator(*self.evaluation_source)

    @cached_property
    def given_scenarios(self) -> ScenarioSet | None:
        """The saved set, demand table or products table that stands in for a generator."""
        if (path := self.config.scenarios.file) is not None:
            from experiments.scenario_files import load_scenarios

            return self._with_ferries(load_scenarios(path, self.case.network.schedule))
        return self.case.demand and self._with_ferries(self.case.demand)

    def training(
        self, generator: str | None = None, size: int | None = None, replication: int = 0
    ) -> ScenarioSet:
        """A set to optimise on. Unless a generator is named, a saved set or a table is used whole.

        :param generator: the generator's name; by default that of `[scenarios]`.
        :param size: the number of scenarios; by default `scenarios.count`.
        :param replication: sets of different replications are independent.
        :returns: the same set for the same arguments and seed.
        """
        settings = self.config.scenarios
        if generator is None and self.given_scenarios is not None:
            return self._trained_on(self.given_scenarios)
        size = size or settings.count
        if excess := self.training_excess(size):
            raise self.fault("scenarios.count", excess)
        # The generator's name stays out of the stream, so that generators are paired by replication.
        seed = self.seed("training", size, replication)
        return self._trained_on(self.generator(generator or settings.generator).sample(size, seed))

    def _trained_on(self, scenarios: ScenarioSet) -> ScenarioSet:
        if self._may_meet:
            self.record.weeks.trained.update(WeeksMet.of(scenarios))
        return scenarios

    @property
    def _may_meet(self) -> bool:
        """The simulation's evaluation set has a stream of its own, which only a file can have seen."""
        config = self.config
        given = config.evaluation.file or config.scenarios.file or config.case.demand or config.case.products
        return bool(given) or self.evaluation_source[0] != "simulation"

    def training_excess(self, size: int) -> str | None:
        """What is wrong with a training set too large to hold in memory."""
        width, what = len(self.network.schedule), "legs"
        if self.by_product and self.can_simulate and len(self.world.products) > width:
            width, what = len(self.world.products), "products"
        most = MAX_TRAINING_CELLS // width
        return (
            f"{size:,} scenarios of {width:,} {what} are too many; the most is {most:,}"
            if size > most
            else None
        )

    def prices_swaps(self, by_default: bool) -> bool:
        asked = self.config.evaluation.swaps
        return (by_default if asked is None else asked) and self.has_demand and not self.by_product

    @cached_property
    def evaluation_count(self) -> int:
        """The size of the evaluation set; 0 when there is none."""
        settings = self.config.evaluation
        if settings.file is not None and settings.count:
            from experiments.scenario_files import count_scenarios

            return count_scenarios(settings.file)
        if self.can_simulate and self.by_product and settings.count:
            affordable = max(_FEWEST_MIXES, _MIX_CELLS // max(1, len(self.world.products)))
            return min(settings.count, settings.mix_count or min(affordable, _MOST_MIXES))
        return settings.count if self.can_simulate else 0

    @property
    def swap_count(self) -> int:
        """How much of the evaluation set is priced with swaps, where each scenario is a solve."""
        return min(self.config.evaluation.swap_count, self.evaluation_count)

    def evaluation(self, count: int | None = None) -> Iterator[ScenarioSet]:
        """The evaluation set. Every call gives the same draws.

        :param count: how many weeks; by default all.
        :returns: the weeks, in chunks that fit in memory.
        """
        count, met = self.evaluation_count if count is None else count, self.record.weeks.evaluated
        for place, chunk in enumerate(self._evaluation(count)):
            if self._may_meet and len(chunk) >= len(met.get(place, ())):
                met[place] = WeeksMet.of(chunk)
            yield chunk

    def _evaluation(self, count: int) -> Iterator[ScenarioSet]:
        settings = self.config.evaluation
        if settings.file is not None:
            from experiments.scenario_files import read_chunks

            for chunk in read_chunks(settings.file, self.case.network.schedule):
                if count <= 0:
                    return
                yield self._with_ferries(chunk if len(chunk) <= count else chunk.take(slice(count)))
                count -= len(chunk)
        elif count:
            from sim.generators import chunks

            yield from chunks(self.evaluation_generator, count, self.seed("evaluation"))

    def replay(self, *stream: str | int) -> Replay:
        """Weeks of bookings under replay.control. Those of no named stream are for evaluation alone."""
        from sim.replay.controls import ControlError
        from sim.replay.season import Replay

        world, settings = (self if stream else self.true).world, self.config.replay
        settings = replace(settings, control=importable(settings.control, self.config.folder))
        seeds = self.seed("replay", *stream), self.seed("replay pilot", *stream)
        try:
            return Replay(world, self.network.fleet, settings, *seeds)
        except ValueError as error:
            key = "replay.control" if isinstance(error, ControlError) else "case.markets"
            raise self.fault(key, str(error)) from None

    def booking_season(self, replication: int = 0, spec: ModelSpec | None = None) -> SeatValues | None:
        """The weeks that a model is fitted and validated on, if it needs any."""
        if (spec or self.config.model).model.needs != "season":
            return None
        from sim.replay.values import SeatValues

        return SeatValues(self.replay("training", replication), threads=self.threads)

    @property
    def threads(self) -> int:
        return min(max(self.config.solver.threads, self.workers), usable_processors())

    def _with_ferries(self, scenarios: ScenarioSet) -> ScenarioSet:
        """Nobody travels on a ferry leg."""
        ferries = len(self.network.schedule) - scenarios.demand.shape[1]
        if not ferries:
            return scenarios
        width = ((0, 0), (0, ferries))
        return replace(scenarios, demand=np.pad(scenarios.demand, width), fare=np.pad(scenarios.fare, width))
