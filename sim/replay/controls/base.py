"""What a booking control is, and what it may know."""

from dataclasses import dataclass

import numpy as np

from sim.network import FloatArray, IntArray, Products


class ControlError(ValueError):
    """A control cannot be found, failed, or returned something that is not seats."""


@dataclass(frozen=True, eq=False)
class Sales:
    """The bookings at a checkpoint, and a forecast made from them alone."""

    days_out: float
    left: IntArray  # by leg: the seats unsold
    booked: IntArray  # by product
    to_come: FloatArray  # by product: the requests still expected
    due_next: FloatArray  # by product: those of them expected before the next revision
    dispersion: FloatArray  # by leg: a forecast m of its requests has the variance m + dispersion * m ** 2


class Control:
    """First come, first served. A control is made anew for each week, so it may remember its checkpoints."""

    def __init__(self, products: Products, fare: FloatArray) -> None:
        self.products, self.fare = products, fare

    def protect(self, sales: Sales) -> FloatArray:
        """The seats to keep back from each product: it sells while each of its legs has more than that left.

        Give one number for each product, or one for each of `products.legs`. Infinity closes a product.
        """
        return np.zeros(len(self.products))
