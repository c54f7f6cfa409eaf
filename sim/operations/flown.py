"""What became of each leg, and of the passengers who were to connect from it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Self

import numpy as np

from sim.network import BoolArray, FloatArray, IntArray

if TYPE_CHECKING:
    from sim.world import World

ON_TIME_MINUTES = 15


@dataclass(frozen=True, eq=False)
class Flown:
    """Weeks by legs. Delays are in minutes, negative if early, and NaN for a cancelled leg."""

    departure_delay: FloatArray
    arrival_delay: FloatArray
    propagated_delay: FloatArray  # the part of the departure delay that was spent waiting for an aircraft
    cancelled: BoolArray
    swapped: BoolArray  # the legs at which two aircraft exchanged the rest of their lines

    @property
    def on_time(self) -> BoolArray:
        """Whether the leg was flown, and arrived under 15 minutes late."""
        return self.arrival_delay < ON_TIME_MINUTES

    @classmethod
    def join(cls, parts: Sequence["Flown"]) -> Self:
        """The weeks of several parts, in order."""
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))


def misconnected(world: "World", flown: Flown, seats: IntArray | None = None) -> FloatArray:
    """Count the passengers who miss a change of aircraft, each once, on the leg that was to bring them.

    A connection is missed if either leg is cancelled, or if less than the airport's shortest connection
    is left between them. No flight is held for passengers, and none leaves early without them.

    :param world: its itineraries carry the passengers of the mean week.
    :param flown: the world's legs in its order, and then any others, such as ferries.
    :param seats: by leg. If given, an itinerary carries only the share that its fullest leg has room for.
    :returns: passengers, as weeks by the legs of `flown`.
    :raises ValueError: if `flown` has fewer legs than the world.
    """
    count, missed = len(world.schedule), np.zeros_like(flown.arrival_delay)
    if missed.shape[1] < count:
        raise ValueError(f"{missed.shape[1]} legs were flown, but the world has {count}")
    passengers = world.passengers()
    if seats is not None:
        room = np.minimum(1, seats[:count] / np.maximum(world.incidence @ passengers, 1e-9))
        passengers = passengers * np.append(room, 1)[world.itineraries.legs].min(axis=1)
    connecting = world.itineraries.changes.any(axis=1) & (passengers > 0)
    trips, passengers = world.itineraries.take(connecting), passengers[connecting]
    inbound, outbound = trips.legs[:, :-1], trips.legs[:, 1:]
    stations, station = np.unique(world.schedule.destination, return_inverse=True)
    window = world.settings.connections.window
    shortest = np.array([[window(code, international=far)[0] for far in (False, True)] for code in stations])
    # A fitted rule may have sold a shorter connection than the general one, and on time that is made.
    spare = np.maximum(0, trips.wait - shortest[station[inbound], trips.international.astype(int)])
    for week, row in enumerate(missed if len(trips) else ()):
        lost = flown.arrival_delay[week][inbound] - np.maximum(0, flown.departure_delay[week])[outbound]
        broken = trips.changes & ~(lost <= spare)  # NaN, for a cancelled leg, is never in time
        trip = np.flatnonzero(broken.any(axis=1))
        row[:] = np.bincount(inbound[trip, broken[trip].argmax(axis=1)], passengers[trip], len(row))
    return missed
