"""Leg records for legs that no SSIM file held: a table's schedule, or ferry flights."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from experiments.inputs.reading import some
from experiments.inputs.ssim import layout
from experiments.inputs.ssim.fields import date_text, days_text
from experiments.ssim.composing import Inexpressible, new_record, with_variation
from experiments.ssim.equipment import Equipment
from sim.network import DAY, WEEK, Schedule, clock_text

FLIGHT = re.compile(r"([0-9]{1,4})([A-Z]?)")
_LAST_DAY = 7  # the latest date variation
_MOST_LEGS = 20
Services = Mapping[tuple[str, str, int], str]  # as in `Case.service_types`


@dataclass(frozen=True)
class _Leg:
    """Clocks count from midnight before the flight's first departure."""

    origin: str
    destination: str
    departure: int
    arrival: int
    origin_offset: int
    destination_offset: int
    equipment: Equipment
    service: str


def check_expressible(legs: Schedule, week: date) -> None:
    for what, values, pattern, rule in (
        ("carrier", legs.carrier, "[A-Z0-9]{1,3}", "up to three letters or digits"),
        ("station", legs.stations, "[A-Z0-9]{3}", "three letters or digits"),
        ("flight", legs.flight, FLIGHT, "up to four digits and a letter"),
    ):
        if wrong := [value for value in np.unique(values).tolist() if not re.fullmatch(pattern, value)]:
            raise Inexpressible(f"an SSIM {what} is {rule}, unlike {some(wrong)}")
    if not date(1970, 1, 1) <= week < date(2069, 12, 1):
        raise Inexpressible("SSIM's two-digit years run from 1970 to 2069")


def leg_records(
    legs: Schedule, equipment: Sequence[Equipment], week: date, utc: bool, services: Services
) -> list[str]:
    """The days on which a flight is the same share a record; a through flight's legs share a variation."""
    days: dict[tuple[str, str, tuple[_Leg, ...]], list[int]] = {}
    for first, day, itinerary in _itineraries(legs, equipment, utc, services):
        days.setdefault((str(legs.carrier[first]), str(legs.flight[first]), itinerary), []).append(day)
    records, variations = [], Counter[str]()
    for carrier, flight, itinerary in sorted(days, key=lambda key: (len(key[1]), key[1], min(days[key]))):
        variations[carrier + flight] += 1
        for sequence, leg in enumerate(itinerary, 1):
            dates = [
                week.toordinal() + day + leg.departure // DAY for day in days[carrier, flight, itinerary]
            ]
            records.append(
                with_variation(_record(carrier, flight, sequence, leg, dates), variations[carrier + flight])
            )
    return records


def _itineraries(
    legs: Schedule, equipment: Sequence[Equipment], utc: bool, services: Services
) -> Iterator[tuple[int, int, tuple[_Leg, ...]]]:
    """Each flight of the week: its first leg, its day from 0, and its legs."""
    departure = (legs.departure + (0 if utc else legs.origin_offset)) % WEEK
    instant = departure - (0 if utc else legs.origin_offset)
    arrival = instant + legs.block + (0 if utc else legs.destination_offset)
    placed = np.zeros(len(legs), dtype=bool)
    for first in np.argsort(instant, kind="stable").tolist():
        if placed[first]:
            continue
        day, chain = int(departure[first] // DAY), [first]
        while (onward := int(legs.next_through_leg[chain[-1]])) >= 0 and len(chain) < _MOST_LEGS:
            # A flight does not wrap round the week, and boards at a station only once.
            later = 0 <= instant[onward] - instant[chain[-1]] - legs.block[chain[-1]] < DAY
            fits = day - 1 <= min(departure[onward], arrival[onward] - 1) // DAY
            fits &= arrival[onward] <= (day + _LAST_DAY + 1) * DAY
            if placed[onward] or not (later and fits) or legs.origin[onward] in legs.origin[chain]:
                break
            chain.append(onward)
        placed[chain] = True
        itinerary = tuple(
            _Leg(
                str(legs.origin[leg]),
                str(legs.destination[leg]),
                int(departure[leg]) - day * DAY,
                int(arrival[leg]) - day * DAY,
                int(legs.origin_offset[leg]),
                int(legs.destination_offset[leg]),
                equipment[leg],
                services.get(
                    (legs.flight[leg], legs.origin[leg], legs.departure[leg]),
                    "J" if legs.on_sale[leg] else "P",
                ),
            )
            for leg in chain
        )
        yield first, day, itinerary


def _record(carrier: str, flight: str, sequence: int, leg: _Leg, dates: list[int]) -> str:
    number, suffix = flight.rstrip("ABCDEFGHIJKLMNOPQRSTUVWXYZ"), flight.lstrip("0123456789")
    leaves = clock_text(leg.departure).replace(":", "")
    lands = clock_text(leg.arrival).replace(":", "") if leg.arrival % DAY else "2400"
    return new_record(
        "3",
        (layout.SUFFIX, suffix),
        (layout.AIRLINE, carrier),
        (layout.NUMBER, number.rjust(4)),
        (layout.SEQUENCE, f"{sequence:02d}"),
        (layout.SERVICE, leg.service),
        (layout.PERIOD_FROM, date_text(min(dates))),
        (layout.PERIOD_TO, date_text(max(dates))),
        (layout.DAYS, days_text(dates)),
        (layout.ORIGIN, leg.origin),
        (layout.PASSENGER_DEPARTURE, leaves),
        (layout.DEPARTURE, leaves),
        (layout.ORIGIN_OFFSET, _offset_text(leg.origin_offset)),
        (layout.DESTINATION, leg.destination),
        (layout.ARRIVAL, lands),
        (layout.PASSENGER_ARRIVAL, lands),
        (layout.DESTINATION_OFFSET, _offset_text(leg.destination_offset)),
        (layout.EQUIPMENT, leg.equipment.code),
        (layout.POOL, leg.equipment.pool),
        (layout.CONFIGURATION, leg.equipment.configuration),
        (layout.DEPARTURE_DAY, _day_text(leg.departure // DAY)),
        (layout.ARRIVAL_DAY, _day_text((leg.arrival - 1) // DAY)),
    )


def _offset_text(minutes: int) -> str:
    return f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02d}{abs(minutes) % 60:02d}"


def _day_text(days: int) -> str:
    if not -1 <= days <= _LAST_DAY:
        raise Inexpressible(f"a leg lands {days} days from its flight's first departure")
    return "A" if days < 0 else str(days)
