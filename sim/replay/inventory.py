"""Seats sold to requests in the order that they come, under any booking limits."""

from dataclasses import dataclass

import numpy as np

from sim.network import BoolArray, FloatArray, IntArray
from sim.replay.requests import HOME

NO_LIMIT = 2**30  # more seats than there are requests


def whole_seats(protected: FloatArray, width: int) -> IntArray:
    """A control's answer, by product or by product and leg, as `Inventory.protected` takes it."""
    whole = np.rint(np.minimum(protected, NO_LIMIT)).astype(np.int32)
    return np.asarray(whole if whole.ndim == 2 else whole[:, None].repeat(width, axis=1))


def seats_wanted(product_legs: IntArray, products: IntArray) -> tuple[IntArray, IntArray, IntArray]:
    """For each leg of these products: its place in `products`, the leg, and its cell in `product_legs`.

    Negative products, which stand for rivals and home, want none.
    """
    flat, width = product_legs.ravel(), product_legs.shape[1]
    who = np.flatnonzero(products >= 0)
    cell = products.take(who).astype(np.intp) * width
    parts = [(who, flat.take(cell), cell)]
    for _ in range(1, width):
        leg = flat.take(cell + 1)
        if not len(onward := np.flatnonzero(leg >= 0)):
            break
        who, cell = who.take(onward), cell.take(onward) + 1
        parts.append((who, leg.take(onward), cell))
    who, leg, cell = (np.concatenate(column, dtype=np.intp) for column in zip(*parts, strict=True))
    return who, leg, cell


@dataclass(frozen=True, eq=False)
class ArrivalOrder:
    """Passengers by leg, in their order of arrival."""

    who: IntArray
    start: IntArray  # by leg: its first place in `who`
    length: IntArray

    @classmethod
    def of(cls, who: IntArray, leg: IntArray, legs: int) -> "ArrivalOrder":
        length = np.bincount(leg, minlength=legs)
        in_order = np.sort(leg << 32 | who) & 0xFFFFFFFF
        return cls(np.append(in_order, 0), length.cumsum() - length, length)

    def have_room(self, who: IntArray, leg: IntArray, room: IntArray) -> BoolArray:
        """Whether fewer than `room` passengers came to each leg before these did."""
        last = self.who.take(self.start.take(leg) + room - 1, mode="clip")
        return np.asarray((room > self.length.take(leg)) | ((room > 0) & (who <= last)))


class Inventory:
    """Sells to a batch of passengers at once, with the very outcome of serving them one by one."""

    def __init__(self, product_legs: IntArray, seats: IntArray) -> None:
        self.left = np.array(seats, dtype=np.int64)
        self.protected: IntArray | None = None  # in the shape of `product_legs`: whole seats kept from each
        self._legs = product_legs

    def sell(self, choices: IntArray) -> tuple[IntArray, IntArray]:
        """What each passenger gets, and by leg the place in the batch of whoever took its last seat, or -1.

        Each takes the first choice that was open as the batch began. Only on legs where that reaches a limit
        does the order matter. There, who gets what follows from the queues, and the reverse, so the two are
        worked out in turn. Each round settles at least the earliest passenger still wrong, and a few do all.
        """
        booked = self._first_open(choices, None)
        who, leg, room = self._wanted(booked)
        taken = np.bincount(leg, minlength=len(self.left))
        contested, unsure = np.zeros(len(taken), dtype=bool), np.zeros(len(booked), dtype=bool)
        tightest = self.left.copy()
        self._tighten(tightest, leg, room)
        rows, queues, changed = who[:0], None, False
        while (reached := (taken >= tightest) & (taken > 0) & ~contested).any() or changed:
            if reached.any():
                contested |= reached
                unsure[who[reached.take(leg)]] = True
                rows = np.flatnonzero(unsure)
            before = booked[rows]
            place, held, _ = self._wanted(before)
            queued = contested.take(held)
            queues = ArrivalOrder.of(place[queued], held[queued], len(taken))
            booked[rows] = after = self._first_open(choices[:, rows], queues)
            moved = np.flatnonzero(after != before)
            _, gained, room = self._wanted(after[moved])
            np.subtract.at(taken, self._wanted(before[moved])[1], 1)
            np.add.at(taken, gained, 1)
            self._tighten(tightest, gained, room)
            changed = len(moved) > 0
        self.left -= taken
        last = np.full(len(taken), -1)
        if queues is not None:
            filled = np.flatnonzero((self.left == 0) & (taken > 0))
            last[filled] = rows[queues.who[queues.start[filled] + taken[filled] - 1]]
        return booked, last

    def _wanted(self, products: IntArray) -> tuple[IntArray, IntArray, IntArray]:
        """As `seats_wanted`, but ending with the seats that were open to the product as the batch began."""
        who, leg, cell = seats_wanted(self._legs, products)
        room = self.left.take(leg)
        if self.protected is not None:
            room -= self.protected.take(cell)
        return who, leg, room

    def _tighten(self, tightest: IntArray, leg: IntArray, room: IntArray) -> None:
        if self.protected is not None:
            np.minimum.at(tightest, leg, room)

    def _first_open(self, choices: IntArray, queues: ArrivalOrder | None) -> IntArray:
        booked = choices[0].copy()
        waiting = np.arange(len(booked))
        for attempt in range(1, len(choices) + 1):
            who, leg, room = self._wanted(booked.take(waiting))
            shut = room <= 0 if queues is None else ~queues.have_room(waiting.take(who), leg, room)
            refused = np.zeros(len(waiting), dtype=bool)
            refused[who[shut]] = True
            if not len(waiting := waiting[refused]):
                break
            booked[waiting] = choices[attempt].take(waiting) if attempt < len(choices) else HOME
        return np.asarray(booked)
