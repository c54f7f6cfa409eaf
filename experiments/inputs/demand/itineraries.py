"""The legs and day columns of the bookings and products tables."""

import re
from collections.abc import Collection
from functools import cache
from itertools import pairwise

import numpy as np

from experiments.inputs.cells.clocks import EVERY_DAY, parse_day, parse_days
from experiments.inputs.cells.codes import parse_flight
from experiments.inputs.tabular.table import InputTable
from sim.network import IntArray

_LEG = re.compile(r"[\s,;|+/>]*([^:,;|]+?)\s*:\s*([^\s:,;|>-]+)\s*-\s*([^\s:,;|+/>]+)[\s,;|]*")
Itinerary = tuple[tuple[str, str, str], ...]  # each leg's carrier and flight, origin and destination


def read_itineraries(
    table: InputTable, host: str, carriers: Collection[str]
) -> tuple[list[Itinerary], IntArray]:
    """The distinct itineraries in order, and each row's place among them. One at fault has no legs."""
    flight = cache(lambda text: flight_name(text, host, carriers))

    def parse(text: str) -> Itinerary:
        matches = list(_LEG.finditer(text.upper())) if len(text) < 500 else []
        if sum(len(match[0]) for match in matches) != len(text.upper()):
            raise ValueError(f"{text[:80]!r} is not a list of legs like XX40:BER-BOD XX7:BOD-TFB")
        for before, after in pairwise(matches):
            if before[3] != after[2]:
                raise ValueError(
                    f"these legs do not connect: {before[1]} lands at {before[3]}, "
                    f"and {after[1]} leaves from {after[2]}"
                )
        legs = tuple((flight(match[1]), match[2], match[3]) for match in matches)
        if len(set(legs)) < len(legs):
            raise ValueError("a leg stands twice in this itinerary")
        return legs

    values, index = table.parsed("legs", parse, ())
    rank = {trip: place for place, trip in enumerate(sorted(set(values)))}
    return list(rank), np.array([rank[trip] for trip in values], dtype=np.int64)[index]


def read_days(table: InputTable) -> IntArray:
    """Monday is 1, and 0 is the whole week."""
    return table.column("day", _day_or_week, 0)


def _day_or_week(text: str) -> int:
    try:
        return parse_day(text)
    except ValueError:
        if text in ("0", "0.0", "*") or (len(text) > 2 and parse_days(text) == EVERY_DAY):
            return 0
        raise


def flight_name(text: str, host: str, carriers: Collection[str]) -> str:
    """XX40 from XX040, XX 40, or the host's bare 40."""
    text = text.replace(" ", "")
    if text.isdigit():
        return host + parse_flight(text)
    for length in range(len(text) - 1, 0, -1):
        if text[:length] in carriers:
            return text[:length] + parse_flight(text[length:])
    return text
