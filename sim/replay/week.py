"""One departure week's requests, sold against real seats."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sim.booking import BookingCurve
from sim.network import FloatArray, IntArray
from sim.replay.inventory import NO_LIMIT, Inventory
from sim.replay.requests import HOME, RIVAL, Requests
from sim.world import World

BATCH = 16384  # requests sold at once, or more on a large network; the outcome does not depend on it


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """All that a policy may know: the calendar, and the bookings so far. Arrays are its own copies."""

    week: int  # a row of `world.sizes`
    days_out: float
    seats: IntArray  # by leg
    sold: IntArray
    sold_out_days: FloatArray  # by leg: the days out when its last seat went; NaN while it has any
    by_itinerary: IntArray  # bookings
    by_product: IntArray
    due: FloatArray | None = None  # by leg, under a control: the bookings expected of what it left on sale


Policy = Callable[[Checkpoint], IntArray]  # returns the seats on each leg from now on


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a week came to. Spilled passengers were recaptured, went to a rival or stayed at home."""

    world: World
    seats: IntArray  # by leg, as flown
    sold: IntArray
    by_product: IntArray  # bookings
    requests: int
    recaptured: int
    to_rivals: int
    stayed_home: int

    @property
    def spilled(self) -> int:
        """Those refused their first choice."""
        return self.recaptured + self.to_rivals + self.stayed_home

    @property
    def by_itinerary(self) -> IntArray:
        return np.asarray(self._by_class.sum(axis=1))

    @cached_property
    def revenue(self) -> FloatArray:
        """By leg, prorated."""
        ratio = self.world.classes.fare_ratio[self.world.itineraries.market]
        return np.asarray(self.world.prorated_fares @ (self._by_class * ratio).sum(axis=1))

    @property
    def sold_connecting(self) -> FloatArray:
        """By leg: the seats sold to those who fly another leg too."""
        return np.asarray(self.world.incidence @ (self.by_itinerary * (self.world.itineraries.stops > 0)))

    @property
    def class_passengers(self) -> IntArray:
        return np.asarray(self._by_class.sum(axis=0))

    @property
    def class_revenue(self) -> FloatArray:
        return np.asarray((self.by_product * self.world.fare).reshape(self._by_class.shape).sum(axis=0))

    @property
    def figures(self) -> dict[str, float]:
        """The week's totals. Local passengers fly one leg, and connecting ones more."""
        connecting, takings = self.world.products.connecting, self.by_product * self.world.fare
        fates = ("requests", "spilled", "recaptured", "to_rivals", "stayed_home")
        return {
            "revenue": float(self.revenue.sum()),
            "seats": int(self.seats[self.world.schedule.on_sale].sum()),
            "seats_sold": int(self.sold.sum()),
            **{fate: getattr(self, fate) for fate in fates},
            "local": int(self.by_product.sum(where=~connecting)),
            "connecting": int(self.by_product.sum(where=connecting)),
            "local_revenue": float(takings.sum(where=~connecting)),
            "connecting_revenue": float(takings.sum(where=connecting)),
        }

    @property
    def _by_class(self) -> IntArray:
        return self.by_product.reshape(-1, len(self.world.classes))


def replay_week(
    world: World,
    requests: Requests,
    seats: IntArray,
    policy: Policy | None = None,
    days_out: Sequence[float] = (14.0,),
) -> Outcome:
    """Sell one week's seats, first come, first served.

    :param world: the markets and itineraries.
    :param requests: a week from `draw_requests`.
    :param seats: by leg.
    :param policy: gives each leg's new seats, from what has been sold so far.
    :param days_out: the days before departure on which the policy is asked.
    :returns: the sales, and what became of those who were turned away.
    """
    desk = SalesDesk(world, requests, seats)
    if policy is not None:
        for days in sorted(days_out, reverse=True):
            desk.reseat(policy(desk.sell_until(days)), days)
    return desk.close()


class SalesDesk:
    """Holds the week's requests, and shows nobody those that are still to come."""

    def __init__(self, world: World, requests: Requests, seats: IntArray) -> None:
        self.world, self.requests, self.served = world, requests, 0
        self.booked = np.full(len(requests), HOME)  # by request: a product, RIVAL or HOME
        self.seats = np.zeros(len(world.schedule), dtype=np.int64)
        self.inventory = Inventory(world.products.legs, self.seats)
        self._by_product = np.zeros(len(world.products), dtype=np.int64)
        self._sold_out_days: FloatArray = np.full(len(self.seats), np.nan)
        self.reseat(seats, -BookingCurve(world.settings).opens)

    def reseat(self, seats: IntArray, days_out: float) -> None:
        sold = self.seats - self.inventory.left
        if np.shape(seats) != sold.shape:
            raise ValueError(f"seats must be given for each of {len(sold)} legs, not as {np.shape(seats)}")
        wanted = np.minimum(seats, NO_LIMIT)
        for leg in np.flatnonzero(~(wanted >= sold)).tolist():
            name = self.world.schedule.describe(leg)
            raise ValueError(f"{name} cannot have {wanted[leg]:g} seats with {sold[leg]:g} sold")
        self.seats = wanted.astype(np.int64)
        self.inventory.left = self.seats - sold
        self._sold_out_days = np.where(self.seats == sold, np.fmax(self._sold_out_days, days_out), np.nan)

    def sell_until(self, days_out: float) -> Checkpoint:
        """A request made at the very moment of the checkpoint is served before it."""
        self._serve(int(self.requests.moment.searchsorted(-days_out, "right")))
        by_leg = self.seats.copy(), self.seats - self.inventory.left, self._sold_out_days.copy()
        by_itinerary = self._by_product.reshape(-1, len(self.world.classes)).sum(axis=1)
        return Checkpoint(self.requests.week, days_out, *by_leg, by_itinerary, self._by_product.copy())

    def close(self) -> Outcome:
        self._serve(len(self.requests))
        instead = self.booked[self.booked != self.requests.choices[0]]
        fates = (int(fate.sum()) for fate in (instead >= 0, instead == RIVAL, instead == HOME))
        sold = self.seats - self.inventory.left
        return Outcome(self.world, self.seats, sold, self._by_product, len(self.requests), *fates)

    def _serve(self, stop: int) -> None:
        size = BATCH * (1 + len(self.seats) // 8000)
        for start in range(self.served, stop, size):
            batch = slice(start, min(start + size, stop))
            self.booked[batch], last = self.inventory.sell(self.requests.choices[:, batch])
            self._sold_out_days[last >= 0] = -self.requests.moment[batch][last[last >= 0]]
        booked = self.booked[self.served : stop]
        self._by_product += np.bincount(booked - HOME, minlength=len(self._by_product) - HOME)[-HOME:]
        self.served = stop
