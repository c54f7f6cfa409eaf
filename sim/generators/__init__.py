"""Scenario generators: the built-in ones by name, and a user's own by import path."""

from collections.abc import Iterator
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from sim.generators.base import Generator, GeneratorError
from sim.network import ScenarioSet

if TYPE_CHECKING:
    from sim.world import World

__all__ = ["GENERATORS", "Generator", "GeneratorError", "chunks", "generator_class", "make_generator"]

GENERATORS = {
    "simulation": "sim.generators.simulation:Simulation",
    "published": "sim.generators.published:Published",
    "bootstrap": "sim.generators.bootstrap:Bootstrap",
    "normal": "sim.generators.normal:Normal",
    "latin-hypercube": "sim.generators.stratified:LatinHypercube",
    "sobol": "sim.generators.stratified:Sobol",
    "moment-matching": "sim.generators.moments:MomentMatching",
    "reduction": "sim.generators.reduction:Reduction",
}


def generator_class(name: str) -> Any:
    """The class behind a built-in name or a path like "package.module:Class"."""
    module, _, attribute = GENERATORS.get(name, name).partition(":")
    if not module or not attribute:
        raise GeneratorError(
            f"there is no generator {name!r}; use one of {', '.join(GENERATORS)}, "
            "or name your own as package.module:Class"
        )
    try:
        found = getattr(import_module(module), attribute)
    except Exception as error:
        raise GeneratorError(f"generator {name!r} cannot be loaded: {_described(error)}") from error
    if not callable(getattr(found, "sample", None)):
        raise GeneratorError(f"generator {name!r} must be a class with a method sample(count, seed)")
    return found


def make_generator(name: str, world: "World") -> Generator:
    if name not in GENERATORS:
        return _Checked(name, world)
    built_in: Generator = generator_class(name)(world)
    return built_in


def chunks(generator: Generator, count: int, seed: np.random.SeedSequence) -> Iterator[ScenarioSet]:
    """A large set in flat memory. Each chunk's probabilities sum to 1, and it weighs `len(chunk) / count`."""
    if isinstance(generator, Generator):
        return generator.chunks(count, seed)
    return Generator.chunks(generator, count, seed)


def _described(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"


class _Checked(Generator):
    """A user's generator, whose mistakes are reported before they can reach a model."""

    def __init__(self, name: str, world: "World") -> None:
        super().__init__(world)
        self._name = name
        kind = generator_class(name)
        try:
            self._own = kind(world)
        except Exception as error:
            raise GeneratorError(
                f"generator {name!r} cannot be made from a world: {_described(error)}"
            ) from error

    def sample(self, count: int, seed: np.random.SeedSequence) -> ScenarioSet:
        try:
            # A copy, because spawning from a seed changes it.
            scenarios = self._own.sample(
                count, np.random.SeedSequence(seed.entropy, spawn_key=seed.spawn_key)
            )
        except Exception as error:
            raise GeneratorError(f"generator {self._name!r} failed: {_described(error)}") from error
        if fault := self._fault(scenarios, count):
            raise GeneratorError(f"generator {self._name!r} returned {fault}")
        demand, fare = (
            part if part.dtype.kind == "f" else part.astype(float)
            for part in (scenarios.demand, scenarios.fare)
        )
        return ScenarioSet(scenarios.probability, demand, fare, scenarios.itinerary_demand)

    def _fault(self, scenarios: object, count: int) -> str:
        schedule = self.world.schedule
        if not isinstance(scenarios, ScenarioSet):
            return f"{type(scenarios).__name__}, not a ScenarioSet; see ScenarioSet.build(demand, fare)"
        if scenarios.demand.shape != (count, len(schedule)):
            rows, columns = scenarios.demand.shape
            return f"{rows} scenarios by {columns} legs, where {count} by {len(schedule)} were asked for"
        for what, values in (("demand", scenarios.demand), ("fare", scenarios.fare)):
            if not isinstance(values, np.ndarray) or values.dtype.kind not in "fiu":
                return f"a {what} that is not an array of numbers"
            if (bad := ~np.isfinite(values) | (values < 0)).any():
                scenario, leg = np.argwhere(bad)[0].tolist()
                return (
                    f"a {what} of {values[scenario, leg]:g} for {schedule.describe(leg)} in scenario "
                    f"{scenario + 1}; it must be finite and at least 0"
                )
        return ""
