"""Seats sold first come, first served."""

import numpy as np

from sim.network import IntArray
from sim.replay.requests import HOME


class Inventory:
    """Sells to a batch of passengers at once, with the very outcome of serving them one by one."""

    def __init__(self, itinerary_legs: IntArray, seats: IntArray) -> None:
        self.seats = np.array(seats, dtype=np.int64)
        self.sold = np.zeros_like(self.seats)
        # Padding, rivals and home all use one more leg, which never fills.
        padded = np.pad(itinerary_legs, ((0, 2), (0, 0)), constant_values=-1)
        self._legs = np.ascontiguousarray(np.where(padded < 0, len(seats), padded).T, dtype=np.intp)

    def sell(self, choices: IntArray) -> tuple[IntArray, IntArray]:
        """What each passenger gets, and by leg the place in the batch of whoever took its last seat, or -1.

        Who gets what follows from when each leg fills, and the reverse, so the two are worked out in turn.
        Each round settles at least the earliest passenger still wrong, and a few rounds settle them all.
        """
        count = choices.shape[1]
        free = np.append(self.seats - self.sold, count * len(self._legs) + 1)
        always = np.where(free > 0, count, -1)
        last_served = always
        while True:
            booked = self._first_open(choices, last_served)
            used = self._legs.take(booked, axis=1)
            taken = np.bincount(used.ravel(), minlength=len(free))
            filling = np.flatnonzero((taken >= free) & (free > 0))
            revised = always.copy()
            revised[filling] = _nth_user(used, filling, free)
            if np.array_equal(revised, last_served):
                self.sold += taken[:-1]
                return booked, np.where(revised < count, revised, -1)[:-1]
            last_served = revised

    def _first_open(self, choices: IntArray, last_served: IntArray) -> IntArray:
        booked = choices[0].astype(np.intp)
        waiting = np.arange(len(booked))
        for attempt in range(1, len(choices) + 1):
            waiting = waiting[last_served[self._legs.take(booked[waiting], axis=1)].min(axis=0) < waiting]
            booked[waiting] = choices[attempt, waiting] if attempt < len(choices) else HOME
        return np.asarray(booked)


def _nth_user(used: IntArray, legs: IntArray, free: IntArray) -> IntArray:
    """For each of these legs, the passenger who takes the last of its free seats."""
    wanted = np.zeros(len(free), dtype=bool)
    wanted[legs] = True
    entries, count = np.flatnonzero(wanted[used]), used.shape[1]
    queue = np.sort(used.ravel()[entries] * count + entries % count)
    return np.asarray(queue[queue.searchsorted(legs * count) + free[legs] - 1] % count)
