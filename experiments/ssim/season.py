"""A season's plan as one SSIM file, with each leg's type and onward flight."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import groupby

import numpy as np

from experiments.inputs.case import Case
from experiments.inputs.reading import Reading, counted, some
from experiments.inputs.schedule.seasons import clock_day
from experiments.inputs.ssim import layout
from experiments.inputs.ssim.equipment import equipment_codes, fleet_names
from experiments.inputs.ssim.fields import date_text, days_text
from experiments.inputs.ssim.flights import Flights, read_flights
from experiments.inputs.ssim.pools import read_pool_mark
from experiments.inputs.ssim.records import as_lines
from experiments.inputs.tabular.files import File
from experiments.inputs.week.periods import OPEN_END, OPEN_START
from experiments.inputs.week.services import Kind
from experiments.ssim import composing, splitting
from experiments.ssim.changes import Change, Departure, broken_links, marketed
from experiments.ssim.composing import Inexpressible, as_array, assemble, edited
from experiments.ssim.equipment import Equipment
from experiments.ssim.new_legs import check_expressible, leg_records
from experiments.ssim.periods import fewest_periods
from experiments.ssim.splitting import Itinerary, Piece, Variation
from experiments.ssim.writing import end_of_group, spliced, usual_equipment
from sim.network import DAY, IntArray, Schedule

_FAR = 400  # days from the season, past which a period is kept without listing its dates
_LONGEST_LAYOVER = 9  # days

_Edit = tuple[Change, str | None]  # and the onward flight, unless it stays
_Edits = dict[int, dict[int, _Edit]]  # by leg record, then by ordinal date
_Shape = tuple[tuple[str, int], ...]  # an itinerary's undated records, each with its days after the first
_SAME: _Edit = (Change(), None)


@dataclass(frozen=True, eq=False)
class DatedPlan:
    """The case's legs, followed by any ferries."""

    legs: Schedule
    minute: IntArray  # of departure, after 00:00 UTC on the Monday of the case's week
    type_index: IntArray  # -1 for a cancelled leg
    onward: IntArray  # the next leg of the same aircraft, or -1


def season_to_ssim(case: Case, plan: DatedPlan) -> tuple[bytes, list[str]]:
    """The re-fleeted season as an SSIM file.

    :param case: the season's case, with its own SSIM file if it has one.
    :param plan: each dated leg's type and next leg.
    :returns: the file and notes on it. It is empty if SSIM cannot express the schedule.
    """
    fleet = case.network.fleet
    codes = zip(fleet.types, equipment_codes(fleet), strict=True)
    equipment = {kind.name: Equipment(code, f"Y{kind.seats}") for kind, code in codes}
    try:
        flights = _with_new_legs(case, plan, equipment[fleet.names[0]])
        own = np.flatnonzero((flights.carrier == case.carrier) & (flights.kind <= Kind.POSITIONING))
        names = fleet_names(fleet, flights.equipment[own], flights.seats(own))[0]
        was = dict(zip(own.tolist(), names.tolist(), strict=True))
        equipment |= usual_equipment(flights, was, fleet)
        codeshares = marketed(flights, case.carrier)
        edits = _edits(case, plan, flights, was, codeshares, equipment)
        among = np.isin(flights.carrier, [case.carrier, *flights.carrier[list(codeshares)]])
        text = spliced(flights, dict(_replacements(flights, among, edits)), {}, case.week)
    except Inexpressible as reason:
        return b"", [f"No schedule.ssim is written: {reason}."]
    text = assemble(text, padded=bool((flights.records.text[:, 0] == ord("0")).any()))
    notes = [f"schedule.ssim has {counted(int((text[:, 0] == ord('3')).sum()), 'leg record')}."]
    unnamed = [k.name for k in fleet.types if not k.ssim_code and equipment[k.name].code != k.name.upper()]
    if renamed := [f"{name} as {equipment[name].code}" for name in unnamed]:
        notes.append(
            f"schedule.ssim gives {some(renamed, 30)}; an ssim_code column in the fleet sets the codes."
        )
    return flights.records.encode(text), notes


def _with_new_legs(case: Case, plan: DatedPlan, equipment: Equipment) -> Flights:
    """The input's file, with records for the legs that it lacks. Their types are set later."""
    held = len(case.network.schedule) if case.ssim else 0
    if case.ssim and held == len(plan.legs):
        return case.ssim.flights
    legs, minute = plan.legs.take(np.arange(held, len(plan.legs))), plan.minute[held:]
    last = int(case.ssim.record.max()) if case.ssim else 0
    utc = bool(case.ssim.flights.utc[last] if case.ssim else legs.utc_clock[0])
    day = clock_day(replace(legs, utc_clock=np.full(len(legs), utc)), minute)
    records = []
    for week in np.unique(day // 7).tolist():
        monday, part = case.week + timedelta(weeks=week), legs.take(day // 7 == week)
        check_expressible(part, monday)
        records += leg_records(part, [equipment] * len(part), monday, utc, case.service_types)
    if case.ssim:
        given = case.ssim.flights
        data = given.records.encode(spliced(given, {}, {end_of_group(given, last): records}, case.week))
    else:
        start = case.week.toordinal()
        ends = (date_text(start + int(day.min())), date_text(start + int(day.max())))
        carrier = composing.carrier_record(case.carrier, utc, ends[0], ends[1], start)
        records = [composing.header_record(), carrier, *records, composing.trailer_record(case.carrier)]
        data = as_lines(assemble(as_array(records), padded=True), b"\n")
    return read_flights(Reading(), File("schedule.ssim", data))


def _operating(flights: Flights, record: int, since: int, until: int) -> list[int]:
    start, days = int(flights.start[record]), int(flights.days[record])
    cycle = 14 if flights.fortnightly[record] else 7
    dates = range(max(since, start), min(until, int(flights.end[record])) + 1)
    return [day for day in dates if days >> (day - 1) % 7 & 1 and (day - start) % cycle < 7]


def _onward_texts(plan: DatedPlan) -> list[str]:
    """Columns 138 to 146: the airline, the number, the whole days on the ground, and the suffix."""
    legs, after = plan.legs, plan.onward
    layover = (plan.minute[after] - plan.minute - legs.block) // DAY
    named = (after >= 0) & (layover <= _LONGEST_LAYOVER)
    texts = []
    for known, carrier, flight, days in zip(
        named.tolist(),
        legs.carrier[after].tolist(),
        legs.flight[after].tolist(),
        layover.tolist(),
        strict=True,
    ):
        suffix = flight.lstrip("0123456789")
        number = flight.removesuffix(suffix)
        texts.append(f"{carrier:<3}{number:>4}{days if days > 0 else ' '}{suffix}" if known else "")
    return texts


def _edits(
    case: Case,
    plan: DatedPlan,
    flights: Flights,
    was: dict[int, str],
    codeshares: dict[int, str],
    equipment: dict[str, Equipment],
) -> _Edits:
    legs, monday, names = plan.legs, case.week.toordinal(), [*case.network.fleet.names, None]
    columns = (legs.flight, legs.origin, legs.destination, plan.minute)
    place = {key: at for at, key in enumerate(zip(*(column.tolist() for column in columns), strict=True))}
    planned, onward = [names[index] for index in plan.type_index.tolist()], _onward_texts(plan)
    current, last = legs.aircraft.tolist(), monday + int(plan.minute.max()) // DAY
    midnight = flights.utc_minute(np.arange(len(flights.row)), 0).tolist()
    edits: _Edits = {}
    departures = []
    for record in (*was, *codeshares):
        ends = (str(flights.origin[record]), str(flights.destination[record]))
        flight = codeshares.get(record, str(flights.flight[record]))
        marked = any(read_pool_mark(flights.records.field(flights.row[record])))
        for day in _operating(flights, record, monday - 14, last + 14):
            minute = (day - monday) * DAY + midnight[record]
            if (leg := place.get((flight, *ends, minute))) is None:
                departures.append(Departure(record, day, minute, was.get(record, ""), was.get(record, "")))
                continue
            before, after = was.get(record, current[leg]), planned[leg]
            departures.append(Departure(record, day, minute, before, after))
            new = equipment[after] if after is not None and after != before else None
            change = Change(new, cancel=after is None, pool="" if marked else None)
            edits.setdefault(record, {})[day] = change, onward[leg] if record in was else None
    for broken in broken_links(flights, departures):  # of legs that the plan does not hold
        change, link = edits.setdefault(broken.record, {}).get(broken.date, _SAME)
        edits[broken.record][broken.date] = change, link or ""
    return edits


def _replacements(flights: Flights, among: np.ndarray, edits: _Edits) -> Iterator[tuple[int, list[str]]]:
    """What replaces each row of a flight that the plan holds."""
    segments, groups = splitting.segment_rows(flights), flights.records.of_type("2")
    by_flight: dict[tuple[str, int], list[Itinerary]] = {}
    for itinerary in splitting.find_itineraries(flights, among):
        first = itinerary.records[0]
        name = f"{flights.carrier[first]} {flights.flight[first]}"
        by_flight.setdefault((name, int(groups.searchsorted(flights.row[first]))), []).append(itinerary)
    for (name, _), itineraries in by_flight.items():
        records = [record for itinerary in itineraries for record in itinerary.records]
        if edits.keys().isdisjoint(records):
            continue
        rows = {record: [int(flights.row[record]), *segments.get(record, ())] for record in records}
        yield from ((row, []) for leg in rows.values() for row in leg)
        variations = list(_variations(flights, itineraries, rows, edits))
        by_date = not splitting.listed_twice(flights, records)  # of two listings of a leg, the first counts
        yield rows[records[0]][0], splitting.in_order(name, variations, by_date)


def _variations(
    flights: Flights, itineraries: list[Itinerary], rows: dict[int, list[int]], edits: _Edits
) -> Iterator[Variation]:
    """One flight's dates, gathered by what their records say, whichever variation they came from."""
    touched = [day for record in rows for day in edits.get(record, ())]
    dates: dict[_Shape, set[int]] = {}
    kept: dict[frozenset[int], int] = {}  # the first record of each fortnightly itinerary, by its dates
    for itinerary in itineraries:
        first = itinerary.records[0]
        start, end = int(flights.start[first]), int(flights.end[first])
        # Whole fortnights from the start keep a fortnightly flight in its weeks.
        since = start if start > min(touched) - _FAR else start + (min(touched) - 21 - start) // 14 * 14
        until = end if end < max(touched) + _FAR else start + (max(touched) + 28 - start) // 14 * 14 - 1
        flown = _operating(flights, first, since, until)
        outer: list[tuple[int | None, int | None]] = [(None, None)]
        if flown:
            outer = [(None, flown[0] - 1)] if since > start else []
            outer += [(until + 1, None)] if until < end else []
        for ends in outer:
            weekdays = [day + 1 for day in range(7) if flights.days[first] >> day & 1]
            piece = Piece(*ends, weekdays, (Change(),) * len(itinerary.records))
            legs = splitting.piece_records(flights, itinerary, rows, piece, dated=bool(flown))
            yield Variation(ends[0] or start, None, [record for leg in legs for record in leg])
        if flights.fortnightly[first] and start > OPEN_START and end < OPEN_END:
            kept[frozenset(flown)] = first
        changed = [
            (edits.get(at, {}), shift) for at, shift in zip(itinerary.records, itinerary.shifts, strict=True)
        ]
        alike: dict[tuple[_Edit, ...], list[int]] = {}
        for day in flown:
            alike.setdefault(tuple(own.get(day + shift, _SAME) for own, shift in changed), []).append(day)
        for what, days in alike.items():
            for shape, shift in _shapes(flights, itinerary, rows, what):
                dates.setdefault(shape, set()).update(day + shift for day in days)
    fortnightly = bool(flights.fortnightly[list(rows)].any())
    for shape, every in dates.items():
        periods = [(*period,) for period in fewest_periods(every, fortnightly)]
        if (same := kept.get(frozenset(every))) is not None and len(periods) > 1:
            periods = [(int(flights.start[same]), int(flights.end[same]), int(flights.days[same]), True)]
        for period in periods:
            yield Variation(period[0], None, [(0, _dated(text, shift, *period)) for text, shift in shape])


def _shapes(
    flights: Flights, itinerary: Itinerary, rows: dict[int, list[int]], what: tuple[_Edit, ...]
) -> Iterator[tuple[_Shape, int]]:
    """The flights that remain of an itinerary, each with its days after the itinerary's own date."""
    piece = Piece(None, None, [], tuple(change for change, _ in what))
    legs = splitting.piece_records(flights, itinerary, rows, piece, dated=False)
    for leg, (_, onward) in zip(legs, what, strict=True):
        if onward is not None:
            leg[0] = leg[0][0], edited(leg[0][1], (layout.ONWARD, onward))
    for cancelled, run in groupby(range(len(legs)), lambda at: what[at][0].cancel):
        if not cancelled:
            kept = list(run)
            lead = itinerary.shifts[kept[0]]
            # The days take the place of each record's row, so that they stay with it.
            records = [(itinerary.shifts[at] - lead, text) for at in kept for _, text in legs[at]]
            if len(kept) < len(legs):
                records = splitting.shortened(records, kept[0], kept[-1] < len(legs) - 1)
            yield tuple((_undated(text), shift) for shift, text in records), lead


def _undated(record: str) -> str:
    record = edited(composing.with_variation(record, 0), (layout.SERIAL, ""))
    dated = (layout.PERIOD, layout.DAYS, layout.FREQUENCY) if record[0] == "3" else ()
    return edited(record, *((columns, "") for columns in dated))


def _dated(record: str, shift: int, first: int, last: int, days: int, fortnightly: int) -> str:
    if record[0] != "3":
        return record
    if not date(1970, 1, 1).toordinal() <= first <= last < date(2070, 1, 1).toordinal():
        raise Inexpressible("SSIM's two-digit years run from 1970 to 2069")
    return edited(
        record,
        (layout.PERIOD, date_text(first + shift) + date_text(last + shift)),
        (layout.DAYS, days_text(day + 1 + shift for day in range(7) if days >> day & 1)),
        (layout.FREQUENCY, "2" if fortnightly else ""),
    )
