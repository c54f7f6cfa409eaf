"""The legs of one cyclic week."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from sim.network.arrays import BoolArray, FloatArray, IntArray, StrArray, label_rows

DAY = 1440
WEEK = 7 * DAY
DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def clock_text(minute: int) -> str:
    """A minute of the week as a time of day, like 08:05."""
    return f"{minute % DAY // 60:02d}:{minute % 60:02d}"


@dataclass(frozen=True, eq=False)
class Schedule:
    """One entry per leg, that is, per departure on one day of the week."""

    carrier: StrArray
    flight: StrArray  # the number without leading zeros, then any suffix
    origin: StrArray
    destination: StrArray
    departure: IntArray  # minutes after Monday 00:00 UTC, below WEEK
    block: IntArray  # minutes
    origin_offset: IntArray  # minutes that local time is ahead of UTC; 0 where unknown
    destination_offset: IntArray
    utc_clock: BoolArray  # whether the input gave this leg's times in UTC
    aircraft: StrArray  # the current type, or ""
    distance_km: FloatArray  # NaN where unknown
    on_sale: BoolArray  # false for cargo, charter, positioning and ferry legs

    @classmethod
    def build(
        cls,
        *,
        carrier: ArrayLike,
        flight: ArrayLike,
        origin: ArrayLike,
        destination: ArrayLike,
        departure: ArrayLike,
        block: ArrayLike,
        origin_offset: ArrayLike = 0,
        destination_offset: ArrayLike = 0,
        utc_clock: ArrayLike = False,
        aircraft: ArrayLike = "",
        distance_km: ArrayLike = np.nan,
        on_sale: ArrayLike = True,
    ) -> Self:
        """Make a schedule in the order given; a single value stands for every leg."""
        minutes = np.asarray(departure, dtype=np.int64) % WEEK

        def column(values: ArrayLike, kind: type) -> np.ndarray:
            return np.broadcast_to(np.asarray(values, dtype=kind), minutes.shape).copy()

        return cls(
            carrier=column(carrier, str),
            flight=column(flight, str),
            origin=column(origin, str),
            destination=column(destination, str),
            departure=minutes,
            block=column(block, np.int64),
            origin_offset=column(origin_offset, np.int64),
            destination_offset=column(destination_offset, np.int64),
            utc_clock=column(utc_clock, bool),
            aircraft=column(aircraft, str),
            distance_km=column(distance_km, float),
            on_sale=column(on_sale, bool),
        )

    @classmethod
    def empty(cls) -> Self:
        return cls.build(carrier=[], flight=[], origin=[], destination=[], departure=[], block=[])

    @classmethod
    def join(cls, parts: Sequence["Schedule"]) -> Self:
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def __len__(self) -> int:
        return len(self.departure)

    def take(self, legs: IntArray | BoolArray) -> Self:
        return type(self)(*(getattr(self, field.name)[legs] for field in fields(self)))

    def canonical_order(self) -> IntArray:
        """The order that readers put legs in, so that no result depends on a file's row order."""
        keys = (self.carrier, np.char.str_len(self.flight), self.flight, self.origin, self.destination)
        return np.lexsort((self.block, self.departure, *keys[::-1]))

    def sorted(self) -> Self:
        return self.take(self.canonical_order())

    @cached_property
    def stations(self) -> StrArray:
        return np.unique(np.concatenate([self.origin, self.destination]))

    @cached_property
    def clock_departure(self) -> IntArray:
        """Minute of the week on the input's own clock."""
        return (self.departure + np.where(self.utc_clock, 0, self.origin_offset)) % WEEK

    @cached_property
    def clock_arrival(self) -> IntArray:
        offset = np.where(self.utc_clock, 0, self.destination_offset)
        return np.asarray((self.departure + self.block + offset) % WEEK)

    @cached_property
    def day(self) -> IntArray:
        """Departure day on the input's own clock; Monday is 1."""
        return np.asarray(self.clock_departure // DAY + 1)

    @cached_property
    def pattern(self) -> IntArray:
        """A label shared by all days of a flight with the same stations and times."""
        times = (self.clock_departure % DAY, self.clock_arrival % DAY)
        return label_rows(self.carrier, self.flight, self.origin, self.destination, *times)

    @cached_property
    def next_through_leg(self) -> IntArray:
        """The leg that continues each one under the same flight number within half a day, or -1."""
        flight = np.tile(label_rows(self.carrier, self.flight), 2)
        stops = label_rows(flight, np.concatenate([self.origin, self.destination]))
        leaves, lands = (stops * 2 * WEEK).reshape(2, -1)
        # Departures are listed for two weeks running, so that a stop may cross Sunday night.
        moments = np.concatenate([leaves + self.departure, leaves + self.departure + WEEK, [2**62]])
        order = np.argsort(moments, kind="stable")
        landed = lands + (self.departure + self.block) % WEEK
        first = order[moments[order].searchsorted(landed)]
        return np.where(moments[first] - landed < DAY // 2, first % max(len(self), 1), -1)

    def describe(self, leg: int) -> str:
        """A leg as a planner would name it: XX145 CDG-MLH Mon 08:05."""
        return (
            f"{self.carrier[leg]}{self.flight[leg]} {self.origin[leg]}-{self.destination[leg]} "
            f"{DAY_NAMES[self.day[leg] - 1]} {clock_text(int(self.clock_departure[leg]))}"
        )


def flight_keys(legs: Schedule) -> list[tuple[str, str, str]]:
    """Each leg as bookings name it: carrier and flight, origin, destination."""
    flights = np.strings.add(legs.carrier, legs.flight)
    return list(zip(flights.tolist(), legs.origin.tolist(), legs.destination.tolist(), strict=True))
