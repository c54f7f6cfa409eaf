"""The leg records of an SSIM file, as arrays."""

import re
from dataclasses import dataclass
from datetime import date
from enum import IntEnum

import numpy as np

from experiments.faults import Fault, InputError
from experiments.inputs import ssim_fields as fields
from experiments.inputs import ssim_layout as layout
from experiments.inputs.files import File
from experiments.inputs.periods import OPEN_END, OPEN_START, Periods
from experiments.inputs.reading import Reading, counted, refusal
from experiments.inputs.ssim_fields import NO_DAY, FieldReader
from experiments.inputs.ssim_records import Records, read_records
from sim.network import DAY, WEEK, BoolArray, IntArray, StrArray


class Kind(IntEnum):
    PASSENGER = 0
    CHARTER = 1
    CARGO = 2
    POSITIONING = 3
    LEASED = 4
    CODESHARE = 5
    SURFACE = 6


KIND_NAMES = {
    Kind.PASSENGER: "passenger",
    Kind.CHARTER: "charter",
    Kind.CARGO: "cargo or mail",
    Kind.POSITIONING: "positioning or other non-revenue",
    Kind.LEASED: "wet-leased",
    Kind.CODESHARE: "codeshare",
    Kind.SURFACE: "surface",
}
_SERVICES = {"JSQGBR": Kind.PASSENGER, "CLOH": Kind.CHARTER, "FMA": Kind.CARGO, "UV": Kind.SURFACE}
_SURFACE_EQUIPMENT = ("BUS", "LMO", "LCH", "HOV", "RFS", "TRN", "TRS", "ICE", "TGV", "THS", "THT")
_DUPLICATE_OF = b"050"  # the data element by which a marketing flight names the operating one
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

    def utc_minute(self, among: IntArray, day: IntArray | int) -> IntArray:
        """Departures on given days, in minutes after 00:00 UTC on day 0."""
        return day * DAY + (self.clock - np.where(self.utc, 0, self.origin_offset))[among]

    def seats(self, among: IntArray) -> IntArray:
        """The seats that each record's configuration counts; 0 where it counts none."""
        distinct, index = np.unique(among, return_inverse=True)
        texts = (self.records.field(row, layout.CONFIGURATION) for row in self.row[distinct].tolist())
        return np.array(list(map(count_seats, texts)), dtype=np.int64)[index]

    def describe(self, among: BoolArray) -> str:
        """What some records are, and when they fly."""
        counts = np.bincount(self.kind[among], minlength=len(Kind))
        kinds = ", ".join(f"{counts[kind]:,} {KIND_NAMES[kind]}" for kind in Kind if counts[kind])
        return f"its leg records ({kinds}) run {self.span(among)}"


def count_seats(configuration: str) -> int:
    """364 in J14W34Y316VV364: what follows VV is a version, and LL and PP count freight."""
    cabins = re.sub(r"(LL|PP)\d*", "", configuration.split("VV")[0])
    return min(sum(map(int, re.findall(r"[0-9]+", cabins))), 9999)


def read_flights(reading: Reading, file: File) -> Flights:
    """Raises InputError naming the line of every damaged record."""
    records = read_records(reading, file)
    kinds = records.text[:, 0].copy()
    faults = _strange_records(records, kinds)
    row = np.flatnonzero(kinds == ord("3"))
    if not len(row) and not faults:
        raise refusal("the SSIM file holds no flight leg (type 3) record", file.name)
    legs = FieldReader(records, row, faults)
    utc, valid_from, valid_to = _carrier_groups(reading, legs, kinds)
    start, end, fortnightly = _periods(legs, valid_from, valid_to)
    clock, block, origin_offset, destination_offset = _times(legs, utc)
    equipment = legs.read(layout.EQUIPMENT, "aircraft type", fields.code(0), "")
    numbers = legs.read(layout.NUMBER, "flight number", lambda text: str(fields.number(text)), "")
    flights = Flights(
        records=records,
        row=row,
        carrier=legs.read(layout.AIRLINE, "airline", fields.code(1), ""),
        flight=np.strings.add(numbers, legs.read(layout.SUFFIX, "suffix", fields.code(0), "")),
        origin=legs.read(layout.ORIGIN, "departure station", fields.code(3), ""),
        destination=legs.read(layout.DESTINATION, "arrival station", fields.code(3), ""),
        equipment=equipment,
        kind=_kinds(legs, kinds),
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
    if faults:
        raise InputError(faults)
    if not (kinds[row[-1] :] == ord("5")).any():
        reading.notes.append(
            f"{file.name} has no trailer (type 5) record at its end; check that it is complete."
        )
    return flights


def _strange_records(records: Records, kinds: np.ndarray) -> list[Fault]:
    known = np.isin(kinds, list(b"12345"))
    others = records.text[~known]
    filler = ((others == ord("0")) | (others == ord(" "))).all(axis=1)
    strange = np.flatnonzero(~known)[~filler]
    problem = "does not begin a record of type 1 to 5, nor a filler of zeros"
    faults = records.faults(strange, "record type", problem, slice(0, 1))
    # A leg whose first character is damaged must not pass as a record that nobody reads.
    rest = np.flatnonzero(known & (kinds != ord("3")))
    signs = records.text[rest[:, None], [layout.ORIGIN_OFFSET.start, layout.DESTINATION_OFFSET.start]]
    suspects = rest[np.isin(signs, list(b"+-")).all(axis=1)]
    dated = [
        re.fullmatch(r"(\d\d[A-Z]{3}\d\d){2}[1-7 ]{7}", records.field(at, slice(14, 35))) for at in suspects
    ]
    hidden = suspects[np.array(list(map(bool, dated)), dtype=bool)]
    return faults + records.faults(
        hidden, "record type", "begins what looks like a leg (type 3) record", slice(0, 1)
    )


def _carrier_groups(
    reading: Reading, legs: FieldReader, kinds: np.ndarray
) -> tuple[BoolArray, IntArray, IntArray]:
    """Each leg's time mode and its carrier record's period of validity."""
    groups = FieldReader(legs.records, np.flatnonzero(kinds == ord("2")), legs.faults)

    def validity(columns: slice) -> IntArray:
        return groups.read(
            columns, "validity", lambda text: 0 if text.isspace() else fields.day_number(text), 0
        )

    group = np.searchsorted(groups.rows, legs.rows) - 1  # -1, before any carrier record, takes the last entry
    if loose := int((group < 0).sum()):
        reading.notes.append(
            f"{legs.records.name}: no carrier (type 2) record gives the time mode of "
            f"{counted(loose, 'leg record')}, so case.times applies: {reading.settings.times}."
        )
    utc = np.append(
        groups.read(layout.TIME_MODE, "time mode", fields.is_utc, 0), reading.settings.times == "utc"
    )
    first, last = (np.append(validity(columns), 0) for columns in (layout.VALID_FROM, layout.VALID_TO))
    return utc.astype(bool)[group], first[group], last[group]


def _periods(
    legs: FieldReader, valid_from: IntArray, valid_to: IntArray
) -> tuple[IntArray, IntArray, BoolArray]:
    first = legs.read(layout.PERIOD_FROM, "period from", fields.day_number, 0)
    last = legs.read(layout.PERIOD_TO, "period to", fields.day_number, 0)
    fortnightly = legs.read(layout.FREQUENCY, "frequency rate", fields.frequency, 1) == 2
    start, end = np.where(first > 0, first, valid_from), np.where(last > 0, last, valid_to)
    # 31DEC99 after a start in this century stands for the far future.
    end = np.where((end > 0) & (end < start) & (end == date(1999, 12, 31).toordinal()), end + _CENTURY, end)
    start, end = np.where(start > 0, start, OPEN_START), np.where(end > 0, end, OPEN_END)
    period = slice(layout.PERIOD_FROM.start, layout.PERIOD_TO.stop)
    for wrong, problem in (
        ((first > 0) & (last > 0) & (end < start), "ends before it starts"),
        (
            fortnightly & (start == OPEN_START),
            "has no start, so the weeks of a fortnightly flight are unknown",
        ),
    ):
        legs.faults += legs.records.faults(legs.rows[wrong], "period", problem, period)
    return start, end, fortnightly


def _times(legs: FieldReader, utc: BoolArray) -> tuple[IntArray, IntArray, IntArray, IntArray]:
    faults_before = len(legs.faults)
    departure = legs.read(layout.DEPARTURE, "aircraft departure time", fields.clock, 0)
    arrival = legs.read(layout.ARRIVAL, "aircraft arrival time", fields.clock, 0)
    origin_offset = legs.read(layout.ORIGIN_OFFSET, "departure UTC variation", fields.offset, 0)
    destination_offset = legs.read(layout.DESTINATION_OFFSET, "arrival UTC variation", fields.offset, 0)
    leaves = legs.read(layout.DEPARTURE_DAY, "date variation", fields.day_variation, NO_DAY)
    lands = legs.read(layout.ARRIVAL_DAY, "date variation", fields.day_variation, NO_DAY)
    same_day = arrival - departure - np.where(utc, 0, destination_offset - origin_offset)
    stated = same_day + DAY * (lands - np.where(leaves == NO_DAY, 0, leaves))
    block = np.where(lands == NO_DAY, (same_day - 1) % DAY + 1, stated)
    if len(legs.faults) == faults_before:
        columns = slice(layout.DEPARTURE_DAY.start, layout.ARRIVAL_DAY.stop)
        problem = "does not fit the times: the leg would arrive before it leaves, or last a week"
        legs.faults += legs.records.faults(
            legs.rows[(block <= 0) | (block >= WEEK)], "date variation", problem, columns
        )
    return departure, block, origin_offset, destination_offset


def _service(letter: str) -> int:
    if not "A" <= letter <= "Z":
        raise ValueError("is not a service type, which is a letter")
    return int(next((kind for letters, kind in _SERVICES.items() if letter in letters), Kind.POSITIONING))


def _kinds(legs: FieldReader, kinds: np.ndarray) -> IntArray:
    service = legs.read(layout.SERVICE, "service type", _service, 0)
    operators = dict.fromkeys("LZ", int(Kind.CODESHARE)) | dict.fromkeys("SX", int(Kind.LEASED))
    operator = legs.read(layout.DISCLOSURE, "disclosure", lambda letter: operators.get(letter, 0), 0)
    vehicle = legs.read(
        layout.EQUIPMENT, "", lambda code: int(Kind.SURFACE) * (code in _SURFACE_EQUIPMENT), 0
    )
    kind: IntArray = np.maximum.reduce([service, operator, vehicle])
    segments = np.flatnonzero(kinds == ord("4"))
    marks = (legs.records.text[segments, layout.ELEMENT] == list(_DUPLICATE_OF)).all(axis=1)
    owners = segment_owners(legs.records, legs.rows, segments[marks])
    kind[owners[owners >= 0]] = np.maximum(kind[owners[owners >= 0]], Kind.CODESHARE)
    return kind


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
