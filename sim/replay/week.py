"""One departure week replayed on the SimPy clock."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import simpy

from sim.booking.clock import BookingCurve, Process, checkpoints
from sim.network import FloatArray, IntArray
from sim.replay.inventory import Inventory
from sim.replay.requests import HOME, RIVAL, Requests
from sim.world import World

BATCH = 4096


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """All that a policy may know: the calendar, and the bookings so far. Arrays are its own copies."""

    week: int  # a row of `world.sizes`
    days_out: float
    seats: IntArray  # by leg
    sold: IntArray
    sold_out_days: FloatArray  # by leg: the days out when its last seat went; NaN while it has any
    by_itinerary: IntArray  # bookings


Policy = Callable[[Checkpoint], IntArray]  # returns the seats on each leg from now on


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a week came to. Spilled passengers were recaptured, went to a rival or stayed at home."""

    seats: IntArray  # by leg, as flown
    sold: IntArray
    revenue: FloatArray
    by_itinerary: IntArray  # bookings
    requests: int
    spilled: int  # refused their first choice
    recaptured: int
    to_rivals: int
    stayed_home: int


def replay_week(
    world: World,
    requests: Requests,
    seats: IntArray,
    policy: Policy | None = None,
    days_out: Sequence[float] = (14.0,),
) -> Outcome:
    """Sell seats to the requests as they come, asking the policy for new seats on each of `days_out`."""
    env = simpy.Environment(BookingCurve(world.settings).opens)
    desk = _SalesDesk(world, requests, seats, env)
    env.process(desk.sales())
    if policy is not None:
        env.process(checkpoints(env, days_out, lambda days: desk.review(days, policy)))
    env.run()
    return desk.outcome()


class _SalesDesk:
    def __init__(self, world: World, requests: Requests, seats: IntArray, env: simpy.Environment) -> None:
        self.world, self.requests, self.env = world, requests, env
        self.inventory = Inventory(
            world.itineraries.legs, self._checked(seats, np.zeros(len(world.schedule)))
        )
        self.booked = np.full(len(requests), HOME)
        self.served = 0
        self.sold_out_days = np.where(self.inventory.seats > 0, np.nan, -env.now)

    def sales(self) -> Process:
        """One event for each batch of requests, at the moment of its last."""
        for start in range(0, len(self.requests), BATCH):
            stop = min(start + BATCH, len(self.requests))
            yield self.env.timeout(max(float(self.requests.moment[stop - 1]) - self.env.now, 0))
            self._serve(stop)

    def _serve(self, stop: int) -> None:
        if stop > self.served:
            batch = slice(self.served, stop)
            self.booked[batch], last = self.inventory.sell(self.requests.choices[:, batch])
            self.sold_out_days[last >= 0] = -self.requests.moment[batch][last[last >= 0]]
            self.served = stop

    def review(self, days_out: float, policy: Policy) -> None:
        """A request made at the very moment of the checkpoint is served before it."""
        self._serve(int(self.requests.moment.searchsorted(-days_out, "right")))
        inventory = self.inventory
        by_leg = (inventory.seats.copy(), inventory.sold.copy(), self.sold_out_days.copy())
        seen = Checkpoint(self.requests.week, days_out, *by_leg, self._by_itinerary())
        inventory.seats = self._checked(policy(seen), inventory.sold)
        full = inventory.seats == inventory.sold
        self.sold_out_days = np.where(full, np.fmax(self.sold_out_days, days_out), np.nan)

    def _checked(self, seats: IntArray, sold: IntArray | FloatArray) -> IntArray:
        if np.shape(seats) != sold.shape:
            raise ValueError(f"seats must be given for each of {len(sold)} legs, not as {np.shape(seats)}")
        # Infinity, for no limit, becomes more seats than there are requests.
        wanted = np.where(np.isposinf(seats), np.iinfo(np.int32).max, seats)
        if len(short := np.flatnonzero(~(wanted >= sold))):
            leg = int(short[0])
            name = self.world.schedule.describe(leg)
            raise ValueError(f"{name} cannot have {wanted[leg]:g} seats with {sold[leg]:g} sold")
        return wanted.astype(np.int64)

    def _by_itinerary(self) -> IntArray:
        return np.bincount(self.booked[self.booked >= 0], minlength=len(self.world.itineraries))

    def outcome(self) -> Outcome:
        by_itinerary = self._by_itinerary()
        instead = self.booked[self.booked != self.requests.choices[0]]
        return Outcome(
            seats=self.inventory.seats,
            sold=self.inventory.sold,
            revenue=self.world.prorated_fares @ by_itinerary,
            by_itinerary=by_itinerary,
            requests=len(self.requests),
            spilled=len(instead),
            recaptured=int((instead >= 0).sum()),
            to_rivals=int((instead == RIVAL).sum()),
            stayed_home=int((instead == HOME).sum()),
        )
