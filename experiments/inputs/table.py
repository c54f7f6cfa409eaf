"""The one way in for every table: typed columns, with each fault tied to its row."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from experiments.inputs import limits
from experiments.inputs.codes import check_not_error, parse_code
from experiments.inputs.columns import Layout, Number, fold
from experiments.inputs.delimited import read_delimited
from experiments.inputs.files import File, open_file
from experiments.inputs.grid import Cell, Grid, text_of
from experiments.inputs.numbers import (
    NOT_GIVEN,
    is_ambiguous,
    marks_shown,
    objection,
    parse_number,
    split_unit,
)
from experiments.inputs.reading import Reading, counted, refusal, row_faults, some
from sim.network import BoolArray, FloatArray, IntArray, StrArray

_RULE = re.compile(r"[-=_*+:` ]{3,}")
_TOTAL = re.compile(r"(grand |sub-?)?totals?:?", re.IGNORECASE)


def open_table(reading: Reading, layout: Layout, path: Path) -> "Table":
    return Table(reading, layout, open_file(reading, layout.name, path))


class Table:
    """A column that is missing, or a cell that is at fault, reads as a filler and marks its rows bad."""

    def __init__(self, reading: Reading, layout: Layout, file: File) -> None:
        self.reading, self.layout, self.name = reading, layout, file.name
        faults_before = len(reading.faults)
        if file.is_workbook:
            from experiments.inputs.workbook import read_workbook

            grid = read_workbook(reading, file, layout)
        else:
            grid = read_delimited(reading, file, layout)
        self.lost_rows = len(reading.faults) > faults_before
        places, faults = layout.locate(grid.header, file.name, grid.header_row)
        reading.faults += faults
        keep = self._data_rows(grid)
        self._cells = {name: grid.columns[place] for name, place in places.items()}
        if not keep.all():
            self._cells = {name: cells.take(keep) for name, cells in self._cells.items()}
        self.rows: IntArray = grid.rows[keep]
        self.headers = {name: grid.header[place] for name, place in places.items()}
        self.header_row = grid.header_row
        self._separator = grid.separator
        self._bad: dict[str, BoolArray] = {}
        self._note_header(grid, set(places.values()))
        if not len(self) and not layout.may_be_empty and not self.lost_rows:
            raise refusal("the table has a header but no rows", self.name)

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return column in self._cells

    def note(self, text: str) -> None:
        self.reading.notes.append(f"{self.name}: {text}.")

    def fault(self, rows: BoolArray, column: str, message: str | Callable[[int], str]) -> None:
        if rows.any():
            self.reading.faults += row_faults(self.name, self.rows, np.flatnonzero(rows), column, message)
            self._bad[column] = self._bad.get(column, False) | rows

    def refuse(self, message: str, column: str = "", row: int | None = None) -> None:
        """A fault of the whole table."""
        self.reading.faults += refusal(message, self.name, row, column).faults

    def good(self, *columns: str) -> BoolArray:
        """The rows with no fault so far in these columns, or in any."""
        good = np.ones(len(self), dtype=bool)
        for column, bad in self._bad.items():
            if column in columns or not columns:
                good &= ~bad
        return good

    def refuse_repeats(
        self, key: IntArray, among: BoolArray, column: str, what: Callable[[int], str]
    ) -> None:
        """Fault each row whose key an earlier row has."""
        rows = np.flatnonzero(among)
        rows = rows[np.argsort(key[rows], kind="stable")]
        keys = key[rows]
        repeated = np.zeros(len(self), dtype=bool)
        repeated[rows[1:][keys[1:] == keys[:-1]]] = True

        def message(row: int) -> str:
            return f"{what(row)} is already in row {self.rows[rows[np.searchsorted(keys, key[row])]]}"

        self.fault(repeated, column, message)

    def cell(self, column: str, row: int) -> str:
        return self._cells[column].text(row)

    def blank(self, column: str) -> BoolArray:
        return self._cells[column].blank() if column in self else np.ones(len(self), dtype=bool)

    def distinct(self, column: str) -> list[str]:
        return [text_of(value) for value in self._cells[column].values] if column in self else []

    def parsed(self, column: str, parser: Callable[[str], Any], filler: Any) -> tuple[list[Any], IntArray]:
        """The distinct cells' values, and each row's place among them. Optional blanks give the filler."""
        optional = self.layout[column].optional or self.layout[column].blanks
        return self._parse(column, lambda cell: parser(text_of(cell)), filler, optional)

    def column(self, column: str, parser: Callable[[str], Any], filler: Any) -> np.ndarray:
        values, index = self.parsed(column, parser, filler)
        return np.array([*values, filler])[index]

    def coded(self, column: str, parser: Callable[[str], str] = parse_code) -> tuple[StrArray, IntArray]:
        """A column of text as its sorted distinct values, and each row's place among them."""
        values, index = self.parsed(column, parser, "")
        distinct, place = np.unique(np.array(values, dtype=str), return_inverse=True)
        return distinct, place.astype(np.int32)[index]

    def text(self, column: str, parser: Callable[[str], str] = parse_code) -> StrArray:
        values, index = self.coded(column, parser)
        return values[index]

    def number(self, column: str) -> FloatArray:
        rule = self._rule(column)
        cells = self._cells.get(column)
        if cells is not None and isinstance(cells.values, np.ndarray):
            return self._checked(column, cells.values[cells.index], rule)
        mark = self._decimal_mark(column)
        self._check_one_unit(column)
        filler = rule.least if rule.default is None else rule.default
        optional = rule.default is not None
        values, index = self._parse(column, lambda cell: parse_number(cell, rule, mark), filler, optional)
        if cells is not None and optional and not np.isfinite(filler):
            marked = cells.where(lambda text: text.lower() in NOT_GIVEN)
            if marked.any():
                self.note(f"{self.cell(column, int(marked.argmax()))!r} under {column} is taken as blank")
        return np.array(values, dtype=float)[index]

    def _checked(self, column: str, numbers: FloatArray, rule: Number) -> FloatArray:
        """Hold a column that is already numeric to its rule, without a step for each value."""
        blank = np.isnan(numbers)
        wrong = (numbers < rule.least) | (numbers > min(rule.most, limits.NUMBER))
        wrong |= rule.whole and numbers % 1 > 0
        self.fault(wrong, column, lambda row: f"{self.cell(column, row)} {objection(numbers[row], rule)}")
        self.fault(blank & (rule.default is None), column, "the value is missing")
        numbers[blank | wrong] = rule.least if rule.default is None else rule.default
        return numbers

    def _parse(
        self, column: str, parser: Callable[[Cell], Any], filler: Any, optional: bool
    ) -> tuple[list[Any], IntArray]:
        if column not in self:
            if not self.layout[column].optional:
                self._bad[column] = np.ones(len(self), dtype=bool)
            return [filler], np.zeros(len(self), dtype=np.int32)
        cells = self._cells[column]
        values, problems = [filler] * len(cells.values), {}
        for place, cell in enumerate(cells.values):
            try:
                if cell != "":
                    if isinstance(cell, str) and cell[0] == "#":
                        check_not_error(cell)
                    values[place] = parser(cell)
                elif not optional:
                    raise ValueError("the value is missing")
            except ValueError as error:
                problems[place] = str(error) if len(str(error)) < 400 else "the cell is far too long"
        if problems:
            self.fault(np.isin(cells.index, list(problems)), column, lambda row: problems[cells.index[row]])
        return values, cells.index

    def _rule(self, column: str) -> Number:
        rule = self.layout[column].number
        assert rule is not None
        return rule

    def _written_numbers(self, column: str) -> Sequence[Cell]:
        values = self._cells[column].values if column in self else []
        return [] if isinstance(values, np.ndarray) else values

    @cached_property
    def _marks(self) -> dict[str, set[str]]:
        numeric = [column for column in self._cells if self.layout[column].number]
        return {column: marks_shown(self._written_numbers(column), self._rule(column)) for column in numeric}

    def _decimal_mark(self, column: str) -> str | None:
        """The mark for cells like 1,234: as the column shows, or the file, or the settings, or CSV custom."""
        rule = self._rule(column)
        example = next((cell for cell in self._written_numbers(column) if is_ambiguous(cell, rule)), None)
        if example is None:
            return None
        shown = self._marks[column] or set().union(*self._marks.values())
        if len(shown) == 1:
            return min(shown)
        if self.reading.settings.decimal is None and self._separator == "," and not shown:
            self.note(
                f"{example} in the {column} column is read with a point as the decimal mark and a comma for "
                'thousands; if it is the other way round, set case.decimal = ","'
            )
            return "."
        return self.reading.settings.decimal

    def _check_one_unit(self, column: str) -> None:
        rule = self._rule(column)
        if "$" in rule.units:
            same = {"usd": "$", "eur": "€", "gbp": "£"}
            found = {split_unit(text_of(cell), rule)[1] for cell in self._written_numbers(column)} - {""}
            if len({same.get(unit, unit) for unit in found}) > 1:
                message = f"the column mixes currencies ({some(sorted(found))}); convert them to one"
                self.refuse(message, column, self.header_row)

    def _data_rows(self, grid: Grid) -> BoolArray:
        """Leave out empty rows, ruled lines, repeats of the header, comments and totals."""
        named = [(name, cells) for name, cells in zip(grid.header, grid.columns, strict=True) if name]
        empty, repeat = np.ones(len(grid.rows), dtype=bool), np.ones(len(grid.rows), dtype=bool)
        for name, cells in named:
            if empty.any():
                empty &= cells.where(lambda text: not text or _RULE.fullmatch(text))
            if repeat.any():
                repeat &= cells.where(name.__eq__)
        first = named[0][1]
        remark = first.where(lambda text: text.startswith("# ") or _TOTAL.fullmatch(text))
        if remark.any():
            listed = some(grid.rows[remark])
            self.note(f"left out {counted(int(remark.sum()), 'row')} of comments or totals ({listed})")
        return ~(empty | repeat | remark)

    def _note_header(self, grid: Grid, used: set[int]) -> None:
        renamed = [f"{text!r} as {name}" for name, text in self.headers.items() if fold(text) != fold(name)]
        if renamed:
            self.note(f"read {', '.join(renamed)}")
        unused = [
            repr(name) if name else f"column {place + 1} (unnamed)"
            for place, (name, cells) in enumerate(zip(grid.header, grid.columns, strict=True))
            if place not in used and (name or not cells.blank().all())
        ]
        if unused and not self.layout.quiet:
            absent = [column.name for column in self.layout.columns if column.name not in self]
            hint = f"; other columns that this table may have are {', '.join(absent)}" if absent else ""
            self.note(f"ignored {some(unused, 20)}{hint}")
