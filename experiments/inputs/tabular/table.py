"""The one way in for every table: typed columns, with each fault tied to its row."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from experiments.inputs.cells.codes import check_not_error, parse_code, split_route
from experiments.inputs.cells.columns import Layout
from experiments.inputs.cells.grid import Cell, Cells, Grid, text_of
from experiments.inputs.cells.numbers import in_bulk, objection
from experiments.inputs.reading import Reading, counted, numbered, refusal, row_faults
from experiments.inputs.tabular.delimited import read_delimited
from experiments.inputs.tabular.files import File, open_file
from experiments.inputs.tabular.headers import Header, Heading
from experiments.inputs.tabular.number_columns import NumberColumns
from experiments.inputs.tabular.remarks import data_only, lengthened, with_subheads
from sim.network import BoolArray, FloatArray, IntArray, StrArray

Message = str | Callable[[int], str]


def open_table(reading: Reading, layout: Layout, path: Path) -> "InputTable":
    return InputTable(reading, layout, open_file(reading, layout.name, path))


def _read_grid(reading: Reading, layout: Layout, file: File) -> Grid:
    if file.is_frame:
        from experiments.inputs.tabular.frames import read_frame

        return read_frame(file.data, file.name, layout)
    if not file.is_workbook:
        return read_delimited(reading, file, layout)
    from experiments.inputs.tabular.workbook import read_workbook

    return read_workbook(reading, file, layout)


class InputTable:
    """A column that is missing, or a cell that is at fault, reads as a filler and marks its rows bad."""

    def __init__(self, reading: Reading, layout: Layout, file: File) -> None:
        defaults = reading.settings.defaults.get(layout.name, {})
        layout = layout.with_settings(reading.settings.columns.get(layout.name, {}), defaults)
        self.reading, self.layout, self.name = reading, layout, file.name
        self._bad: dict[str, BoolArray] = {}
        self._held: list[tuple[BoolArray, str, Message]] | None = None
        faults_before = len(reading.faults)
        grid = with_subheads(_read_grid(reading, layout, file), layout.fit)
        grid, units = data_only(grid, self.note, layout.sparse)
        if layout.wide and not any(units) and not any(map(layout[layout.wide].match, grid.header)):
            grid = lengthened(grid, layout.wide)
            units = [""] * len(grid.header)
        self.lost_rows = len(reading.faults) > faults_before
        self.rows: IntArray = grid.rows
        self.remarks = grid.remarks  # the lines above and under the table
        headings = [Heading(at, text, units[at], grid.sample(at)) for at, text in enumerate(grid.header)]
        self.header = Header(reading, layout, file.name, grid.header_row, headings)
        self._cells = {name: grid.columns[heading.place] for name, heading in self.header.found.items()}
        self._take_defaults({c.name: defaults[c.name] for c in layout.columns if c.name in defaults})
        self.header.check_absent(set(self._cells))
        self.header.note()
        self._numbers = NumberColumns(self.header, self._cells, grid.separator)
        self._split_route()
        if re.search(r"thousands|millions|['(]000|\b000s", self.remarks.lower()) and not self.header.scaled:
            self.warn("the lines around the table speak of thousands or millions, but no header does")
        if not len(self) and not layout.may_be_empty and not self.lost_rows:
            raise refusal("the table has a header but no rows", self.name)

    def _take_defaults(self, defaults: dict[str, bool | float | str]) -> None:
        for name, value in defaults.items():
            if name in self:
                self.note(f"it has a column for {name}, so case.defaults is not used for that")
                continue
            cell = str(value).strip() if isinstance(value, bool | str) else float(value)
            self._cells[name] = Cells([cell], np.zeros(len(self), dtype=np.int32))
            self.note(f"{name} is {text_of(cell)} in every row, from case.defaults")

    def _split_route(self) -> None:
        if "route" in self and not ("origin" in self and "destination" in self):
            routes, index = self.parsed("route", split_route, ("", ""))
            for end, name in enumerate(("origin", "destination")):
                self._cells.setdefault(name, Cells([route[end] for route in routes], index))
                self._bad[name] = ~self.good("route")

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return column in self._cells

    def note(self, text: str) -> None:
        self.reading.notes.append(f"{self.name}: {text}.")

    def warn(self, text: str) -> None:
        self.reading.warnings.append(f"{self.name}: {text}.")

    def some_rows(self, among: BoolArray | IntArray) -> str:
        return numbered("row", self.rows[among])

    def fault(self, rows: BoolArray, column: str, message: Message) -> None:
        """A cell gets one fault at most, and a missing column has had its own."""
        if column in self.header.refused and column not in self:
            return
        if column in self._bad:
            rows = rows & ~self._bad[column]
        if rows.any():
            self._bad[column] = self._bad.get(column, False) | rows
            if self._held is None:
                self.reading.faults += row_faults(self.name, self.rows, np.flatnonzero(rows), column, message)
            else:
                self._held.append((rows, column, message))

    def hold_faults(self) -> None:
        self._held = []

    def release_faults(self, used: BoolArray) -> None:
        """Report the faults that were held back, in the rows that turn out to be used."""
        held, self._held = self._held or [], None
        for rows, column, message in held:
            self.reading.faults += row_faults(
                self.name, self.rows, np.flatnonzero(rows & used), column, message
            )
        if held and (unused := np.any([rows for rows, *_ in held], axis=0) & ~used).any():
            self.note(
                f"passed over faults in {counted(int(unused.sum()), 'unused row')} ({self.some_rows(unused)})"
            )

    def refuse(self, message: str, column: str = "", row: int | None = None) -> None:
        """A fault of the whole table."""
        self.reading.faults += refusal(message, self.name, row, column).faults

    def require(self, column: str, advice: str = "") -> None:
        """Hold a column that only some tables need to the rules of a required one."""
        if column in self:
            self.fault(self.blank(column), column, "the value is missing")
        else:
            self.header.refuse_missing(column, advice)

    def good(self, *columns: str) -> BoolArray:
        """The rows with no fault so far in these columns, or in any."""
        lacking = {column for column in self.header.refused if column not in self}
        good = np.full(len(self), lacking.isdisjoint(columns or lacking))
        for column, bad in self._bad.items():
            if column in columns or not columns:
                good &= ~bad
        return good

    def refuse_repeats(
        self, key: ArrayLike, among: BoolArray, column: str, what: Callable[[int], str]
    ) -> None:
        """Fault each row whose key an earlier row has."""
        self.refuse_repeated_entries(np.asarray(key)[among], np.flatnonzero(among), column, what)

    def refuse_repeated_entries(
        self, key: IntArray, row: IntArray, column: str, what: Callable[[int], str]
    ) -> None:
        """The same where a row stands for several entries, each with its key."""
        order = np.argsort(key, kind="stable")
        key, row, earlier = key[order], row[order], np.full(len(self), -1)
        again = np.flatnonzero(key[1:] == key[:-1]) + 1
        earlier[row[again]] = row[np.searchsorted(key, key[again])]
        self.fault(earlier >= 0, column, lambda at: f"{what(at)} is already in row {self.rows[earlier[at]]}")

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
        rule, cells = self._numbers.rule(column), self._cells.get(column)
        filler = rule.least if rule.default is None else rule.default
        if cells is None or not isinstance(cells.values, np.ndarray):
            values, index = self._parse(
                column, self._numbers.parser(column), filler, rule.default is not None
            )
            return np.array(values, dtype=float)[index]
        numbers, wrong = in_bulk(cells.values[cells.index], rule)
        self.fault(wrong, column, lambda row: f"{cells.text(row)} {objection(numbers[row], rule)}")
        self.fault(np.isnan(numbers) & (rule.default is None), column, "the value is missing")
        return np.where(np.isnan(numbers) | wrong, filler, numbers)

    def _parse(
        self, column: str, parser: Callable[[Cell], Any], filler: Any, optional: bool
    ) -> tuple[list[Any], IntArray]:
        if column not in self:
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
