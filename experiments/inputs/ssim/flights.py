"""The leg records of an SSIM file, as arrays."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import numpy as np

from experiments.faults import Fault, InputError
from experiments.inputs.reading import Reading, counted, numbered, refusal
from experiments.inputs.ssim import fields, layout
from experiments.inputs.ssim.fields import NO_DAY, FieldReader
from experiments.inputs.ssim.records import Records, read_records
from experiments.inputs.tabular.files import File
from experiments.inputs.week import services
from experiments.inputs.week.periods import OPEN_END, OPEN_START, Periods
from experiments.inputs.week.services import DISCLOSURES, SURFACE_EQUIPMENT, Kind
from sim.network import DAY, WEEK, BoolArray, IntArray, StrArray

_LEG = re.compile(r".{14}(\d\d[A-Z]{3}\d\d){2}[1-7 ]{7}")
_CENTURY = 36_525


@dataclass(frozen=True, eq=False)
class Flights(Periods):
    """One entry per leg record. Dates and clocks are in the record's own time mode."""

    records: Records
    row: IntArray  # in `records`
    equipment: StrArray
    kind: IntArray
    utc: BoolArray
    block: IntArray
    origin_offset: IntArray
    destination_offset: IntArray

    @property
    def name(self) -> str:
        return self.records.name

    @property
    def flown(self) -> BoolArray:
        """The records of real flights: neither codeshare duplicates nor surface legs."""
        return self.kind <= Kind.LEASED

    @property
    def on_sale(self) -> BoolArray:
        return services.on_sale(self.kind)

    def utc_minute(self, among: IntArray, day: IntArray | int) -> IntArray:
        """Departures on given days, in minutes after 00:00 UTC on day 0."""
        return day * DAY + (self.clock - np.where(self.utc, 0, self.origin_offset))[among]

    def seats(self, among: IntArray) -> IntArray:
        """The seats that each record's configuration counts; 0 where it counts none."""
        distinct, index = np.unique(among, return_inverse=True)
        texts = (self.records.field(row, layout.CONFIGURATION) for row in self.row[distinct].tolist())
        return np.array(list(map(count_seats, texts)), dtype=np.int64)[index]

    def lines(self, among: IntArray) -> str:
        return numbered("line", self.records.line[self.row[among]])

    def describe(self, among: BoolArray) -> str:
        """What some records are, and when they fly."""
        counts = np.bincount(self.kind[among], minlength=len(Kind))
        kinds = ", ".join(f"{counts[kind]:,} {kind.label}" for kind in Kind if counts[kind])
        return f"its leg records ({kinds}) run {self.span(among)}"


def cabins(configuration: str) -> str:
    """J14Y316 in J14Y316VV364: what follows VV is a version, and LL and PP count freight."""
    return re.sub(r"(LL|PP)\d*", "", configuration.split("VV")[0]).strip()


def count_seats(configuration: str) -> int:
    return min(sum(map(int, re.findall(r"[0-9]+", cabins(configuration)))), 9999)


def read_flights(reading: Reading, file: File) -> Flights:
    """Raises InputError naming the line of every damaged record that the case could use."""
    records = read_records(reading, file)
    legs = FieldReader(records, records.of_type("3"), _strange_records(records))
    if not len(legs.rows) and not legs.faults:
        raise refusal("the SSIM file holds no flight leg (type 3) record", file.name)
    kind = _kinds(legs)
    legs.used = services.on_sale(kind) | (reading.settings.all_services & (kind < Kind.LEASED))
    utc = _is_utc(reading, legs)
    start, end, fortnightly = _periods(legs)
    clock, block, origin_offset, destination_offset = _times(legs, utc)
    numbers = legs.read(layout.NUMBER, "flight number", lambda text: str(fields.number(text)), "")
    flights = Flights(
        records=records,
        row=legs.rows,
        carrier=legs.read(layout.AIRLINE, "airline", fields.code(1), ""),
        flight=np.strings.add(numbers, legs.read(layout.SUFFIX, "suffix", fields.code(0), "")),
        origin=legs.read(layout.ORIGIN, "departure station", fields.code(3), ""),
        destination=legs.read(layout.DESTINATION, "arrival station", fields.code(3), ""),
        equipment=legs.read(layout.EQUIPMENT, "aircraft type", lambda text: text.strip(" \0"), ""),
        kind=kind,
        utc=utc,
        start=start,
        end=end,
        days=legs.read(layout.DAYS, "days of operation", fields.days, 0),
        fortnightly=fortnightly,
        clock=clock,
        block=block,
        origin_offset=origin_offset,
        destination_offset=destination_offset,
    )
    if legs.faults:
        raise InputError(legs.faults)
    if legs.damaged.any():
        flights.days[legs.damaged] = 0
        where = flights.lines(np.flatnonzero(legs.damaged))
        reading.notes.append(f"{file.name}: passed over damage in {where}, which this fleet does not fly.")
    if not (records.of_type("5") > legs.rows[-1]).any():
        reading.notes.append(f"{file.name} ends without a trailer (type 5); check that it is complete.")
    return flights


def _strange_records(records: Records) -> list[Fault]:
    others = np.flatnonzero(records.text[:, 0] != ord("3"))
    text = records.text[others]
    known = np.isin(text[:, 0], list(b"1245"))
    strange = others[~known & ((text != ord("0")) & (text != ord(" "))).any(axis=1)]
    # A leg whose first character is damaged must not pass as a record that nobody reads.
    signed = np.isin(text[:, [layout.ORIGIN_OFFSET.start, layout.DESTINATION_OFFSET.start]], list(b"+-"))
    hidden = [row for row in others[known & signed.all(axis=1)] if _LEG.match(records.field(row))]
    problems = {
        "does not begin a record of type 1 to 5, nor a filler of zeros": strange,
        "begins what looks like a leg (type 3) record": np.array(hidden, dtype=int),
    }
    return [
        f for why, rows in problems.items() for f in records.faults(rows, "record type", why, slice(0, 1))
    ]


def _from_carrier(
    legs: FieldReader, needed: BoolArray, columns: slice, name: str, parser: Callable[[str], int]
) -> IntArray:
    """A field of each leg's carrier record, which is at fault only if a leg needs it; -1 without one."""
    groups = FieldReader(legs.records, legs.records.of_type("2"), legs.faults)
    group = np.searchsorted(groups.rows, legs.rows) - 1
    groups.used = np.isin(np.arange(len(groups.rows)), group[needed & legs.used])
    return np.asarray(np.append(groups.read(columns, name, parser, 0), -1)[group])


def _is_utc(reading: Reading, legs: FieldReader) -> BoolArray:
    mode = _from_carrier(legs, legs.used, layout.TIME_MODE, "time mode", fields.is_utc)
    if loose := int((mode < 0).sum()):
        if reading.settings.times not in ("local", "utc"):
            message = f'{legs.records.name} gives no time mode, and SSIM is either "local" or "utc"'
            reading.refuse_key("times", message)
        reading.notes.append(
            f"{legs.records.name}: no carrier (type 2) record gives the time mode of "
            f"{counted(loose, 'leg record')}, so case.times applies: {reading.settings.times}."
        )
    return np.where(mode < 0, reading.settings.times == "utc", mode > 0)


def _validity_day(text: str) -> int:
    return 0 if text.isspace() else fields.day_number(text)


def _period_end(legs: FieldReader, columns: slice, name: str, validity: slice, far: int) -> IntArray:
    """One end of each period. An open one is that of the carrier record, or else `far`."""
    day = legs.read(columns, name, fields.day_number, -1)
    if (day == 0).any():
        valid = _from_carrier(legs, day == 0, validity, "validity", _validity_day)
        day = np.where(day == 0, valid, day)
    return np.where(day > 0, day, far)


def _periods(legs: FieldReader) -> tuple[IntArray, IntArray, BoolArray]:
    start = _period_end(legs, layout.PERIOD_FROM, "period from", layout.VALID_FROM, OPEN_START)
    end = _period_end(legs, layout.PERIOD_TO, "period to", layout.VALID_TO, OPEN_END)
    fortnightly = legs.read(layout.FREQUENCY, "frequency rate", fields.frequency, 1) == 2
    # 31DEC99 after a start in this century stands for the far future.
    end[(end < start) & (end == date(1999, 12, 31).toordinal())] += _CENTURY
    backwards = end < start
    for leg in np.flatnonzero(backwards):  # an open period that lies outside the validity is merely empty
        backwards[leg] = layout.OPEN_DATE not in legs.records.field(legs.rows[leg], layout.PERIOD).upper()
    legs.fault(backwards, layout.PERIOD, "period", "ends before it starts")
    problem = "has no start, so the weeks of a fortnightly flight are unknown"
    legs.fault(fortnightly & (start == OPEN_START) & ~legs.damaged, layout.PERIOD, "period", problem)
    return start, end, fortnightly


def _times(legs: FieldReader, utc: BoolArray) -> tuple[IntArray, IntArray, IntArray, IntArray]:
    departure = legs.read(layout.DEPARTURE, "aircraft departure time", fields.clock, 0)
    arrival = legs.read(layout.ARRIVAL, "aircraft arrival time", fields.clock, 0)
    origin_offset = legs.read(layout.ORIGIN_OFFSET, "departure UTC variation", fields.offset, 0)
    destination_offset = legs.read(layout.DESTINATION_OFFSET, "arrival UTC variation", fields.offset, 0)
    leaves = legs.read(layout.DEPARTURE_DAY, "date variation", fields.day_variation, NO_DAY)
    lands = legs.read(layout.ARRIVAL_DAY, "date variation", fields.day_variation, NO_DAY)
    same_day = arrival - departure - np.where(utc, 0, destination_offset - origin_offset)
    stated = same_day + DAY * (lands - np.where(leaves == NO_DAY, 0, leaves))
    block = np.where(lands == NO_DAY, (same_day - 1) % DAY + 1, stated)
    impossible = ((block <= 0) | (block >= WEEK)) & ~legs.damaged
    problem = "does not fit the times: the leg would arrive before it leaves, or last a week"
    legs.fault(impossible, layout.DATE_VARIATION, "date variation", problem)
    return departure, block, origin_offset, destination_offset


def _service(letter: str) -> int:
    if not "A" <= letter <= "Z":
        raise ValueError("is not a service type, which is a letter")
    return int(services.service_kind(letter))


def _kinds(legs: FieldReader) -> IntArray:
    kind = legs.read(layout.DISCLOSURE, "", lambda letter: int(DISCLOSURES.get(letter, 0)), 0)
    kind[duplicates(legs.records, legs.rows)[0]] = Kind.CODESHARE
    kind[legs.read(layout.EQUIPMENT, "", SURFACE_EQUIPMENT.__contains__, False)] = Kind.SURFACE
    legs.used = kind < Kind.CODESHARE
    return np.asarray(np.maximum(kind, legs.read(layout.SERVICE, "service type", _service, 0)))


def duplicates(records: Records, legs: IntArray) -> tuple[IntArray, IntArray]:
    """The marketing legs, and the rows of the data elements 050 by which they name an operating flight."""
    segments = records.of_type("4")
    segments = segments[(records.text[segments, layout.ELEMENT] == list(b"050")).all(axis=1)]
    owners = segment_owners(records, legs, segments)
    return owners[owners >= 0], segments[owners >= 0]


def segment_owners(records: Records, legs: IntArray, segments: IntArray) -> IntArray:
    """The leg that each type 4 record belongs to: the nearest before it with its key, or -1."""
    owners = np.full(len(segments), -1)
    open_segments = np.arange(len(segments))
    latest = np.searchsorted(legs, segments) - 1
    for back in range(20):  # a flight's segment records may all follow its last leg
        open_segments = open_segments[latest[open_segments] >= back]
        leg = latest[open_segments] - back
        same = (_keys(records, legs[leg]) == _keys(records, segments[open_segments])).all(axis=1)
        owners[open_segments[same]] = leg[same]
        open_segments = open_segments[~same]
    return owners


def _keys(records: Records, rows: IntArray) -> np.ndarray:
    keys = records.text[rows, layout.LEG_KEY]
    return np.where(keys == ord(" "), ord("0"), keys)  # 0123 and " 123" are one flight
