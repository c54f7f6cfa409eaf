"""Splitting leg records so that a change holds on some of their dates only."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from experiments.inputs.ssim import layout
from experiments.inputs.ssim.fields import date_text, days_text
from experiments.inputs.ssim.flights import Flights, segment_owners
from experiments.inputs.week.periods import OPEN_END, OPEN_START
from experiments.ssim.changes import Change, Changes
from experiments.ssim.composing import MOST_VARIATIONS, Inexpressible, edited, with_variation
from experiments.ssim.equipment import counts_seats, refitted
from sim.network import DAY, BoolArray

_DAYS = "A0123456789"  # date variations, from -1


@dataclass(frozen=True)
class Itinerary:
    """The legs of one variation of a flight, which must be split together to stay one flight."""

    records: list[int]
    shifts: list[int]  # days from the first leg's date to each leg's
    variation: int


@dataclass(frozen=True)
class Piece:
    """Some of an itinerary's dates, as the first leg counts them."""

    first: int | None  # None keeps the record's own end, which may be open
    last: int | None
    sample: list[int]  # dates that cover its days of the week
    changes: tuple[Change, ...]  # by leg


@dataclass(frozen=True)
class Variation:
    """An itinerary's records as they will be written, each with the row that it comes from."""

    start: int  # the first date of its period
    was: int | None  # the identifier that it keeps or shares; None if it is new
    records: list[tuple[int, str]]


def split_records(flights: Flights, among: BoolArray, changes: Changes) -> dict[int, list[str]]:
    """What replaces each affected row of the file."""
    segments, groups = segment_rows(flights), flights.records.of_type("2")
    by_flight: dict[tuple[str, int], list[Itinerary]] = {}
    for itinerary in find_itineraries(flights, among):
        first = itinerary.records[0]
        name = f"{flights.carrier[first]} {flights.flight[first]}"
        by_flight.setdefault((name, int(groups.searchsorted(flights.row[first]))), []).append(itinerary)
    replacements: dict[int, list[str]] = {}
    for (name, _), itineraries in by_flight.items():
        records = [record for itinerary in itineraries for record in itinerary.records]
        if changes.keys().isdisjoint(records):
            continue
        rows = {record: [int(flights.row[record]), *segments.get(record, ())] for record in records}
        replacements |= {row: [] for leg in rows.values() for row in leg}
        split = [list(_variations(flights, itinerary, rows, changes)) for itinerary in itineraries]
        variations = [variation for parts in split for variation in parts]
        if all(len(parts) == 1 and parts[0].was is not None for parts in split):
            for variation in variations:
                for row, text in variation.records:
                    replacements[row].append(text)
        else:
            # Of two listings of a leg the first counts, so such a flight keeps its order.
            by_date = not listed_twice(flights, records)
            replacements[rows[records[0]][0]] = in_order(name, variations, by_date)
    return replacements


def in_order(flight: str, variations: list[Variation], by_date: bool) -> list[str]:
    """A flight's records, with its variations numbered from 1 as they start."""
    shared: dict[int, list[Variation]] = {}
    for place, variation in enumerate(variations):
        shared.setdefault(-1 - place if variation.was is None else variation.was, []).append(variation)
    if len(shared) > MOST_VARIATIONS:
        raise Inexpressible(f"flight {flight} would need over {MOST_VARIATIONS} itinerary variations")
    ordered = sorted(shared.values(), key=lambda parts: parts[0].start * by_date)
    return [
        with_variation(text, number)
        for number, parts in enumerate(ordered, 1)
        for variation in parts
        for _, text in variation.records
    ]


def listed_twice(flights: Flights, records: list[int]) -> bool:
    origin, clock, days = flights.origin[records], flights.clock[records], flights.days[records]
    begun = flights.start[records][:, None] <= flights.end[records]
    same = (origin[:, None] == origin) & (clock[:, None] == clock) & (days[:, None] & days > 0)
    return bool(np.triu(same & begun & begun.T, 1).any())


def _variations(
    flights: Flights, itinerary: Itinerary, rows: dict[int, list[int]], changes: Changes
) -> Iterator[Variation]:
    """One for each piece of its dates, or several where a cancelled leg breaks the flight."""
    start, was = int(flights.start[itinerary.records[0]]), itinerary.variation
    pieces = [Piece(None, None, [], (Change(),) * len(itinerary.records))]
    if not changes.keys().isdisjoint(itinerary.records):
        pieces = _pieces(flights, itinerary, changes)
    for place, piece in enumerate(pieces):
        legs = piece_records(flights, itinerary, rows, piece, dated=len(pieces) > 1)
        for cancelled, run in groupby(range(len(legs)), lambda at: piece.changes[at].cancel):  # noqa: B023
            if not cancelled:
                kept = list(run)
                flown = [record for at in kept for record in legs[at]]
                yield Variation(
                    (piece.first or start) + itinerary.shifts[kept[0]],
                    None if place or kept[0] else was,
                    flown if len(kept) == len(legs) else shortened(flown, kept[0], kept[-1] < len(legs) - 1),
                )


def piece_records(
    flights: Flights, itinerary: Itinerary, rows: dict[int, list[int]], piece: Piece, dated: bool
) -> list[list[tuple[int, str]]]:
    """Each leg's record and its segment records for one piece, with the rows that they come from."""
    refleeted, legs = any(change.equipment for change in piece.changes), []
    for record, shift, change in zip(itinerary.records, itinerary.shifts, piece.changes, strict=True):
        row, *others = rows[record]
        leg, segments = flights.records.field(row), {at: flights.records.field(at) for at in others}
        if change.equipment:
            leg, segments = refitted(leg, segments, change.equipment)
        if change.pool is not None:
            leg = edited(leg, (layout.POOL, change.pool))
        if change.unlink:
            leg = edited(leg, (layout.ONWARD, ""))
        kept = [(at, text) for at, text in segments.items() if not (refleeted and counts_seats(text))]
        legs.append([(row, _dated(leg, piece, shift) if dated else leg), *kept])
    return legs


def shortened(records: list[tuple[int, str]], lost: int, ends_early: bool) -> list[tuple[int, str]]:
    """Some legs of a flight as a flight of their own, which has `lost` legs at its start."""
    legs = [text for _, text in records if text[0] == "3"]
    before = _number(legs[0][layout.SEQUENCE]) - 1 if lost else 0
    last = _number(legs[-1][layout.SEQUENCE]) - before
    days = _DAYS.find(legs[0][layout.DEPARTURE_DAY].replace(" ", "0")) - 1 if lost else 0
    kept = []
    for row, text in records:
        sequence = _number(text[layout.SEQUENCE]) - before
        text = edited(text, (layout.SEQUENCE, f"{sequence:02d}"))
        if text[0] == "3":
            text = edited(text, (layout.RESTRICTIONS, text[layout.RESTRICTIONS][before : before + last]))
            if ends_early and sequence == last:
                text = edited(text, (layout.TRANSIT_LAYOVER, ""))
            if days and text[layout.DATE_VARIATION].strip():
                marks = (_DAYS.find(mark) - days for mark in text[layout.DATE_VARIATION].replace(" ", "0"))
                text = edited(text, (layout.DATE_VARIATION, "".join(_DAYS[max(at, 0)] for at in marks)))
        elif (points := text[layout.BOARD_POINT] + text[layout.OFF_POINT]).isalpha():
            board, off = (ord(point.upper()) - ord("A") - before for point in points)
            if not 0 <= board <= off <= last:
                continue  # the segment is no longer flown
            text = edited(text, (layout.BOARD_POINT, chr(ord("A") + board)))
            text = edited(text, (layout.OFF_POINT, chr(ord("A") + off)))
        kept.append((row, text))
    return kept


def segment_rows(flights: Flights) -> dict[int, list[int]]:
    rows = flights.records.of_type("4")
    segments: dict[int, list[int]] = {}
    for row, owner in np.c_[rows, segment_owners(flights.records, flights.row, rows)].tolist():
        segments.setdefault(owner, []).append(row)
    return segments


def find_itineraries(flights: Flights, among: BoolArray) -> list[Itinerary]:
    """Join each leg to the one before it in its variation, wherever their dates agree."""
    latest: dict[tuple[str, int], Itinerary] = {}
    found = []
    for record in np.flatnonzero(among).tolist():
        text = flights.records.field(flights.row[record])
        name = flights.carrier[record] + flights.flight[record]
        variation = _number(text[layout.VARIATION_OVERFLOW] + text[layout.VARIATION].replace(" ", "0"))
        itinerary = latest.get((name, variation))
        continues = itinerary and _number(text[layout.SEQUENCE]) > 1
        if itinerary and continues and (shift := _shift(flights, itinerary, record)) is not None:
            itinerary.records.append(record)
            itinerary.shifts.append(shift)
        else:
            latest[name, variation] = Itinerary([record], [0], variation)
            found.append(latest[name, variation])
    return found


def _number(text: str) -> int:
    return int(text) if text.isascii() and text.strip().isdigit() else 0


def _shift(flights: Flights, itinerary: Itinerary, record: int) -> int | None:
    """The days by which a later leg's dates follow the first leg's, if they do."""
    first, previous = itinerary.records[0], itinerary.records[-1]
    if (
        flights.origin[record] != flights.destination[previous]
        or flights.fortnightly[record] != flights.fortnightly[first]
    ):
        return None
    ready, leaves = flights.utc_minute(np.array([previous, record]), np.array([itinerary.shifts[-1], 0]))
    soonest = -int((leaves - ready - flights.block[previous]) // DAY)
    days = int(flights.days[first])
    for shift in (soonest, *range(-1, 8)):
        ends = ((flights.start, OPEN_START), (flights.end, OPEN_END))
        same_period = all(
            end[record] == end[first] + shift or end[record] == end[first] == far for end, far in ends
        )
        if same_period and (days << shift % 7 | days >> -shift % 7) & 127 == flights.days[record]:
            return shift
    return None


def _pieces(flights: Flights, itinerary: Itinerary, changes: Changes) -> list[Piece]:
    """The dates before the changes, the changed stretch by what happens on each date, and the dates after."""
    first = itinerary.records[0]
    legs = [
        (changes.get(record, {}), shift)
        for record, shift in zip(itinerary.records, itinerary.shifts, strict=True)
    ]
    changed = sorted({day - shift for dates, shift in legs for day in dates})
    start, end, days = int(flights.start[first]), int(flights.end[first]), int(flights.days[first])
    cycle = 14 if flights.fortnightly[first] else 7

    def operating(since: int, until: int) -> list[int]:
        dates = range(max(since, start), min(until, end) + 1)
        return [day for day in dates if days >> (day - 1) % 7 & 1 and (day - start) % cycle < 7]

    same = (Change(),) * len(legs)
    before = operating(changed[0] - cycle, changed[0] - 1)
    after = operating(changed[-1] + 1, changed[-1] + cycle)
    if cycle == 7:
        pieces = [Piece(None, before[-1], before, same)] if before else []
        pieces += [Piece(after[0], None, after, same)] if after else []
    else:  # a fortnightly period must begin and end on operating dates, and one weekday leaves no doubt which
        pieces = [Piece(day - (day - start) // 14 * 14, day, [day], same) for day in before]
        pieces += [
            Piece(day, None if end == OPEN_END else end - (end - day) % 14, [day], same) for day in after
        ]
    runs: dict[tuple[int, tuple[Change, ...]], list[int]] = {}
    for day in operating(changed[0], changed[-1]):
        what = tuple(dates.get(day + shift, Change()) for dates, shift in legs)
        runs.setdefault(((day - changed[0]) // 7 if cycle == 7 else day, what), []).append(day)
    pieces += [Piece(dates[0], dates[-1], dates, what) for (_, what), dates in runs.items()]
    return sorted(pieces, key=lambda piece: piece.first or 0)


def _dated(record: str, piece: Piece, shift: int) -> str:
    ends = ((layout.PERIOD_FROM, piece.first), (layout.PERIOD_TO, piece.last))
    period = [(columns, date_text(day + shift)) for columns, day in ends if day is not None]
    return edited(record, *period, (layout.DAYS, days_text(day + shift for day in piece.sample)))
