"""How one schedule differs from another: its legs, its passengers and its connections."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from experiments.presentation.summary import Connections, Passengers
from sim.market.service import base_legs, minutes_later
from sim.network import BoolArray, FloatArray, IntArray, Schedule, label_rows
from sim.world import World


@dataclass(frozen=True, eq=False)
class LegChanges:
    before: Schedule
    after: Schedule
    was: IntArray  # by leg of `after`: its place in `before`, or -1 if it is added
    shift: IntArray  # by leg of `after`: how many minutes later it leaves

    @classmethod
    def of(cls, before: Schedule, after: Schedule) -> Self:
        was = base_legs(after, before)
        pairs = zip(after.departure.tolist(), before.departure[was].tolist(), strict=True)
        return cls(before, after, was, np.where(was >= 0, [minutes_later(*pair) for pair in pairs], 0))

    @property
    def dropped(self) -> IntArray:
        """Legs of `before`."""
        return np.setdiff1d(np.arange(len(self.before)), self.was)

    @property
    def added(self) -> IntArray:
        return np.flatnonzero(self.was < 0)

    @property
    def retimed(self) -> IntArray:
        return np.flatnonzero(self.shift)


def traffic_changes(
    before: World, after: World, legs: LegChanges, factor: FloatArray | None
) -> tuple[Passengers, Connections]:
    """`factor` is any demand factor by market, which both worlds have."""
    width = max(world.itineraries.legs.shape[1] for world in (before, after))
    as_before = np.where(legs.was >= 0, legs.was, len(legs.before) + np.arange(len(legs.after)))
    trips = [_trips(before, np.arange(len(legs.before)), width), _trips(after, as_before, width)]
    old, new = np.split(label_rows(*np.concatenate(trips).T), [len(trips[0])])
    moved = np.isin(after.itineraries.legs, legs.retimed).any(axis=1)
    unchanged = np.intersect1d(old, new[~moved])
    had, has = before.passengers(), after.passengers()
    travel = float(((_market_sizes(after) - _market_sizes(before)) * (1 if factor is None else factor)).sum())
    own = had[np.isin(old, unchanged)].sum() - has[np.isin(new, unchanged)].sum()
    made, lost = _connecting(after) & ~np.isin(new, old), _connecting(before) & ~np.isin(old, new)
    return (
        Passengers(travel, float(has.sum() - had.sum()) - travel, float(own)),
        Connections(int(made.sum()), int(lost.sum()), float(has[made].sum()), float(had[lost].sum())),
    )


def _trips(world: World, numbers: IntArray, width: int) -> IntArray:
    """A row that names each itinerary. A partner's legs are not listed, so their time stands for them."""
    own = world.itineraries
    legs = np.pad(own.legs, ((0, 0), (0, width - own.legs.shape[1])), constant_values=-1)
    shared = (own.wait > 0).sum(axis=1) > own.stops
    return np.column_stack([own.market, shared * own.elapsed, np.append(numbers, -1)[legs]])


def _connecting(world: World) -> BoolArray:
    return (world.itineraries.connections > 0) & (world.passengers() > 0)


def _market_sizes(world: World) -> FloatArray:
    return np.asarray(world.sizes.mean(axis=0) * (1 if world.growth is None else world.growth))
