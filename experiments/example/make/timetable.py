"""Times for round trips, so that they leave and return in their hub's connecting banks."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from experiments.example.make.design import AREA_OF, FLEET, Service
from sim.network import DAY, WEEK, Airports, IntArray, Schedule, great_circle_km

_STEP = 5  # minutes
_BANK_SPACING = 360
_FIRST_BANK = 60  # departures start at 01:00, 07:00, 13:00 and 19:00 local time
_BANK_LENGTH = 105
_ARRIVAL_WINDOW = (-150, -50)  # relative to the start of the next departures
_CURFEW_AREAS = ("Europe", "America")  # no movements there from 23:00 to 06:00
_SPREAD_DAYS = {3: (0, 2, 4), 4: (0, 2, 4, 6), 5: (0, 1, 3, 4, 6), 6: (0, 1, 2, 3, 4, 6), 7: tuple(range(7))}
_RIVAL_TURN = 60
_CANDIDATES = 30
_MAX_ROUNDS = 200


@dataclass(frozen=True)
class Trip:
    """A service with its times, in minutes after midnight UTC on a day that it leaves its base."""

    service: Service
    bank: int
    days: tuple[int, ...]
    departures: tuple[int, ...]
    blocks: tuple[int, ...]

    @property
    def busy(self) -> IntArray:
        """Aircraft away from base or turning round there, in each five minutes of the week."""
        ready = self.departures[-1] + self.blocks[-1] + _turn_minutes(self.service)
        steps = np.arange(self.departures[0], ready, _STEP) + DAY * np.array(self.days)[:, None]
        return np.bincount(steps.ravel() % WEEK // _STEP, minlength=WEEK // _STEP)


def _turn_minutes(service: Service) -> int:
    return FLEET.types[FLEET.names.index(service.aircraft)].turn_minutes if service.aircraft else _RIVAL_TURN


def _sectors(service: Service) -> list[tuple[str, str]]:
    return list(pairwise(service.stations + service.stations[-2::-1]))


class Timetabler:
    def __init__(self, airports: Airports, offsets: dict[str, int], rng: np.random.Generator) -> None:
        self._airports, self._offsets, self._rng = airports, offsets, rng

    def _blocks(self, service: Service) -> tuple[int, ...]:
        origin, destination = np.array(_sectors(service)).T
        distance = great_circle_km(self._airports, origin, destination)
        longitude = {code: self._airports[code].longitude for code in service.stations}
        eastward = np.array([longitude[end] > longitude[start] for start, end in _sectors(service)])
        minutes = 35 + distance / np.where(eastward, 880, 800) * 60
        return tuple((np.round(minutes / _STEP).astype(int) * _STEP).tolist())

    def _minutes(self, low: int, high: int) -> int:
        return int(self._rng.integers(low // _STEP, high // _STEP + 1)) * _STEP

    def _breaks_curfew(self, trip: Trip) -> bool:
        return any(
            AREA_OF[code] in _CURFEW_AREAS and not 6 * 60 <= (minute + self._offsets[code]) % DAY <= 23 * 60
            for sector, departure, block in zip(
                _sectors(trip.service), trip.departures, trip.blocks, strict=True
            )
            for code, minute in zip(sector, (departure, departure + block), strict=True)
        )

    def _draw(self, service: Service, blocks: tuple[int, ...]) -> Trip:
        bank = int(self._rng.integers(DAY // _BANK_SPACING))
        opens = _FIRST_BANK + bank * _BANK_SPACING - self._offsets[service.stations[0]]
        # Slack on the ground, as a planner would leave.
        ground = _turn_minutes(service) + self._minutes(5, 20)
        departures = (
            opens + self._minutes(0, _BANK_LENGTH) + np.cumsum([0, *(b + ground for b in blocks[:-1])])
        )
        home = int(departures[-1]) + blocks[-1]
        earliest, latest = _ARRIVAL_WINDOW
        next_bank = opens - (opens + latest - home) // _BANK_SPACING * _BANK_SPACING
        if home < next_bank + earliest:
            departures[len(blocks) // 2 :] += next_bank + self._minutes(earliest, earliest + 60) - home
        shift = int(self._rng.integers(7))
        days = tuple(sorted((day + shift) % 7 for day in _SPREAD_DAYS[service.frequency]))
        return Trip(service, bank, days, tuple(departures.tolist()), blocks)

    def options(self, service: Service, count: int) -> list[Trip]:
        """Ways to fly a service that respect the banks and the curfews."""
        blocks, trips = self._blocks(service), list[Trip]()
        while len(trips) < count:
            trip = self._draw(service, blocks)
            if not self._breaks_curfew(trip):
                trips.append(trip)
        return trips

    def within_fleet(self, services: Sequence[Service]) -> list[Trip]:
        """Retime one trip at a time until each type can fly its trips without its buffer aircraft."""
        options = [self.options(service, _CANDIDATES) for service in services]
        busy = [np.array([trip.busy for trip in trips]) for trips in options]
        chosen = [0] * len(services)
        spare = {kind.name: np.full(WEEK // _STEP, kind.count - kind.buffers) for kind in FLEET.types}
        for service, rows in zip(services, busy, strict=True):
            spare[service.aircraft] -= rows[0]
        for _ in range(_MAX_ROUNDS):
            for index in self._rng.permutation(len(services)).tolist():
                free = spare[services[index].aircraft]
                free += busy[index][chosen[index]]
                others = [options[i][pick] for i, pick in enumerate(chosen) if i != index]
                shortage = np.maximum(busy[index] - free, 0) ** 2
                cost = shortage.sum(axis=1) + 1000 * _wing_to_wing(options[index], others)
                chosen[index] = int((cost + 40 * self._rng.random(len(cost)) ** 0.25).argmin())
                free -= busy[index][chosen[index]]
            if min(free.min() for free in spare.values()) >= 0:
                return [trips[pick] for trips, pick in zip(options, chosen, strict=True)]
        raise RuntimeError("found no timetable that the fleet can fly; try another seed")

    def schedule(self, trips: Sequence[Trip]) -> Schedule:
        """The trips' legs. Odd flight numbers leave the base and even ones return."""
        rows, used = [], dict[str, int]()
        for trip in sorted(trips, key=lambda trip: (trip.service.stations, trip.departures)):
            service = trip.service
            number = used[service.carrier] = used.get(service.carrier, 99) + 2
            for place, (origin, destination) in enumerate(_sectors(service)):
                flight = str(number + (2 * place >= len(trip.blocks)))
                rows += [
                    (
                        service.carrier,
                        flight,
                        origin,
                        destination,
                        service.aircraft,
                        minute,
                        trip.blocks[place],
                    )
                    for minute in trip.departures[place] + DAY * np.array(trip.days)
                ]
        carriers, flights, origins, destinations, aircraft, departures, blocks = zip(*rows, strict=True)
        return Schedule.build(
            carrier=carriers,
            flight=flights,
            origin=origins,
            destination=destinations,
            departure=departures,
            block=blocks,
            origin_offset=[self._offsets[code] for code in origins],
            destination_offset=[self._offsets[code] for code in destinations],
            aircraft=aircraft,
            distance_km=great_circle_km(self._airports, np.array(origins), np.array(destinations)),
        ).sorted()


def _wing_to_wing(options: Sequence[Trip], others: Sequence[Trip]) -> IntArray:
    """How much each option crowds the other flights on its route: by sharing a bank, most of all an hour."""
    same_route = [trip for trip in others if trip.service.stations == options[0].service.stations]
    return np.array(
        [
            sum(
                (trip.bank == option.bank) + (abs(trip.departures[0] - option.departures[0]) < 60)
                for trip in same_route
            )
            for option in options
        ]
    )
