"""Nested booking limits on each leg by EMSR-b (Belobaba 1992)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from sim.network import FloatArray, IntArray, Products
from sim.replay.controls.base import Control, Sales

_TRACE = 1e-9  # of demand, so that a class has a fare even when none of it is expected


def emsr_b(mean: FloatArray, variance: FloatArray, fare: FloatArray) -> FloatArray:
    """The seats to protect from each class but the first. Classes run along the last axis, dearest first."""
    above, takings, spread = (part.cumsum(axis=-1)[..., :-1] for part in (mean, mean * fare, variance))
    ratio = np.divide(fare[..., 1:] * above, takings, out=np.ones_like(above), where=takings > 0)
    level = above - ndtri(ratio.clip(0, 1)) * np.sqrt(np.maximum(spread, _TRACE))
    return np.asarray(np.maximum(level, 0))


@dataclass(frozen=True, eq=False)
class Nests:
    """The demand to come, as legs by classes, dearest first."""

    cell: IntArray  # of each seat wanted: leg * classes + class, before sorting
    order: IntArray
    mean: FloatArray
    variance: FloatArray  # what each class adds to that of those above it
    fare: FloatArray

    @classmethod
    def of(
        cls, leg: IntArray, fare_class: IntArray, demand: FloatArray, fare: FloatArray, dispersion: FloatArray
    ) -> "Nests":
        """All but `dispersion` have an entry for each leg of each product."""
        shape = len(dispersion), int(fare_class.max(initial=0)) + 1
        cell, demand = leg * shape[1] + fare_class, demand + _TRACE
        mean, takings = (
            np.asarray(np.bincount(cell, x, shape[0] * shape[1]), float).reshape(shape)
            for x in (demand, demand * fare)
        )
        average = takings / np.maximum(mean, _TRACE)
        order = np.argsort(-average, axis=1, kind="stable")
        mean, average = (np.take_along_axis(part, order, axis=1) for part in (mean, average))
        variance = mean + dispersion[:, None] * mean * (2 * mean.cumsum(axis=1) - mean)
        return cls(cell, order, mean, variance, average)

    def protection(self) -> FloatArray:
        """For each leg of each product."""
        levels = np.zeros(self.order.shape)
        np.put_along_axis(levels, self.order[:, 1:], emsr_b(self.mean, self.variance, self.fare), axis=1)
        return levels.take(self.cell)


class Emsr(Control):
    """Each leg protects seats for its dearer classes, at their mean prorated fares."""

    def __init__(self, products: Products, fare: FloatArray) -> None:
        super().__init__(products, fare)
        self._cell = np.flatnonzero(products.legs >= 0)
        self._product, self._leg = self._cell // products.legs.shape[1], products.legs.take(self._cell)
        self._prorated = fare[self._product] * products.proration.take(self._cell)

    def protect(self, sales: Sales) -> FloatArray:
        protected = np.zeros(self.products.legs.shape, dtype=np.float32)
        protected.put(self._cell, self._nests(sales).protection())
        return protected

    def _nests(self, sales: Sales) -> Nests:
        fare_class = self.products.fare_class.take(self._product)
        return Nests.of(self._leg, fare_class, self._demand(sales), self._prorated, sales.dispersion)

    def _demand(self, sales: Sales) -> FloatArray:
        """Limits stand until the next revision, so they are set for what is to come half-way there."""
        return np.asarray((sales.to_come - sales.due_next / 2).take(self._product))
