"""A season to plan, and its plan."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from optimise.faults import SettingError
from sim.network import DAY, BoolArray, FloatArray, IntArray

CANCELLED = -1  # in place of a type
Hangars = tuple[tuple[str, ...], ...]  # by outage: the station of each of its aircraft


@dataclass(frozen=True)
class Outage:
    """Aircraft that stay on the ground from minute `start` until minute `end`.

    They must be ready by `start`, and come back at the station where they stopped.
    """

    type: int
    start: int
    end: int
    count: int = 1
    station: str | None = None  # None lets the plan choose


@dataclass(frozen=True)
class SeasonFerry:
    """An empty leg that closes a gap in the schedule."""

    origin: str
    destination: str
    departure: int
    block: int
    type: int = -1  # the current type that needs it, or -1 if it serves the fleet as a whole


@dataclass(frozen=True, eq=False)
class SeasonProblem:
    """Dated legs in any order. Times are minutes of UTC from any one moment."""

    origin: Any  # by leg: station codes
    destination: Any
    departure: IntArray
    week: IntArray  # from 0
    previous: IntArray  # the same flight's leg a week before, or -1
    optional: BoolArray  # may be cancelled, and is then worth nothing
    current: IntArray  # the type that flies it today, or -1
    busy: IntArray  # legs by types: block and turn minutes
    allowed: BoolArray
    value: FloatArray
    names: tuple[str, ...]  # by type
    counts: IntArray
    outages: tuple[Outage, ...] = ()
    switch_cost: float = 0.0  # for each flown leg whose `previous` is flown by another type
    date: Any = None  # by leg, for messages; by default, the UTC date with minutes counted from 1970

    def __post_init__(self) -> None:
        legs, types = len(self.departure), len(self.names)
        date = np.asarray(self.departure, dtype=np.int64) // DAY if self.date is None else self.date
        object.__setattr__(self, "date", date)
        for names, kind, shape in (
            (("origin", "destination"), str, (legs,)),
            (("departure", "week", "previous", "current"), np.int64, (legs,)),
            (("optional",), bool, (legs,)),
            (("date",), "datetime64[D]", (legs,)),
            (("busy",), np.int64, (legs, types)),
            (("allowed",), bool, (legs, types)),
            (("value",), float, (legs, types)),
            (("counts",), np.int64, (types,)),
        ):
            for name in names:
                array = np.asarray(getattr(self, name), dtype=kind)
                if array.shape != shape:
                    raise ValueError(f"A season's {name} must have the shape {shape}, not {array.shape}.")
                object.__setattr__(self, name, array)
        if not legs or not types:
            raise ValueError("A season needs at least one leg and one type.")
        if (self.busy[self.allowed] <= 0).any() or not np.isfinite(self.value[self.allowed]).all():
            raise ValueError("Each allowed type of a leg needs positive busy minutes and a finite value.")
        linked = self.previous >= 0
        if (self.previous >= legs).any() or (self.departure[self.previous] >= self.departure)[linked].any():
            raise ValueError("A leg's previous must be a leg that departs before it, or -1.")
        if not 0 <= self.switch_cost < np.inf:
            raise SettingError(f"model.switch_cost must be 0 or more, not {self.switch_cost}.")
        for outage in self.outages:
            if not (0 <= outage.type < types and outage.start < outage.end and outage.count > 0):
                raise ValueError(f"An outage needs a known type, a count and a positive length: {outage}")

    def __len__(self) -> int:
        return len(self.departure)

    @cached_property
    def stations(self) -> Any:
        """The sorted codes of every station with a leg or an outage."""
        named = np.array([outage.station for outage in self.outages if outage.station], dtype=str)
        return np.unique(np.concatenate([self.origin, self.destination, named]))

    @cached_property
    def ends(self) -> tuple[IntArray, IntArray]:
        """Each leg's origin and destination, as places in `stations`."""
        return np.searchsorted(self.stations, self.origin), np.searchsorted(self.stations, self.destination)

    def switched(self, types: IntArray) -> BoolArray:
        """The legs that pay `switch_cost`.

        :param types: by leg, its type or `CANCELLED`.
        :returns: by leg, whether it and its leg a week before are flown, by different types.
        """
        before = np.where(self.previous >= 0, types[self.previous], CANCELLED)
        return np.asarray((types >= 0) & (before >= 0) & (types != before))

    def objective(self, types: IntArray) -> float:
        """What a plan is worth.

        :param types: by leg, its type or `CANCELLED`.
        :returns: the value of the flown legs, less the cost of switches.
        """
        flown = np.flatnonzero(types >= 0)
        return float(self.value[flown, types[flown]].sum() - self.switch_cost * self.switched(types).sum())


@dataclass(frozen=True, eq=False)
class SeasonSolution:
    """A flyable plan, and how far it can be from the best."""

    types: IntArray  # by leg, or CANCELLED
    hangars: Hangars
    objective: float  # value, less the cost of switches
    bound: float  # no plan of the whole season is worth more
    switches: int
    windows: int  # 1 if the season was solved as one model
    covers: str  # a sentence on what the gap covers
    resumed: int = 0  # windows taken from the store

    @property
    def flown(self) -> BoolArray:
        """By leg, whether it is not cancelled."""
        return self.types >= 0

    @property
    def gap(self) -> float:
        """The distance to the bound, as a share of the objective."""
        return max(self.bound - self.objective, 0.0) / max(abs(self.objective), 1e-9)


@dataclass(frozen=True)
class SeasonProgress:
    """Sent when a window of the season is finished."""

    done: int
    windows: int
    date: str  # the last that is planned
    resumed: bool
