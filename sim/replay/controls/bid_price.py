"""Bid prices that rise as a leg fills, by decomposition of the network into its legs."""

import numpy as np
from scipy.special import ndtr

from sim.network import FloatArray, IntArray, Products
from sim.replay.controls.base import Sales
from sim.replay.controls.emsr import Emsr, Nests

_FIRST_ROUNDS, _LATER_ROUNDS = 6, 2  # a later revision starts from the prices of the one before
_DAMPING = 0.6
_BUCKETS, _BUCKETS_AN_OCTAVE = 20, 3


class BidPrice(Emsr):
    """A request is accepted if its fare covers the bid prices of its legs.

    Each leg takes every product at its fare less the bid prices of its other legs, and its own price is what
    its last seat can then expect to earn. The prices are found in turn. Until the next revision, a leg's own
    price follows its seats left, which comes to a protection level for each of those net fares.
    """

    def __init__(self, products: Products, fare: FloatArray) -> None:
        super().__init__(products, fare)
        self.prices: FloatArray | None = None  # by leg
        self._whole = fare[self._product]
        usual = np.bincount(self._leg, self._prorated) / np.maximum(np.bincount(self._leg), 1)
        self._usual = np.maximum(usual, 1e-9)[self._leg]

    def _nests(self, sales: Sales) -> Nests:
        rounds = _FIRST_ROUNDS if self.prices is None else _LATER_ROUNDS
        prices = np.zeros(len(sales.left)) if self.prices is None else self.prices
        to_come = sales.to_come.take(self._product)
        for _ in range(rounds):
            # A leg that is full takes nobody, so the others need keep no seat for its passengers.
            nests = self._at(np.where(sales.left > 0, prices, 1e9), to_come, sales)
            prices = prices + _DAMPING * (_last_seat(nests, sales.left) - prices)
        self.prices = prices
        return self._at(np.where(sales.left > 0, prices, 1e9), self._demand(sales), sales)

    def _at(self, prices: FloatArray, demand: FloatArray, sales: Sales) -> Nests:
        own = prices.take(self._leg)
        net = np.maximum(self._whole + own - np.bincount(self._product, own).take(self._product), 0)
        octave = np.log2(net / self._usual + 1e-30, dtype=np.float32)
        bucket = (octave * _BUCKETS_AN_OCTAVE + _BUCKETS / 2).clip(1, _BUCKETS - 1).astype(np.intp) * (
            net > 0
        )
        return Nests.of(self._leg, bucket, demand, net, sales.dispersion)


def _last_seat(nests: Nests, left: IntArray) -> FloatArray:
    """By leg: the expected net fare of the last seat, were the dearest served first."""
    excess = nests.mean.cumsum(axis=1) - left[:, None] + 0.5
    reached = ndtr(excess / np.sqrt(nests.variance.cumsum(axis=1) + 1e-9))
    return np.asarray((reached * -np.diff(nests.fare, axis=1, append=0)).sum(axis=1))
