"""Every leg fills its seats on its own, with those who pay it most."""

import numpy as np

from sim.network import FloatArray, IntArray


class Queues:
    """Entries in order of leg and then of falling fare, with running totals."""

    def __init__(self, leg: IntArray, passengers: FloatArray, fare: FloatArray, legs: int) -> None:
        """An entry is so many passengers, above 0, who would each pay a leg that fare, of at least 0."""
        self._order = np.argsort(leg * (fare.max(initial=0) + 1) - fare)
        queued = passengers[self._order]
        self._ahead = np.r_[0, np.cumsum(queued)]
        self._takings = np.r_[0, np.cumsum(queued * fare[self._order])]
        self._head = np.r_[0, np.cumsum(np.bincount(leg, minlength=legs))]

    def revenue(self, seats: FloatArray) -> FloatArray:
        """Legs by types, for seats that are legs by types too."""
        leg = np.arange(len(self._head) - 1)[:, None]
        takings = np.interp(self._boarded(leg, seats), self._ahead, self._takings)
        return np.asarray(takings - self._takings[self._head[leg]])

    def accepted(self, seats: FloatArray, shares: FloatArray) -> FloatArray:
        """The part of each entry that boards, when each type flies its share of each leg."""
        (leg, kind), length = np.nonzero(shares), len(self._ahead) + 1
        share = shares[leg, kind]
        end = np.interp(self._boarded(leg, seats[leg, kind]), self._ahead, np.arange(length - 1))
        last, part = end.astype(np.int64), end % 1
        # Each type's share counts from the head of the queue, and runs out within the last entry to board.
        changes = np.bincount(
            np.r_[self._head[leg], last, last + 1], np.r_[share, share * (part - 1), -share * part], length
        )
        accepted = np.empty(len(self._order))
        accepted[self._order] = np.cumsum(changes[:-2])
        return accepted

    def _boarded(self, leg: IntArray, seats: FloatArray) -> FloatArray:
        """Where boarding stops, on the running total of passengers."""
        return np.asarray(np.minimum(self._ahead[self._head[leg]] + seats, self._ahead[self._head[leg + 1]]))
