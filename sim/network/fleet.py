"""Aircraft, what each type makes of each leg, and a plan that pairs them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from math import inf
from typing import Self

import numpy as np

from sim.network.arrays import BoolArray, DateArray, FloatArray, IntArray, StrArray
from sim.network.restrictions import Restriction, restrict
from sim.network.schedule import Schedule


@dataclass(frozen=True)
class AircraftType:
    name: str
    seats: int
    count: int  # buffers included
    buffers: int = 0
    family: str = ""  # blank: a family of its own
    turn_minutes: int = 30
    cost_per_hour: float = 0.0
    cost_per_departure: float = 0.0
    range_km: float = inf
    max_block_minutes: float = inf
    spill_factor: float = 0.0
    min_hours: float = 0.0  # per aircraft per day
    max_hours: float = 24.0
    idle_cost: float = 0.0  # per hour
    body: str = ""
    ssim_code: str = ""  # the three-character equipment code, where it is not the name
    ownership_cost: float = 0.0  # per aircraft per week
    min_count: int | None = None  # where the fleet is chosen; None: the buffers
    max_count: int | None = None  # None: the count
    fuel_share: float = 0.3  # of the operating cost
    check_days: float | None = None  # the most between two maintenance checks; None: no checks
    check_minutes: int = 360  # the shortest stay at a base that makes a check
    bases: tuple[str, ...] = ()  # the stations that can check this type
    restrictions: tuple[Restriction, ...] = ()
    turns: tuple[tuple[str, int], ...] = ()  # the stations where a turn is not `turn_minutes`, with theirs

    @property
    def count_range(self) -> tuple[int, int]:
        """The fewest and the most aircraft, buffers included, where the fleet is chosen."""
        fewest = self.buffers if self.min_count is None else max(self.min_count, self.buffers)
        return fewest, self.count if self.max_count is None else self.max_count

    @property
    def crew_family(self) -> str:
        return self.family or self.name

    def turn_at(self, stations: StrArray | str) -> IntArray:
        """The shortest stay at each of these stations, in minutes."""
        minutes = np.full(np.shape(stations), self.turn_minutes, dtype=np.int64)
        for station, own in self.turns:
            minutes[stations == station] = own
        return minutes

    def is_check(self, station: str, minutes: int) -> bool:
        """Whether a stay, from arrival to departure, is a maintenance check."""
        return station in self.bases and minutes >= self.check_minutes


@dataclass(frozen=True)
class Pool:
    """A type's scheduled aircraft, or its buffer aircraft."""

    name: str
    type_index: int
    buffer: bool
    count: int


@dataclass(frozen=True)
class Fleet:
    types: tuple[AircraftType, ...]

    def __len__(self) -> int:
        return len(self.types)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(kind.name for kind in self.types)

    def column(self, field: str) -> np.ndarray:
        """One attribute of every type."""
        return np.array([getattr(kind, field) for kind in self.types])

    def with_counts(self, counts: Iterable[int]) -> Self:
        """The same types in other numbers, buffers included."""
        pairs = zip(self.types, counts, strict=True)
        return type(self)(tuple(replace(kind, count=int(count)) for kind, count in pairs))

    def in_week(self, monday: date) -> Self:
        """The same fleet, whose dated restrictions take legs without dates to fly in this week."""

        def moved(kind: AircraftType) -> AircraftType:
            rows = (replace(row, week=monday) if row.dated else row for row in kind.restrictions)
            return replace(kind, restrictions=tuple(rows))

        return type(self)(tuple(map(moved, self.types)))

    def barred_on(self, legs: Schedule, dates: DateArray | None = None) -> BoolArray:
        """Legs by types, true where a restriction bars the type.

        :param legs: any legs.
        :param dates: each leg's day of departure on the input's clock; by default as `in_week` set it.
        :returns: the mask.
        """
        return np.column_stack([restrict(k.restrictions, k.seats, legs, dates)[0] for k in self.types])

    def seats_on(self, legs: Schedule, dates: DateArray | None = None) -> IntArray:
        """Legs by types: the seats that may be sold.

        :param legs: any legs.
        :param dates: as for `barred_on`.
        :returns: the type's own seats, or the lowest cap on them.
        """
        return np.column_stack([restrict(k.restrictions, k.seats, legs, dates)[1] for k in self.types])

    def turns_after(self, legs: Schedule) -> IntArray:
        """Legs by types: the minutes of the shortest turn at the leg's destination."""
        return np.column_stack([kind.turn_at(legs.destination) for kind in self.types])

    @cached_property
    def pools(self) -> tuple[Pool, ...]:
        """The pools that hold any aircraft."""
        pools = []
        for index, kind in enumerate(self.types):
            pools.append(Pool(kind.name, index, False, kind.count - kind.buffers))
            pools.append(Pool(f"{kind.name} buffer", index, True, kind.buffers))
        return tuple(pool for pool in pools if pool.count > 0)


@dataclass(frozen=True, eq=False)
class Plan:
    """An aircraft type for every leg, and whether a buffer aircraft flies it."""

    type_index: IntArray
    buffer: BoolArray

    @classmethod
    def from_pools(cls, fleet: Fleet, pool_index: IntArray) -> Self:
        return cls(
            np.array([pool.type_index for pool in fleet.pools], dtype=np.int64)[pool_index],
            np.array([pool.buffer for pool in fleet.pools], dtype=bool)[pool_index],
        )

    def pool_index(self, fleet: Fleet) -> IntArray:
        """Each leg's place in `fleet.pools`; -1 where its pool holds no aircraft."""
        table = np.full((len(fleet), 2), -1)
        for index, pool in enumerate(fleet.pools):
            table[pool.type_index, int(pool.buffer)] = index
        return np.asarray(table[self.type_index, self.buffer.astype(int)])


@dataclass(frozen=True, eq=False)
class LegOverrides:
    """The costs table, as legs by types; NaN leaves a figure to the fleet and the schedule."""

    cost: FloatArray
    block: FloatArray
    allowed: BoolArray

    @classmethod
    def blank(cls, legs: int, types: int) -> Self:
        shape = (legs, types)
        return cls(np.full(shape, np.nan), np.full(shape, np.nan), np.ones(shape, dtype=bool))


@dataclass(frozen=True, eq=False)
class Network:
    """The host's schedule and fleet. Its arrays are legs by types."""

    schedule: Schedule
    fleet: Fleet
    overrides: LegOverrides | None = None
    waived: tuple[str, ...] = ()  # the keys of rules that a diagnosis leaves out, and that no setting lifts
    wished: IntArray | None = None  # by leg: the type that a planner insists on, or -1

    def with_fleet(self, fleet: Fleet) -> Self:
        """The same schedule and costs table, for a fleet that lists the same types in the same order."""
        return replace(self, fleet=fleet)

    @cached_property
    def costs_table(self) -> LegOverrides:
        return self.overrides or LegOverrides.blank(len(self.schedule), len(self.fleet))

    @cached_property
    def block(self) -> IntArray:
        given = self.costs_table.block
        return np.where(np.isnan(given), self.schedule.block[:, None], given).round().astype(np.int64)

    @cached_property
    def cost(self) -> FloatArray:
        hourly = self.fleet.column("cost_per_hour") * self.block / 60
        given = self.costs_table.cost
        return np.where(np.isnan(given), self.fleet.column("cost_per_departure") + hourly, given)

    @cached_property
    def barred(self) -> dict[str, BoolArray]:
        """Where a type may not fly a leg, by the limit that says so."""
        barred = {
            "range_km": self.schedule.distance_km[:, None] > self.fleet.column("range_km"),
            "max_block_minutes": self.block > self.fleet.column("max_block_minutes"),
            "the costs table": ~self.costs_table.allowed,
        }
        if any(kind.restrictions for kind in self.fleet.types):
            barred["case.restrictions"] = self.fleet.barred_on(self.schedule)
        return barred

    @cached_property
    def seats(self) -> IntArray:
        """The seats that may be sold."""
        return self.fleet.seats_on(self.schedule)

    def seats_of(self, plan: Plan) -> IntArray:
        """By leg: the seats that a plan may sell."""
        return self.seats[np.arange(len(self.schedule)), plan.type_index]

    @cached_property
    def turn(self) -> IntArray:
        """The minutes of the shortest turn after the leg."""
        return self.fleet.turns_after(self.schedule)

    @cached_property
    def allowed(self) -> BoolArray:
        return np.asarray(~np.any(list(self.barred.values()), axis=0))

    @cached_property
    def current_type(self) -> IntArray:
        """The type now on each leg; -1 where the schedule names none of the fleet's."""
        index = {kind.ssim_code: k for k, kind in enumerate(self.fleet.types) if kind.ssim_code}
        index |= {name: k for k, name in enumerate(self.fleet.names)}
        return np.array([index.get(name, -1) for name in self.schedule.aircraft.tolist()], dtype=np.int64)

    @property
    def current_plan(self) -> Plan | None:
        """The schedule's own assignment, if it covers every leg."""
        if (self.current_type < 0).any():
            return None
        only_buffers = self.fleet.column("count") == self.fleet.column("buffers")
        return Plan(self.current_type, only_buffers[self.current_type])
