"""A user's generator, whose mistakes are reported before they can reach a model."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from sim.generators.base import Generator, GeneratorError
from sim.network import ScenarioSet
from sim.plugins import Plugin

if TYPE_CHECKING:
    from sim.world import World


class CheckedGenerator(Generator):
    def __init__(self, plugin: Plugin, own: Any, world: "World") -> None:
        super().__init__(world)
        self._plugin, self._own = plugin, own

    def sample(self, count: int, seed: np.random.SeedSequence) -> ScenarioSet:
        with self._plugin.blamed("failed", "sample"):
            # A copy, because spawning from a seed changes it.
            drawn = self._own.sample(count, np.random.SeedSequence(seed.entropy, spawn_key=seed.spawn_key))
        for fault in self._faults(drawn, count):
            raise GeneratorError(f"{self._plugin} returned {fault}{self._plugin.place('sample')}")
        scenarios: ScenarioSet = drawn
        demand, fare = (
            part if part.dtype.kind == "f" else part.astype(float) for part in (drawn.demand, drawn.fare)
        )
        return replace(scenarios, demand=demand, fare=fare)

    def _faults(self, drawn: object, count: int) -> Iterator[str]:
        if not isinstance(drawn, ScenarioSet):
            yield f"{type(drawn).__name__}, not a ScenarioSet; see ScenarioSet.build(demand, fare)"
            return
        schedule = self.world.schedule
        for what, values in (("demand", drawn.demand), ("fare", drawn.fare)):
            yield from _array_faults(what, values, (count, len(schedule)), "legs", schedule.describe)
        if drawn.itinerary_demand is not None:
            shape, name = (count, len(self.world.itineraries)), "itinerary {}".format
            yield from _array_faults("demand", drawn.itinerary_demand, shape, "itineraries", name)
        if (sold := drawn.by_product) is not None:
            for what, values in (("demand", sold.demand), ("fare", sold.fare)):
                yield from _array_faults(what, values, sold.demand.shape, "products", "product {}".format)


def _array_faults(
    what: str, values: object, shape: tuple[int, ...], columns: str, name: Callable[[int], str]
) -> Iterator[str]:
    if not isinstance(values, np.ndarray) or values.dtype.kind not in "fiu" or values.ndim != 2:
        yield f"a {what} that is not an array of numbers, as scenarios by {columns}"
    elif values.shape != shape:
        yield (
            f"{len(values)} scenarios by {values.shape[1]} {columns}, "
            f"where {shape[0]} by {shape[1]} were asked for"
        )
    elif (bad := ~np.isfinite(values) | (values < 0)).any():
        scenario, column = np.argwhere(bad)[0].tolist()
        yield (
            f"a {what} of {values[scenario, column]:g} for {name(column)} in scenario "
            f"{scenario + 1}; it must be finite and at least 0"
        )
