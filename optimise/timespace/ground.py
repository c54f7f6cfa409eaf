"""Counting the aircraft that some legs need, by following each station through the week."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sim.network import WEEK, BoolArray, IntArray, Network, Schedule


def busy_minutes(network: Network) -> IntArray:
    """Minutes from departure until the aircraft may leave again, as legs by types."""
    return np.asarray(network.block + network.turn, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Movements:
    """Each leg's departure, and the moment it is ready again, in order of station and time.

    The week is counted just before Monday 00:00 UTC. Within a minute aircraft become ready before any
    leaves, so a turn of exactly the minimum is allowed.
    """

    leg: IntArray
    station: IntArray  # places in `Schedule.stations`
    change: IntArray  # +1 for an aircraft that becomes ready, -1 for one that leaves
    crossings: IntArray  # how often this movement's flight and turn have passed the count line
    station_count: int

    @classmethod
    def of(cls, schedule: Schedule, busy: IntArray, chosen: BoolArray | None = None) -> Self:
        """The movements of the chosen legs, given the busy minutes of every leg."""
        legs = np.arange(len(schedule)) if chosen is None else np.flatnonzero(chosen)
        codes = np.concatenate([schedule.destination[legs], schedule.origin[legs]])
        station = np.searchsorted(schedule.stations, codes)
        departure = schedule.departure[legs]
        crossings, minute = np.divmod(np.concatenate([departure + busy[legs], departure]), WEEK)
        change = np.repeat([1, -1], len(legs))
        order = np.lexsort((-change, minute, station))
        columns = (np.tile(legs, 2), station, change, crossings)
        leg, station, change, crossings = (column[order] for column in columns)
        return cls(leg, station, change, crossings, len(schedule.stations))

    def at(self, stations: BoolArray) -> Self:
        """The movements at some of the stations."""
        return self.only(stations[self.station])

    def only(self, kept: BoolArray) -> Self:
        """Some of the movements."""
        columns = (self.leg, self.station, self.change, self.crossings)
        leg, station, change, crossings = (column[kept] for column in columns)
        return type(self)(leg, station, change, crossings, self.station_count)

    def minutes(self, schedule: Schedule, busy: IntArray) -> IntArray:
        """The minute of the week of each movement."""
        return np.asarray((schedule.departure[self.leg] + (self.change > 0) * busy[self.leg]) % WEEK)

    def surplus(self) -> IntArray:
        """Arrivals less departures, by station."""
        return np.bincount(self.station, self.change, self.station_count).astype(np.int64)

    def waiting_at_count_line(self) -> IntArray:
        """The fewest aircraft that each station must start the week with."""
        start = np.zeros(self.station_count, dtype=np.int64)
        np.maximum.at(start, self.station, -self._gained())
        return start

    def waiting(self) -> IntArray:
        """Aircraft ready at the station after each movement, when it starts with the fewest."""
        return self._gained() + self.waiting_at_count_line()[self.station]

    def aircraft(self) -> int:
        """The fewest aircraft that fly these legs; if they are unbalanced, for a single week."""
        return int(self.waiting_at_count_line().sum() + self.crossings.sum())

    def _gained(self) -> IntArray:
        surplus = self.surplus()
        return np.asarray(np.cumsum(self.change) - (np.cumsum(surplus) - surplus)[self.station])
