"""Splitting leg records so that a change holds on some of their dates only."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from experiments.inputs.ssim import layout
from experiments.inputs.ssim.fields import date_text, days_text
from experiments.inputs.ssim.flights import Flights, segment_owners
from experiments.inputs.week.periods import OPEN_END, OPEN_START
from experiments.ssim.changes import Change, Changes
from experiments.ssim.composing import Variations, edited, with_variation
from experiments.ssim.equipment import counts_seats, refitted
from sim.network import DAY, BoolArray


@dataclass(frozen=True)
class _Itinerary:
    """The legs of one variation of a flight, which must be split together to stay one flight."""

    records: list[int]
    shifts: list[int]  # days from the first leg's date to each leg's


@dataclass(frozen=True)
class _Piece:
    """Some of an itinerary's dates, as the first leg counts them."""

    first: int | None  # None keeps the record's own end, which may be open
    last: int | None
    sample: list[int]  # dates that cover its days of the week
    changes: tuple[Change, ...]  # by leg


def split_records(
    flights: Flights, among: BoolArray, changes: Changes
) -> tuple[dict[int, list[str]], Variations]:
    """What replaces each affected row of the file, and the variations then in use."""
    variations, segments = Variations(), _segments(flights)
    replacements: dict[int, list[str]] = {}
    for itinerary in _itineraries(flights, among, variations):
        if changes.keys().isdisjoint(itinerary.records):
            continue
        first = itinerary.records[0]
        rows = [[int(flights.row[record]), *segments.get(record, ())] for record in itinerary.records]
        own, *added = _pieces(flights, itinerary, changes)
        # The first piece stays where the records were; the others follow as new variations.
        replacements |= {row: [] for leg in rows for row in leg}
        for row, text in _piece_records(flights, itinerary, rows, own, dated=bool(added)):
            replacements[row].append(text)
        for piece in added:
            variation = variations.next(flights.carrier[first] + flights.flight[first])
            for _, text in _piece_records(flights, itinerary, rows, piece, dated=True):
                replacements[max(map(max, rows))].append(with_variation(text, variation))
    return replacements, variations


def _piece_records(
    flights: Flights, itinerary: _Itinerary, rows: list[list[int]], piece: _Piece, dated: bool
) -> Iterator[tuple[int, str]]:
    """Each leg's record and its segment records for one piece, with the rows that they come from."""
    refleeted = any(change.equipment for change in piece.changes)
    for (row, *others), shift, change in zip(rows, itinerary.shifts, piece.changes, strict=True):
        if change.cancel:
            continue
        leg, segments = flights.records.field(row), {at: flights.records.field(at) for at in others}
        if change.equipment:
            leg, segments = refitted(leg, segments, change.equipment)
        if change.pool is not None:
            leg = edited(leg, (layout.POOL, change.pool))
        if change.unlink:
            leg = edited(leg, (layout.ONWARD, ""))
        yield row, _dated(leg, piece, shift) if dated else leg
        yield from ((at, text) for at, text in segments.items() if not (refleeted and counts_seats(text)))


def _segments(flights: Flights) -> dict[int, list[int]]:
    rows = flights.records.of_type("4")
    segments: dict[int, list[int]] = {}
    for row, owner in np.c_[rows, segment_owners(flights.records, flights.row, rows)].tolist():
        segments.setdefault(owner, []).append(row)
    return segments


def _itineraries(flights: Flights, among: BoolArray, variations: Variations) -> list[_Itinerary]:
    """Join each leg to the one before it in its variation, wherever their dates agree."""
    latest: dict[tuple[str, int], _Itinerary] = {}
    found = []
    for record in np.flatnonzero(among).tolist():
        text = flights.records.field(flights.row[record])
        name = flights.carrier[record] + flights.flight[record]
        variation = _number(text[layout.VARIATION_OVERFLOW] + text[layout.VARIATION].replace(" ", "0"))
        variations.used.setdefault(name, set()).add(variation)
        itinerary = latest.get((name, variation))
        continues = itinerary and _number(text[layout.SEQUENCE]) > 1
        if itinerary and continues and (shift := _shift(flights, itinerary, record)) is not None:
            itinerary.records.append(record)
            itinerary.shifts.append(shift)
        else:
            latest[name, variation] = _Itinerary([record], [0])
            found.append(latest[name, variation])
    return found


def _number(text: str) -> int:
    return int(text) if text.isascii() and text.strip().isdigit() else 0


def _shift(flights: Flights, itinerary: _Itinerary, record: int) -> int | None:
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


def _pieces(flights: Flights, itinerary: _Itinerary, changes: Changes) -> list[_Piece]:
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
        pieces = [_Piece(None, before[-1], before, same)] if before else []
        pieces += [_Piece(after[0], None, after, same)] if after else []
    else:  # a fortnightly period must begin and end on operating dates, and one weekday leaves no doubt which
        pieces = [_Piece(day - (day - start) // 14 * 14, day, [day], same) for day in before]
        pieces += [
            _Piece(day, None if end == OPEN_END else end - (end - day) % 14, [day], same) for day in after
        ]
    runs: dict[tuple[int, tuple[Change, ...]], list[int]] = {}
    for day in operating(changed[0], changed[-1]):
        what = tuple(dates.get(day + shift, Change()) for dates, shift in legs)
        runs.setdefault(((day - changed[0]) // 7 if cycle == 7 else day, what), []).append(day)
    pieces += [_Piece(dates[0], dates[-1], dates, what) for (_, what), dates in runs.items()]
    return sorted(pieces, key=lambda piece: piece.first or 0)


def _dated(record: str, piece: _Piece, shift: int) -> str:
    ends = ((layout.PERIOD_FROM, piece.first), (layout.PERIOD_TO, piece.last))
    period = [(columns, date_text(day + shift)) for columns, day in ends if day is not None]
    return edited(record, *period, (layout.DAYS, days_text(day + shift for day in piece.sample)))
