"""What a controller sees, and what it may order. Nothing here holds a delay that is still to come."""

from dataclasses import dataclass

from sim.operations.lines import Timetable


class ControllerError(ValueError):
    """A controller cannot be loaded, or gave an order that cannot be carried out."""


@dataclass(frozen=True)
class Swap:
    """Give the leg, and the rest of its line, to this aircraft. The late one takes over its line."""

    aircraft: int


@dataclass(frozen=True)
class Cancel:
    """Cancel the round trip that starts with the leg."""


@dataclass(eq=False, slots=True)
class Aircraft:
    number: int
    type_index: int
    buffer: bool
    legs: list[int]  # those that it has still to start
    ready: float  # when its last turn ended, or will end
    free_until: float  # when next week's flying needs it
    flying: int | None = None  # the leg that it is boarding or flying


class Board:
    """The state of the airline at `now`, for a controller to read."""

    def __init__(self, planned: Timetable) -> None:
        self.planned = planned
        self.now = 0.0
        self.aircraft = [
            Aircraft(number, line.type_index, line.buffer, list(line.legs), ready, until)
            for number, (line, ready, until) in enumerate(
                zip(planned.lines, planned.free_from, planned.free_until, strict=True)
            )
        ]
        self.aircraft_of = {leg: aircraft for aircraft in self.aircraft for leg in aircraft.legs}
        self.departed: dict[int, float] = {}  # by leg, the time
        self.arrived: dict[int, float] = {}
        self.parked: dict[tuple[int, str], dict[int, Aircraft]] = {}  # by type and station

    def expected_delay(self, leg: int) -> float:
        """The minutes that the leg will have waited for its aircraft, if nothing more goes wrong."""
        planned, aircraft = self.planned, self.aircraft_of[leg]
        ready = max(self.now, aircraft.ready)
        if (current := aircraft.flying) is not None:
            lands = max(self.now, self.departed.get(current, self.now) + planned.block[current])
            ready = lands + planned.turn[current]
        for earlier in aircraft.legs[: aircraft.legs.index(leg)]:
            ready = max(ready, planned.departure[earlier]) + planned.block[earlier] + planned.turn[earlier]
        return max(0.0, ready - planned.departure[leg])

    def stand_ins(self, leg: int) -> list[Aircraft]:
        """The other aircraft of the leg's type that are on the ground at its origin."""
        own = self.aircraft_of[leg]
        here = self.parked.get((own.type_index, self.planned.origin[leg]), {})
        return [
            each for each in here.values() if each is not own and (each.legs or self.now < each.free_until)
        ]

    def next_departure(self, aircraft: Aircraft) -> float:
        """When the aircraft is next due to leave; infinity for a spare."""
        return self.planned.departure[aircraft.legs[0]] if aircraft.legs else aircraft.free_until

    def round_trip(self, leg: int) -> list[int]:
        """The leg and those after it, until its aircraft is back; empty if it is not back this week."""
        legs = self.aircraft_of[leg].legs
        onward = legs[legs.index(leg) :]
        for place, each in enumerate(onward):
            if self.planned.destination[each] == self.planned.origin[leg]:
                return onward[: place + 1]
        return []
