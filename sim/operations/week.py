"""A week flown in SimPy: a process for each aircraft, and one for the controller."""

from collections.abc import Generator, Sequence
from heapq import heappop, heappush
from math import nan
from typing import Any

import numpy as np
import simpy

from sim.network import FloatArray, IntArray, Rotation, Schedule
from sim.operations.board import Aircraft, Board, Cancel, ControllerError, Swap
from sim.operations.controllers import DECIDE, NO_CONTROLLER, controller_plugin
from sim.operations.flown import Flown
from sim.operations.lines import Timetable
from sim.operations.recursion import checked_delays, propagate
from sim.operations.settings import OperationsSettings

REVIEW_MINUTES = 15  # how often the controller looks again at a leg that still has no aircraft
Process = Generator[simpy.Event, Any, None]


def fly(
    schedule: Schedule,
    lines: Sequence[Rotation],
    block: IntArray,
    turn: IntArray,
    departure_delay: FloatArray,
    block_delay: FloatArray,
    settings: OperationsSettings,
) -> Flown:
    """Fly the rotations through each week of delays. No week depends on another.

    :param schedule: the legs.
    :param lines: rotations that fly each leg once, and any spares. Every aircraft starts the week on time.
    :param block: by leg, the planned minutes.
    :param turn: by leg, the shortest stay after it.
    :param departure_delay: weeks by legs, the primary delay.
    :param block_delay: weeks by legs, the minutes over the planned block time.
    :param settings: they name the controller, and are handed to it.
    :returns: what became of each leg.
    :raises ValueError: if the lines or the delays do not fit the schedule.
    :raises ControllerError: if the controller cannot be loaded, fails, or gives an impossible order.
    """
    primary, extra = checked_delays(schedule, departure_delay, block_delay)
    if settings.control == NO_CONTROLLER or not primary.size:
        return propagate(schedule, lines, block, turn, primary, extra)
    planned = Timetable.of(schedule, lines, block, turn)
    propagated, swapped = np.empty(primary.shape), np.zeros(primary.shape, dtype=bool)
    for number in range(len(primary)):
        week = _Week(planned, primary[number].tolist(), extra[number].tolist(), settings)
        week.clock.run()
        propagated[number], swapped[number, list(week.swapped)] = week.propagated, True
    cancelled = np.isnan(propagated)
    return Flown(
        propagated + primary, propagated + primary + extra, propagated, cancelled, swapped & ~cancelled
    )


class _Week:
    def __init__(
        self, planned: Timetable, primary: list[float], extra: list[float], settings: OperationsSettings
    ) -> None:
        self.planned, self.primary, self.extra = planned, primary, extra
        self.plugin = controller_plugin(settings.control)
        kind = self.plugin.load(DECIDE)
        with self.plugin.blamed("cannot be made from the settings", "__init__"):
            self.controller = kind() if kind.__init__ is object.__init__ else kind(settings)
        self.board = Board(planned)
        self.clock = simpy.Environment(min(planned.departure))
        self.propagated = [nan] * len(primary)  # a cancelled leg's stays so
        self.waiting: set[int] = set()  # the legs that are due, and neither started nor cancelled
        self.swapped: set[int] = set()
        self.held: dict[int, float] = {}  # by leg: how late it was when an order gave it its aircraft
        self.calls: dict[int, simpy.Event] = {}  # by aircraft: what wakes one that has nothing due
        for aircraft, line in zip(self.board.aircraft, planned.lines, strict=True):
            self.clock.process(self._aircraft(aircraft, line.start))
        self.clock.process(self._control())

    def _aircraft(self, aircraft: Aircraft, station: str) -> Process:
        clock, board, planned, waiting = self.clock, self.board, self.planned, self.waiting
        # Lateness is kept apart from the clock, so that rounding is the same as in the recursion.
        planned_ready, late = aircraft.ready, 0.0
        while True:
            station = planned.origin[aircraft.legs[0]] if aircraft.legs else station
            apron = board.parked.setdefault((aircraft.type_index, station), {})
            apron[aircraft.number] = aircraft
            turned = False
            while True:
                if not (aircraft.legs and aircraft.legs[0] in waiting):
                    self.calls[aircraft.number] = call = clock.event()
                    yield call
                elif not turned and aircraft.ready > clock.now:
                    yield clock.timeout(aircraft.ready - clock.now)
                    turned = True
                else:
                    break
            leg = aircraft.flying = aircraft.legs.pop(0)
            waiting.remove(leg)
            del apron[aircraft.number]
            due = planned.departure[leg]
            self.propagated[leg] = wait = max(self.held.get(leg, 0.0), late - (due - planned_ready))
            leaves = due + wait + self.primary[leg]
            if leaves > clock.now:
                yield clock.timeout(leaves - clock.now)
            board.departed[leg] = leaves
            late = wait + self.primary[leg] + self.extra[leg]
            lands = due + planned.block[leg] + late
            yield clock.timeout(max(0, lands - clock.now))
            board.arrived[leg], station = lands, planned.destination[leg]
            planned_ready = due + planned.block[leg] + planned.turn[leg]
            aircraft.flying, aircraft.ready = None, planned_ready + late

    def _control(self) -> Process:
        clock, board, waiting = self.clock, self.board, self.waiting
        agenda = sorted((due, leg) for leg, due in enumerate(self.planned.departure))
        reviews: list[tuple[int, int]] = []
        agenda.reverse()
        while agenda or reviews:
            fresh = bool(agenda) and (not reviews or agenda[-1] < reviews[0])
            now, leg = agenda.pop() if fresh else heappop(reviews)
            if leg not in (board.aircraft_of if fresh else waiting):
                continue
            if now > clock.now:
                yield clock.timeout(now - clock.now)
            if fresh:
                waiting.add(leg)
            if leg not in waiting:
                continue
            aircraft = board.aircraft_of[leg]
            if aircraft.flying is not None or aircraft.ready > now or aircraft.legs[0] != leg:
                board.now = now
                self._decide(leg)
                heappush(reviews, (now + REVIEW_MINUTES, leg))
            self._call(aircraft)

    def _call(self, aircraft: Aircraft) -> None:
        if call := self.calls.pop(aircraft.number, None):
            call.succeed()

    def _decide(self, leg: int) -> None:
        with self.plugin.blamed("failed", "decide"):
            order = self.controller.decide(self.board, leg)
        if isinstance(order, Swap):
            self._swap(leg, order.aircraft)
        elif isinstance(order, Cancel):
            self._cancel(leg)
        elif order is not None:
            raise self._refusal(f"must return Swap(aircraft), Cancel() or None, but returned {order!r}")

    def _swap(self, leg: int, number: int) -> None:
        board = self.board
        late = board.aircraft_of[leg]
        other = next((each for each in board.stand_ins(leg) if number in (each.number, each)), None)
        if other is None:
            raise self._refusal(f"gave leg {leg} to aircraft {number!r}, which is not among its stand-ins")
        place = late.legs.index(leg)
        for first in (leg, *other.legs[:1]):
            self.swapped.add(first)
            self._hold(first)
        late.legs[place:], other.legs = other.legs, late.legs[place:]
        late.free_until, other.free_until = other.free_until, late.free_until
        for aircraft in (late, other):
            board.aircraft_of.update(dict.fromkeys(aircraft.legs, aircraft))
            self._call(aircraft)

    def _cancel(self, leg: int) -> None:
        trip, legs = self.board.round_trip(leg), self.board.aircraft_of[leg].legs
        if not trip:
            raise self._refusal(f"cancelled leg {leg}, which starts no round trip")
        place = legs.index(leg)
        del legs[place : place + len(trip)]
        for each in trip:
            self.waiting.discard(each)
            del self.board.aircraft_of[each]
        for following in legs[place : place + 1]:
            self._hold(following)

    def _hold(self, leg: int) -> None:
        """No leg leaves before the order that gave it its aircraft."""
        self.held[leg] = max(0.0, self.board.now - self.planned.departure[leg])

    def _refusal(self, fault: str) -> ControllerError:
        return ControllerError(f"{self.plugin} {fault}{self.plugin.place('decide')}")
