"""A table's cells before they mean anything, each distinct value held once."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, time, timedelta
from itertools import count, islice
from operator import itemgetter
from typing import Any, Self

import numpy as np

from sim.network import BoolArray, FloatArray, IntArray

Cell = str | float  # a float is a number that the file itself holds as one

_LOOKALIKES = {ord(dash): "-" for dash in "\u2010\u2011\u2012\u2013\u2014\u2212"} | {0x2019: "'"}
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200c\u200d\u200e\u200f\u202a\u202c\u2060\ufeff"))
_PLAIN = str.maketrans(_LOOKALIKES | _INVISIBLE)
_SCIENTIFIC = re.compile(r"\d(\.\d+)?[eE]\+0\d")
SAMPLE = 300  # distinct cells that show what a column holds
_BATCH = 500  # rows that fit the processor's cache


def tidy(cell: Cell) -> Cell:
    """A cell without stray spaces, invisible marks, and typographic forms of plain characters."""
    if not isinstance(cell, str):
        return cell
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_PLAIN)
    if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2:
        cell = cell[2:-1]  # how exports stop a spreadsheet from dropping leading zeros
    if "+0" in cell and _SCIENTIFIC.fullmatch(cell) and float(cell).is_integer():
        return str(int(float(cell)))  # also where a number is a year, a time or a flight
    return "" if cell == "\\N" else cell.strip()  # how a database writes a blank


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    return str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else repr(float(cell))


@dataclass(frozen=True, eq=False)
class Cells:
    """One column: row i holds `values[index[i]]`. In an array of numbers, NaN is a blank."""

    values: list[Cell] | FloatArray
    index: IntArray

    def where(self, test: Callable[[str], object]) -> BoolArray:
        """The rows whose cell is text that passes a test."""
        if isinstance(self.values, np.ndarray):
            return np.isnan(self.values)[self.index] & bool(test(""))
        passed = [isinstance(value, str) and bool(test(value)) for value in self.values]
        return np.array(passed, dtype=bool)[self.index]

    def blank(self) -> BoolArray:
        return self.where(lambda text: not text)

    def text(self, row: int) -> str:
        return text_of(self.values[self.index[row]])

    def followed_by(self, other: "Cells") -> Self:
        values = [value if value == value else "" for value in self.values]
        return type(self)([*values, *other.values], np.concatenate([self.index, other.index + len(values)]))

    def take(self, rows: BoolArray) -> Self:
        index = self.index[rows]
        used = np.bincount(index, minlength=len(self.values)) > 0
        renumbered = (np.cumsum(used) - 1)[index]
        if isinstance(self.values, np.ndarray):
            return type(self)(self.values[used], renumbered)
        return type(self)([value for value, kept in zip(self.values, used, strict=True) if kept], renumbered)


@dataclass(frozen=True, eq=False)
class Grid:
    header: list[str]
    header_row: int | None  # None for a DataFrame
    columns: dict[int, Cells]  # by place; a large file lacks those that no column could be
    rows: IntArray  # as the user sees them, from 1
    remarks: str = ""  # the lines around the table
    separator: str = ""  # blank for a workbook
    beginnings: dict[int, Cells] = field(default_factory=dict)  # the first rows of the other columns

    def sample(self, place: int) -> list[str]:
        values = (self.columns.get(place) or self.beginnings[place]).values[:SAMPLE]
        return [text for text in dict.fromkeys(map(text_of, values)) if text not in ("", "nan")]

    def cells(self, row: int) -> list[str]:
        texts = (
            self.columns[place].text(row) if place in self.columns else ""
            for place in range(len(self.header))
        )
        return ["" if text == "nan" else text for text in texts]

    def take(self, rows: BoolArray) -> Self:
        if rows.all():
            return self
        return replace(
            self, columns={at: cells.take(rows) for at, cells in self.columns.items()}, rows=self.rows[rows]
        )


def gather_columns(rows: Iterable[Sequence[Cell]], places: Sequence[int]) -> dict[int, Cells]:
    """Some columns of these rows, a batch at a time so that only distinct values stay in memory."""
    seen: dict[int, dict[Cell, int]] = {at: defaultdict(count().__next__) for at in places}
    parts: dict[int, list[IntArray]] = {at: [np.zeros(0, dtype=np.int32)] for at in places}
    remaining = iter(rows)
    while batch := list(islice(remaining, _BATCH)):
        for at in places:
            numbers = map(seen[at].__getitem__, map(itemgetter(at), batch))
            parts[at].append(np.fromiter(numbers, np.int32, len(batch)))
    return {at: Cells(list(map(tidy, seen[at])), np.concatenate(parts[at])) for at in places}


def typed_cell(value: Any) -> Cell:
    """Numbers stay numbers; dates, times and truth values become their plainest text."""
    if isinstance(value, str | float):
        return value
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
        return f"{'-' if value.days < 0 else ''}{minutes // 60}:{minutes % 60:02d}:{seconds:02d}"
    return float(value)
