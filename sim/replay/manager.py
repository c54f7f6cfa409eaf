"""One week's revenue management: a forecast from the bookings goes to a control, and limits come back."""

from typing import Any

import numpy as np

from sim.network import BoolArray, FloatArray, IntArray
from sim.plugins import Plugin
from sim.replay.controls import ControlError, Sales
from sim.replay.inventory import NO_LIMIT, whole_seats
from sim.replay.outlook import Outlook
from sim.replay.week import Checkpoint
from sim.world import World


class RevenueManager:
    """It is shown checkpoints and nothing else, so it cannot know a later request."""

    def __init__(
        self, world: World, plugin: Plugin, control: Any, outlook: Outlook, expected: FloatArray
    ) -> None:
        """`control` is the plugin's class, and `expected` the week's demand as itineraries by classes."""
        self._world, self._plugin, self._outlook, self._expected = world, plugin, outlook, expected
        with plugin.blamed("cannot be made from products and fares"):
            self._control = control(world.products, world.fare.copy())
        self.protected: IntArray = np.zeros(world.products.legs.shape, dtype=np.int32)
        self._due = np.zeros(len(world.schedule))
        self._asked: FloatArray = np.zeros_like(expected)
        self._was_open = np.ones(expected.shape, dtype=bool)

    def observe(self, seen: Checkpoint) -> FloatArray:
        """By leg: the bookings due so far. What closed since the last revision counts as half open."""
        asked = self._outlook.asked_by(seen.days_out)
        on_sale = 0.5 * self._was_open + 0.5 * self._open(seen.seats - seen.sold)
        newly = (self._expected * (asked - self._asked) * on_sale).sum(axis=1)
        self._due, self._asked = self._due + self._world.incidence @ newly, asked
        return np.array(self._due)

    def revise(self, seen: Checkpoint, seats: IntArray, next_days_out: float) -> IntArray:
        """The seats to protect, in the shape of `products.legs`, now that the legs have `seats`."""
        world, left = self._world, seats - seen.sold
        by_leg, dispersion = self._outlook.pace(seen.sold.astype(float), self._due)
        pace = (world.incidence.T @ by_leg) / (1 + world.itineraries.stops)
        demand = self._expected * pace[:, None]
        to_come, due_next = (
            np.ravel(demand * (end - self._asked)) for end in (1, self._outlook.asked_by(next_days_out))
        )
        sales = Sales(seen.days_out, left.copy(), seen.by_product, to_come, due_next, dispersion)
        with self._plugin.blamed("failed", "protect"):
            answer = np.asarray(self._control.protect(sales))
            protected = answer.astype(np.float32, copy=False)
        if answer.dtype == bool:
            raise ControlError(
                f"{self._plugin} returned true and false, not seats; 0 opens a product and inf closes it"
            )
        self.protected = self._checked(protected)
        self._was_open = self._open(left)
        return self.protected

    def _open(self, left: IntArray) -> BoolArray:
        """Itineraries by classes."""
        shut = np.zeros(self._expected.shape, dtype=bool)
        left, protected = np.append(left, NO_LIMIT + 1), self.protected.reshape(*shut.shape, -1)
        for place, legs in enumerate(self._world.itineraries.legs.T):
            shut |= left.take(legs)[:, None] <= protected[..., place]
        return ~shut

    def _checked(self, protected: FloatArray) -> IntArray:
        shape = self.protected.shape
        if protected.shape not in (shape, shape[:1]):
            fault = (
                f"returned the shape {protected.shape}; it must give the seats to protect from "
                f"each product, as {shape[:1]}, or from each on each of its legs, as {shape}"
            )
        elif not protected.min(initial=0) >= 0:
            fault = f"would protect {protected.min():g} seats; the least is 0"
        else:
            return whole_seats(protected, shape[1])
        raise ControlError(f"{self._plugin} {fault}{self._plugin.place('protect')}")
