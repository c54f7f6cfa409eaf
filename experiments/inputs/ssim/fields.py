"""Reading one field from many records at once."""

from collections.abc import Callable, Iterable
from datetime import date
from typing import Any

import numpy as np

from experiments.faults import Fault
from experiments.inputs.cells.dates import full_year
from experiments.inputs.cells.languages import MONTHS
from experiments.inputs.ssim import layout
from experiments.inputs.ssim.records import Records
from sim.network import DAY, BoolArray, IntArray

MONTH_CODES = tuple(name[:3].upper() for name in MONTHS)


class FieldReader:
    """Parses each distinct value of a field once. Only a record that is `used` can be at fault."""

    def __init__(self, records: Records, rows: IntArray, faults: list[Fault]) -> None:
        self.records, self.rows, self.faults = records, rows, faults
        self.used = np.ones(len(rows), dtype=bool)
        self.damaged = np.zeros(len(rows), dtype=bool)
        self._text = records.text[rows]

    def read(self, columns: slice, name: str, parser: Callable[[str], Any], filler: Any) -> np.ndarray:
        distinct, index = self._distinct(columns)
        values = []
        wrong: dict[str, list[int]] = {}
        for place, raw in enumerate(distinct):
            try:
                values.append(parser(raw.upper().decode("latin-1")))
            except ValueError as error:
                values.append(filler)
                wrong.setdefault(str(error), []).append(place)
        for problem, places in wrong.items():
            self.fault(np.isin(index, places), columns, name, problem)
        return np.array([*values, filler])[index]

    def fault(self, wrong: BoolArray, columns: slice, name: str, problem: str) -> None:
        self.damaged |= wrong
        self.faults += self.records.faults(self.rows[wrong & self.used], name, problem, columns)

    def _distinct(self, columns: slice) -> tuple[list[bytes], IntArray]:
        """A field of up to seven characters is read as one 64-bit word, which sorts far faster than text."""
        width = columns.stop - columns.start
        if width == 1:
            letters = self._text[:, columns.start].copy()
            present = np.bincount(letters, minlength=256) > 0
            return [bytes([letter]) for letter in np.flatnonzero(present)], (np.cumsum(present) - 1)[letters]
        words = self._text[:, columns.start : columns.start + 8].view("<i8")[:, 0] & (1 << 8 * width) - 1
        ordered = np.sort(words)
        distinct = ordered[np.r_[True, ordered[1:] != ordered[:-1]][: len(ordered)]]
        return [word.to_bytes(width, "little") for word in distinct.tolist()], _places(distinct, words)


def _places(distinct: IntArray, words: IntArray) -> IntArray:
    """Each word's place among the distinct ones: by a hash table, and a search only where two collide."""
    bits = min(len(distinct).bit_length() + 4, 20)

    def slots(values: IntArray) -> IntArray:
        return (values * 0x2545F4914F6CDD1D >> 64 - bits) & (1 << bits) - 1

    table = np.zeros(1 << bits, dtype=np.int32)
    table[slots(distinct)] = np.arange(len(distinct))
    places = table[slots(words)]
    missed = np.flatnonzero(distinct[places] != words)
    places[missed] = np.searchsorted(distinct, words[missed])
    return places


def _digits(text: str) -> bool:
    return text.isascii() and text.isdigit()


def code(least: int) -> Callable[[str], str]:
    def parse(text: str) -> str:
        text = text.strip(" ")
        if len(text) < least or (text and not (text.isascii() and text.isalnum())):
            raise ValueError("is not a code of letters and digits")
        return text

    return parse


def number(text: str) -> int:
    if not _digits(text.strip(" ")):
        raise ValueError("is not a number")
    return int(text)


def day_number(text: str) -> int:
    """A date as its ordinal; 0 if it is open."""
    if text == layout.OPEN_DATE:
        return 0
    try:
        year, month = full_year(number(text[5:])), MONTH_CODES.index(text[2:5]) + 1
        return date(year, month, number(text[:2])).toordinal()
    except ValueError:
        raise ValueError(f"is not a date like 09JUN05, nor {layout.OPEN_DATE}") from None


def date_text(ordinal: int) -> str:
    day = date.fromordinal(ordinal)
    return f"{day.day:02d}{MONTH_CODES[day.month - 1]}{day.year % 100:02d}"


def days(text: str) -> int:
    bits = sum(1 << day for day, mark in enumerate(text) if mark == str(day + 1))
    if not bits or bits.bit_count() != sum(mark not in " .0" for mark in text):
        raise ValueError("does not give days as digits in their own places, like '1 3 5  '")
    return bits


def days_text(dates: Iterable[int]) -> str:
    """The days of the week on which these ordinal dates fall."""
    weekdays = {(ordinal - 1) % 7 for ordinal in dates}
    return "".join(str(day + 1) if day in weekdays else " " for day in range(7))


def clock(text: str) -> int:
    if not _digits(text) or text[2] > "5" or text > "2400":
        raise ValueError("is not a time from 0000 to 2400")
    return 60 * int(text[:2]) + int(text[2:])


def offset(text: str) -> int:
    if text[0] not in "+-" or not _digits(text[1:]) or text[3] > "5" or text[1:] > "1500":
        raise ValueError("is not an offset from UTC like +0530")
    return (60 * int(text[1:3]) + int(text[3:])) * (-1 if text[0] == "-" else 1)


def one_of(meanings: dict[str, int], problem: str) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if text not in meanings:
            raise ValueError(problem)
        return meanings[text]

    return parse


NO_DAY = -DAY  # a blank date variation
day_variation = one_of(
    {" ": NO_DAY, "A": -1} | {str(day): day for day in range(8)}, "is not 0 to 7, A or blank"
)
frequency = one_of({" ": 1, "1": 1, "2": 2}, "is neither blank (weekly) nor 2 (fortnightly)")
is_utc = one_of({"U": 1, "L": 0}, "is neither U (UTC) nor L (local)")
