"""Products, each an itinerary and a fare class, and the demand for them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from sim.network.arrays import FloatArray, IntArray, StrArray


@dataclass(frozen=True, eq=False)
class Recapture:
    """Of the passengers who wanted product `source` and are offered `target`, `rate` accept."""

    source: IntArray = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    target: IntArray = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    rate: FloatArray = field(default_factory=lambda: np.zeros(0))

    def __post_init__(self) -> None:
        if not self.source.shape == self.target.shape == self.rate.shape:
            raise ValueError("recapture needs a source, a target and a rate in every row")
        if not ((self.rate >= 0) & (self.rate <= 1)).all():
            raise ValueError("recapture rates must lie between 0 and 1")

    @classmethod
    def build(cls, source: ArrayLike, target: ArrayLike, rate: ArrayLike) -> Self:
        return cls(np.asarray(source, np.int64), np.asarray(target, np.int64), np.asarray(rate, float))

    def __len__(self) -> int:
        return len(self.rate)


@dataclass(frozen=True, eq=False)
class Products:
    """One entry for each itinerary, fare class and day."""

    legs: IntArray  # products by their legs, in the order flown, padded with -1
    proration: FloatArray  # in the shape of `legs`: each leg's part of the fare; a row sums to 1
    fare_class: IntArray  # a place in `classes`
    classes: tuple[str, ...] = ("",)
    name: StrArray | None = None
    recapture: Recapture = field(default_factory=Recapture)
    # If so, the fleet's largest spill factor comes off demand; a table is taken as it is.
    simulated: bool = False

    def __post_init__(self) -> None:
        if self.legs.ndim != 2 or self.proration.shape != self.legs.shape:
            raise ValueError(f"legs {self.legs.shape} and proration {self.proration.shape} must match")
        if (self.legs[:, :1] < 0).any():
            raise ValueError("every product needs a first leg")
        ends = np.concatenate([self.recapture.source, self.recapture.target])
        if ((ends < 0) | (ends >= len(self))).any():
            raise ValueError(f"recapture names a product that is not among the {len(self)}")

    @classmethod
    def build(
        cls,
        legs: IntArray | Sequence[Sequence[int]],
        weight: ArrayLike | None = None,
        *,
        fare_class: ArrayLike = "",
        name: ArrayLike | None = None,
        recapture: Recapture | None = None,
    ) -> Self:
        """Fares are prorated by `weight`, which has an entry for each leg of the schedule; else equally."""
        if not isinstance(legs, np.ndarray):
            width = max(map(len, legs), default=1)
            legs = np.array([[*row, *[-1] * (width - len(row))] for row in legs], np.int64).reshape(-1, width)
        parts = (legs >= 0) * (1.0 if weight is None else np.asarray(weight, float)[legs])
        classes, index = np.unique(
            np.broadcast_to(np.asarray(fare_class, str), len(legs)), return_inverse=True
        )
        return cls(
            legs,
            parts / parts.sum(axis=1, keepdims=True),
            index,
            tuple(classes.tolist()),
            None if name is None else np.asarray(name, str),
            recapture or Recapture(),
        )

    def __len__(self) -> int:
        return len(self.legs)

    @property
    def connecting(self) -> np.ndarray:
        """Whether each product has more than one leg."""
        return np.asarray((self.legs[:, 1:] >= 0).any(axis=1))

    def by_leg(self, amounts: FloatArray, legs: int, *, prorated: bool = False) -> FloatArray:
        """Sum scenarios-by-products amounts on each of so many legs: whole, as passengers, or prorated."""
        product, place = np.nonzero(self.legs >= 0)
        leg, part = self.legs[product, place], self.proration[product, place] if prorated else 1.0
        if leg.max(initial=-1) >= legs:
            raise ValueError(f"the products use leg {leg.max()}, but the schedule has {legs} legs")
        return np.array([np.bincount(leg, row[product] * part, legs) for row in amounts], dtype=float)


@dataclass(frozen=True, eq=False)
class ProductDemand:
    """Unconstrained demand and fares, as scenarios by products."""

    products: Products
    demand: FloatArray
    fare: FloatArray  # may be a broadcast view of one row

    def __post_init__(self) -> None:
        if self.demand.shape[1:] != (len(self.products),) or self.fare.shape != self.demand.shape:
            raise ValueError(
                f"demand {self.demand.shape} and fare {self.fare.shape} must both be scenarios "
                f"by {len(self.products)} products"
            )

    @classmethod
    def build(cls, products: Products, demand: ArrayLike, fare: ArrayLike) -> Self:
        """One row of fares may serve every scenario."""
        rows = np.atleast_2d(demand)
        if rows.dtype.kind != "f":
            rows = rows.astype(float)
        return cls(products, rows, np.broadcast_to(np.asarray(fare, float), rows.shape))

    @classmethod
    def join(cls, parts: Sequence["ProductDemand"]) -> Self:
        """The scenarios of several parts, which have the same products."""
        first, demand = parts[0], np.concatenate([part.demand for part in parts])
        if all(part._one_fare and np.array_equal(part.fare[0], first.fare[0]) for part in parts):
            return cls.build(first.products, demand, first.fare[0])
        return cls(first.products, demand, np.concatenate([part.fare for part in parts]))

    @property
    def _one_fare(self) -> bool:
        return len(self.fare) == 1 or (len(self.fare) > 1 and self.fare.strides[0] == 0)

    def take(self, scenarios: IntArray | Sequence[int] | slice) -> Self:
        if self._one_fare:
            return self.build(self.products, self.demand[scenarios], self.fare[0])
        return replace(self, demand=self.demand[scenarios], fare=self.fare[scenarios])

    def mean(self, probability: FloatArray) -> Self:
        """The single scenario of expected demand, at the fares that keep expected revenue."""
        return self.build(self.products, *expected(probability, self.demand, self.fare))

    def by_leg(self, legs: int) -> tuple[FloatArray, FloatArray]:
        """Demand and average prorated fare, as scenarios by legs."""
        demand = self.products.by_leg(self.demand, legs)
        revenue = self.products.by_leg(self.demand * self.fare, legs, prorated=True)
        return demand, np.divide(revenue, demand, out=revenue, where=demand > 0)


def expected(probability: FloatArray, demand: FloatArray, fare: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The mean of each column of demand, and the fare that keeps its expected revenue."""
    mean = np.einsum("s,sl->l", probability, demand)
    revenue = np.einsum("s,sl,sl->l", probability, demand, fare)
    return mean, np.divide(revenue, mean, out=np.einsum("s,sl->l", probability, fare), where=mean > 0)
