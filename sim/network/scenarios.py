"""Weekly demand scenarios."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from sim.network.arrays import FloatArray, IntArray
from sim.network.products import ProductDemand, expected


@dataclass(frozen=True, eq=False)
class ScenarioSet:
    """Unconstrained demand and average fare, as scenarios by legs, with probabilities that sum to 1."""

    probability: FloatArray
    demand: FloatArray
    fare: FloatArray
    itinerary_demand: FloatArray | None = None  # scenarios by the host's itineraries, when asked for
    by_product: ProductDemand | None = None  # the same scenarios, for the models that sell itineraries

    def __post_init__(self) -> None:
        if self.demand.ndim != 2 or self.fare.shape != self.demand.shape:
            raise ValueError(
                f"demand {self.demand.shape} and fare {self.fare.shape} must both be scenarios by legs"
            )
        if self.probability.shape != (len(self.demand),):
            raise ValueError(f"{len(self.demand)} scenarios have {self.probability.size} probabilities")
        if (self.probability < 0).any() or not abs(self.probability.sum() - 1) < 1e-6:
            raise ValueError(f"probabilities must be at least 0 and sum to 1, not {self.probability.sum():g}")
        if self.by_product is not None and len(self.by_product.demand) != len(self):
            raise ValueError(
                f"{len(self)} scenarios by leg come with {len(self.by_product.demand)} by product"
            )

    @classmethod
    def build(cls, demand: ArrayLike, fare: ArrayLike, probability: ArrayLike | None = None) -> Self:
        """Scenarios are equally likely by default, and one row of fares may serve them all."""
        rows = np.atleast_2d(demand)
        if rows.dtype.kind != "f":
            rows = rows.astype(float)
        weights = np.full(len(rows), 1 / len(rows)) if probability is None else np.asarray(probability, float)
        return cls(weights, rows, np.broadcast_to(np.asarray(fare, dtype=rows.dtype), rows.shape))

    @classmethod
    def of_products(cls, by_product: ProductDemand, legs: int, probability: ArrayLike | None = None) -> Self:
        """Demand by product, and what it comes to on each of the schedule's legs."""
        return replace(cls.build(*by_product.by_leg(legs), probability), by_product=by_product)

    @classmethod
    def join(cls, parts: Sequence["ScenarioSet"]) -> Self:
        """One set from chunks, each weighted by its number of scenarios."""
        total = sum(map(len, parts))
        by_itinerary = [part.itinerary_demand for part in parts if part.itinerary_demand is not None]
        by_product = [part.by_product for part in parts if part.by_product is not None]
        return cls(
            np.concatenate([part.probability * len(part) / total for part in parts]),
            np.concatenate([part.demand for part in parts]),
            np.concatenate([part.fare for part in parts]),
            np.concatenate(by_itinerary) if len(by_itinerary) == len(parts) else None,
            ProductDemand.join(by_product) if len(by_product) == len(parts) else None,
        )

    def __len__(self) -> int:
        return len(self.probability)

    def take(self, scenarios: IntArray | Sequence[int] | slice) -> Self:
        """Some of the scenarios, their probabilities scaled to sum to 1."""
        weights = self.probability[scenarios]
        weights = weights / weights.sum() if weights.any() else np.full(len(weights), 1 / len(weights))
        by_itinerary = None if self.itinerary_demand is None else self.itinerary_demand[scenarios]
        by_product = self.by_product and self.by_product.take(scenarios)
        return type(self)(weights, self.demand[scenarios], self.fare[scenarios], by_itinerary, by_product)

    def mean(self) -> Self:
        """The single scenario of expected demand, at the fares that keep expected revenue."""
        by_leg = self.build(*expected(self.probability, self.demand, self.fare))
        return replace(by_leg, by_product=self.by_product and self.by_product.mean(self.probability))
