"""The requests that would reach each leg, were it alone to have other seats."""

from collections.abc import Sequence

import numpy as np

from sim.network import BoolArray, FloatArray, IntArray
from sim.replay.inventory import ArrivalOrder, seats_wanted
from sim.replay.week import SalesDesk

Limits = Sequence[tuple[int, IntArray]]  # the first request that each set of protected seats applied to


class Calls:
    """A call is a request for a seat on one leg, which nothing on any other leg stood in the way of.

    They are held by turn: every leg's first call, then every leg's second, with the busiest legs leading.
    """

    def __init__(self, desk: SalesDesk, limits: Limits) -> None:
        self._world, choices = desk.world, desk.requests.choices
        legs = desk.world.products.legs
        who, leg, _ = seats_wanted(legs, desk.booked)
        queues = ArrivalOrder.of(who, leg, len(desk.seats))
        protected = _Protected(limits, len(desk.booked))
        on_sale, keys = choices >= 0, []
        trying = np.ones(len(desk.booked), dtype=bool)
        for attempt, products in enumerate(choices):
            who, leg, cell = seats_wanted(legs, products)
            shut = ~queues.have_room(who, leg, desk.seats.take(leg) - protected(who, cell))
            barriers = np.bincount(who[shut], minlength=len(products))
            call = np.flatnonzero(trying.take(who) & (barriers.take(who) == shut))
            place = cell.take(call) % legs.shape[1]
            keys.append(leg.take(call) << 40 | who.take(call) << 8 | attempt << 4 | place)
            on_sale[attempt] &= barriers == 0
            trying &= barriers > 0
        key = np.sort(np.concatenate(keys))
        key = self._by_turn(key[np.diff(key >> 8, prepend=-1) != 0])  # a second try on one leg is no new call
        self.leg, who, tried = key >> 40, key >> 8 & 0xFFFFFFFF, key >> 4 & 15
        self.product = choices.take(tried * choices.shape[1] + who).astype(np.intp)
        self._protected = protected(who, self.product * legs.shape[1] + (key & 15))
        self.fallback = np.full(len(who), -1)  # what the passenger would book if refused here, or -1
        for attempt in range(len(choices) - 1, 0, -1):
            able = np.flatnonzero(on_sale[attempt].take(who) & (tried < attempt))
            instead = choices[attempt].take(who.take(able))
            row, leg, _ = seats_wanted(legs, instead)
            apart = np.ones(len(able), dtype=bool)
            apart[row[leg == self.leg.take(able).take(row)]] = False
            self.fallback[able[apart]] = instead[apart]

    def _by_turn(self, key: IntArray) -> IntArray:
        leg = key >> 40
        count = np.bincount(leg, minlength=len(self._world.schedule))
        self._busiest = np.argsort(-count, kind="stable")
        turn = np.arange(len(leg)) - (count.cumsum() - count).take(leg)
        self._turns = np.append(0, np.bincount(turn).cumsum())
        arranged = np.empty_like(key)
        arranged[self._turns.take(turn) + np.argsort(self._busiest).take(leg)] = key
        return arranged

    def accepted(self, seats: IntArray) -> BoolArray:
        """For each row of seats by leg, whether each call gets one."""
        left = seats[:, self._busiest].astype(np.int32, order="C")
        served = np.empty((len(seats), len(self.leg)), dtype=bool)
        for start, stop in zip(self._turns[:-1].tolist(), self._turns[1:].tolist(), strict=True):
            calling = left[:, : stop - start]
            calling -= np.greater(calling, self._protected[start:stop], out=served[:, start:stop])
        return served

    def values(self, worth: FloatArray, calls: IntArray | slice) -> FloatArray:
        """What accepting each adds: its fare, less the worth of its other seats and of its fallback."""
        world = self._world
        net = np.append(world.fare - (world.incidence.T @ worth).repeat(len(world.classes)), 0)
        return np.asarray(net[self.product[calls]] + worth[self.leg[calls]] - net[self.fallback[calls]])


class _Protected:
    """The seats that were kept back from a product on a leg when each request came."""

    def __init__(self, limits: Limits, requests: int) -> None:
        self._seats = None
        if limits:
            self._seats = np.stack([seats for _, seats in limits])
            lasted = np.diff([0, *(start for start, _ in limits[1:]), requests])
            self._offset = (np.arange(len(limits)) * self._seats[0].size).repeat(lasted)

    def __call__(self, who: IntArray, cell: IntArray) -> IntArray:
        if self._seats is None:
            return np.zeros(len(who), dtype=np.int32)
        return np.asarray(self._seats.take(self._offset.take(who) + cell))
