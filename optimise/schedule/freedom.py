"""What `model.optional`, `retime_minutes` and `fixed_times` leave open, leg by leg."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from optimise.results import SettingError
from optimise.rules.flights import legs_named
from optimise.settings import ModelSpec
from sim.network import BoolArray, IntArray, Network, Schedule, label_rows


def shift_minutes(spec: ModelSpec) -> IntArray:
    """The shifts that a flight may take.

    :param spec: gives the window and the step.
    :returns: minutes, in rising order, with 0 in the middle.
    """
    steps = spec.retime_minutes // spec.retime_step
    return np.arange(-steps, steps + 1) * spec.retime_step


def flight_of(schedule: Schedule) -> IntArray:
    """Label the flights that are dropped or moved as one.

    :param schedule: the legs.
    :returns: a label by leg, shared by all days of a flight number on one route, whatever their times.
    """
    return label_rows(schedule.carrier, schedule.flight, schedule.origin, schedule.destination)


@dataclass(frozen=True, eq=False)
class Freedom:
    """By leg: whether it may be dropped or moved, and a label for the legs that must go with it."""

    may_drop: BoolArray
    drops_with: IntArray
    may_shift: BoolArray
    shifts_with: IntArray

    @classmethod
    def of(cls, network: Network, spec: ModelSpec) -> Self:
        """Read the keys.

        :param network: the schedule that they name flights of.
        :param spec: the keys.
        :returns: what they allow.
        :raises SettingError: if an entry matches nothing.
        """
        schedule, faults = network.schedule, list[str]()
        optional = _named(schedule, "model.optional", spec.optional, faults)
        fixed = _named(schedule, "model.fixed_times", spec.fixed_times, faults)
        if faults:
            raise SettingError("\n".join(faults))
        flight = flight_of(schedule)
        drops_with = np.arange(len(schedule)) if spec.aggregation == "none" else flight
        everything = np.ones(len(schedule), dtype=bool)
        free = cls(everything, drops_with, everything, _through_flights(schedule, flight))
        return free.narrowed(optional, ~fixed & (len(shift_minutes(spec)) > 1))

    def narrowed(self, may_drop: BoolArray | None, may_shift: BoolArray | None) -> Self:
        """Allow less. A leg that is held holds all that must go with it.

        :param may_drop: by leg; None holds none.
        :param may_shift: by leg; None holds none.
        :returns: what both this and the masks allow.
        """
        drop = _whole(self.may_drop if may_drop is None else self.may_drop & may_drop, self.drops_with)
        shift = _whole(self.may_shift if may_shift is None else self.may_shift & may_shift, self.shifts_with)
        return type(self)(drop, self.drops_with, shift, self.shifts_with)


def _whole(mask: BoolArray, label: IntArray) -> BoolArray:
    return ~np.isin(label, label[~mask])


def _through_flights(schedule: Schedule, flight: IntArray) -> IntArray:
    """The legs of a through flight move together, so that its stops keep their length."""
    from scipy.sparse import coo_array, csgraph

    inbound = np.flatnonzero(schedule.next_through_leg >= 0)
    ends = flight[inbound], flight[schedule.next_through_leg[inbound]]
    links = coo_array((np.ones(len(inbound)), ends), shape=(len(schedule),) * 2)
    return np.asarray(csgraph.connected_components(links)[1][flight], dtype=np.int64)


def _named(schedule: Schedule, key: str, names: tuple[str, ...] | str, faults: list[str]) -> BoolArray:
    optional, named = key == "model.optional", np.zeros(len(schedule), dtype=bool)
    for name in (names,) if isinstance(names, str) else names:
        ends = [end.strip() for end in name.upper().split("-")]
        legs = legs_named(schedule, name)
        if ends == ["*"] and optional:
            # What a leg earns that sells no seats is unknown here, so it would always be dropped.
            legs = schedule.on_sale
        elif len(ends) == 2 and ":" not in name:
            for origin, destination in (ends, ends[::-1]):
                legs = legs | (schedule.origin == origin) & (schedule.destination == destination)
        elif len(ends) == 1 and not optional:
            legs = legs | (schedule.origin == ends[0]) | (schedule.destination == ends[0])
        if not legs.any():
            what = "flight or route" if optional else "flight, route or airport"
            faults.append(f"{key}: the schedule has no {what} {name!r}")
        named |= legs
    return named
