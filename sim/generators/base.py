"""What a scenario generator is."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from sim.ahead import map_ahead
from sim.network import FloatArray, Network, Plan, ScenarioSet
from sim.streams import child

if TYPE_CHECKING:
    from sim.world import World

CHUNK = 250


class GeneratorError(ValueError):
    """A generator cannot be found, cannot work on this case, or returned something that is not demand."""


class Problem(Protocol):
    """The fleet assignment that scenarios are wanted for. A generator gets it by an argument `problem`."""

    @property
    def network(self) -> Network:
        """The schedule and the fleet."""

    @property
    def spec(self) -> Any:
        """The settings of `[model]`, such as `risk_level`."""

    @property
    def mean_plan(self) -> Plan:
        """The best plan for mean demand, which is solved for when first asked."""

    def price(self, plan: Plan, scenarios: ScenarioSet) -> FloatArray:
        """A plan's real profit in each scenario."""


class Generator(ABC):
    """Draws weekly demand for a world. The same count and seed must give the same scenarios."""

    def __init__(self, world: "World") -> None:
        self.world = world

    @abstractmethod
    def sample(self, count: int, seed: np.random.SeedSequence) -> ScenarioSet:
        """`count` scenarios, with the legs in the order of `world.schedule`."""

    def chunks(self, count: int, seed: np.random.SeedSequence) -> Iterator[ScenarioSet]:
        """A large set as independent samples of a fixed size."""
        for index, start in enumerate(range(0, count, CHUNK)):
            yield self.sample(
                min(CHUNK, count - start), seed if count <= CHUNK else child(seed, "chunk", index)
            )


def block_rng(seed: np.random.SeedSequence, index: int) -> np.random.Generator:
    return np.random.default_rng(child(seed, "block", index))


class BlockGenerator(Generator):
    """Draws independent scenarios in blocks of a fixed size, each block from a stream of its own.

    So a set is the same whole or in chunks, and is the start of any larger set from its seed.
    """

    block_size = 64
    threads = 2  # how many may call `block` at once

    @abstractmethod
    def block(self, rng: np.random.Generator) -> ScenarioSet:
        """`block_size` equally likely scenarios."""

    def sample(self, count: int, seed: np.random.SeedSequence) -> ScenarioSet:
        """Draw a scenario set.

        :param count: the number of scenarios.
        :param seed: the random stream.
        :returns: scenarios of equal probability.
        """
        # Filling arrays as the blocks come takes half the memory that joining them would.
        arrays: list[np.ndarray] = []
        for index, chunk in enumerate(self.chunks(count, seed)):
            parts = [part for part in (chunk.demand, chunk.fare, chunk.itinerary_demand) if part is not None]
            arrays = arrays or [np.empty((count, part.shape[1]), part.dtype) for part in parts]
            for array, part in zip(arrays, parts, strict=True):
                array[index * self.block_size :][: len(part)] = part
        demand, fare, *by_itinerary = arrays
        return ScenarioSet(np.full(count, 1 / count), demand, fare, next(iter(by_itinerary), None))

    def chunks(self, count: int, seed: np.random.SeedSequence) -> Iterator[ScenarioSet]:
        def draw(start: int) -> ScenarioSet:
            block = self.block(block_rng(seed, start // self.block_size))
            return block if count - start >= len(block) else block.take(slice(count - start))

        # Once glibc has freed one large array it keeps smaller ones for reuse, which spares many page faults.
        np.empty(30 * 2**20, dtype=np.uint8)
        return map_ahead(draw, range(0, count, self.block_size), self.threads)
