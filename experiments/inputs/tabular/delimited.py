"""CSV and its relatives: finding the separator and the header, and splitting the rest."""

import csv
import io
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from experiments.inputs import limits
from experiments.inputs.cells.columns import HEADER_ROWS, Layout
from experiments.inputs.cells.grid import Cells, Grid, gather_columns, text_of, tidy
from experiments.inputs.cells.languages import day_initial
from experiments.inputs.reading import Reading, counted, refusal, row_faults, some
from experiments.inputs.tabular.files import File, as_utf8
from experiments.inputs.tabular.remarks import is_prose
from sim.network import IntArray

SEPARATORS = ",;\t|"
ARROW_BYTES = 2 * 2**20  # below this, importing pyarrow costs more than it saves
# OpenFlights' airports.dat has no header. Its countries are not ISO codes and its offsets have no summer
# time, so those two get names that are not read.
_OPENFLIGHTS = re.compile(
    r'\d+,(("([^"]|"")*"|[^",]*),){5}(-?[\d.]+,){3}[^,]*,"?([EASOZNU]|\\N)"?,[^,]*(,\w*"?.*)?$'
)
_OPENFLIGHTS_HEADER = (
    "id,name,town,nation,iata,icao,latitude,longitude,altitude,hours,dst,timezone,kind,source"
)


@dataclass(frozen=True)
class _Header:
    cells: list[str]
    row: int
    start: int  # its first byte
    end: int  # the byte at which the body begins
    separator: str


def read_delimited(reading: Reading, file: File, layout: Layout) -> Grid:
    data = as_utf8(reading, file).rstrip(b"\x1a")
    if b"\0" in data:
        row = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise refusal("this is not text (it holds a zero byte); save it as CSV or xlsx", file.name, row)
    if re.match(rb"\s*<(\?xml|!doctype|html|table)", data[:100], re.IGNORECASE):
        raise refusal("this is a web page or XML; open it in a spreadsheet, and save it as xlsx", file.name)
    most = limits.LONG_TABLE_ROWS if layout.long else limits.ROWS
    if len(data) > most and (lines := data.count(b"\n") or data.count(b"\r")) > most + HEADER_ROWS:
        raise refusal(f"the file has {lines:,} rows, over the limit of {most:,}", file.name)
    header = _find_header(data, layout, file.name)
    remarks = data[: header.start].decode(errors="ignore")
    grid = Grid(header.cells, header.row, {}, np.zeros(0, dtype=np.int64), remarks, header.separator)
    body, places = _Body(header, file.name), list(range(len(header.cells)))
    if len(data) > ARROW_BYTES:  # of a large file, only the columns that may mean something are kept
        grid = replace(
            grid, beginnings=gather_columns(islice(_Body(header, file.name).split(data), 2000), places)
        )
        places = [at for at, cell in enumerate(header.cells) if at < 3 or _may_be_read(cell, layout)]
        numeric = {at: any(c.number for c in layout.meanings(header.cells[at])) for at in places}
        if regular := _read_regular(reading, file.name, data, header, numeric):
            return replace(grid, columns=regular[0], rows=regular[1])
    columns = gather_columns(body.split(data), places)
    body.report(reading)
    return replace(grid, columns=columns, rows=np.array(body.rows, dtype=np.int64))


def _may_be_read(header: str, layout: Layout) -> bool:
    return bool(layout.meanings(header) or day_initial(header) or (layout.wide and re.search(r"\d", header)))


def _read_regular(
    reading: Reading, name: str, data: bytes, header: _Header, numeric: dict[int, bool]
) -> tuple[dict[int, Cells], IntArray] | None:
    """The columns and row numbers of a regular body, and of any ragged lines under it."""
    from experiments.inputs.tabular.large_text import body_end, split_columns

    end = body_end(data, header.end, header.separator, len(header.cells))
    columns = split_columns(data, header.end, end, header.separator, len(header.cells), numeric)
    if columns is None:
        return None
    rows = np.arange(len(columns[0].index)) + header.row + 1
    rest = _Body(replace(header, row=header.row + len(rows), end=end), name)
    under = gather_columns(rest.split(data), list(columns))
    rest.report(reading)
    if rest.rows:
        columns = {place: cells.followed_by(under[place]) for place, cells in columns.items()}
    return columns, np.r_[rows, np.array(rest.rows, dtype=int)]


def _find_header(data: bytes, layout: Layout, name: str) -> _Header:
    """The first row, under any separator, that names the most required columns."""
    lines = data[: 2**18].splitlines(keepends=True)[:HEADER_ROWS]
    texts = [line.decode(errors="ignore") for line in lines]
    if not "".join(texts).strip():
        raise refusal("the file is empty", name)
    if layout.name == "airports" and _OPENFLIGHTS.match(texts[0]):
        names = _OPENFLIGHTS_HEADER.split(",")
        return _Header(names[: len(next(csv.reader(texts[:1])))], 0, 0, 0, ",")
    best, most = None, (0, 0)
    for start in range(len(texts)):
        for separator in SEPARATORS:
            reader = csv.reader(islice(texts, start, None), delimiter=separator, skipinitialspace=True)
            try:
                cells = [text_of(tidy(cell)) for cell in next(reader)]
            except csv.Error:
                continue
            if (fit := (layout.fit(cells), len(cells))) > most and fit[0] and not _is_data(cells, layout):
                row = start + reader.line_num
                best, most = (
                    _Header(cells, row, sum(map(len, lines[:start])), sum(map(len, lines[:row])), separator),
                    fit,
                )
        if most[0] == len(layout.required):
            break
    if best is None:
        raise refusal(missing_header(layout), name)
    if len(best.cells) > limits.COLUMNS and any(best.cells[limits.COLUMNS :]):
        raise refusal(f"the table has over {limits.COLUMNS:,} columns, which is the limit", name, best.row)
    while not best.cells[-1]:
        best.cells.pop()
    return best


def _is_data(cells: list[str], layout: Layout) -> bool:
    """A row of figures is no header, though a cell of it may be a word like "airport"."""
    figures = sum(bool(re.fullmatch(r"-?\d+[.,:]\d+", cell)) for cell in cells)
    if len(layout.required) == 1:  # one such word would then be enough, so whole numbers count too
        figures += sum(bool(re.fullmatch(r"-?\d{1,3}", cell)) for cell in cells)
    return figures > 1 and not (layout.wide or layout.long)


def missing_header(layout: Layout) -> str:
    return (
        f"no header was found; the {layout.name} table needs a row that names {', '.join(layout.required)}. "
        f'Other headers can be named like: case.columns.{layout.name}.{layout.required[0]} = "its header"'
    )


class _Body:
    """The rows under a header, however ragged."""

    def __init__(self, header: _Header, name: str) -> None:
        self.header, self.name = header, name
        self.rows = array("q")
        self.short: list[int] = []
        self.long: list[int] = []

    def split(self, data: bytes) -> Iterator[list[str]]:
        stream = io.BytesIO(data)
        stream.seek(self.header.end)
        text = io.TextIOWrapper(stream, encoding="utf-8", newline="")
        reader = csv.reader(text, delimiter=self.header.separator, skipinitialspace=True)
        width, first, done = len(self.header.cells), self.header.row + 1, 0
        try:
            for cells in reader:
                row = first + done
                if reader.line_num > done + 1 and any(map(self._holds_rows, cells)):
                    raise csv.Error
                done = reader.line_num
                if len(cells) != width and not (cells := self._squared(cells, row)):
                    continue
                self.rows.append(row)
                yield cells
        except csv.Error:
            message = "a quotation mark opens here and is not closed, or a cell is far too long"
            raise refusal(message, self.name, first + done) from None

    def _holds_rows(self, cell: str) -> bool:
        """Whether a cell of several lines has swallowed rows of the table."""
        separators = max(len(self.header.cells) - 1, 1)
        return any(line.count(self.header.separator) >= separators for line in cell.splitlines()[1:])

    def _squared(self, cells: list[str], row: int) -> list[str]:
        width = len(self.header.cells)
        if not "".join(cells).strip():
            return []
        if cells[0].startswith("# ") or (len(cells) > width and cells[0] != "*" and is_prose(cells[0])):
            return [" ".join(cells)] + [""] * (width - 1)
        if 1 < len(cells) < width and not is_prose(cells[0]):
            self.short.append(row)
        elif "".join(cells[width:]).strip():
            self.long.append(row)
            return []
        return cells[:width] + [""] * (width - len(cells))

    def report(self, reading: Reading) -> None:
        message = (
            f"the row has more cells than the header's {len(self.header.cells)}; put quotes round any "
            f"value that holds a {self.header.separator!r}, or give the extra column a name"
        )
        reading.faults += row_faults(self.name, np.array(self.long), np.arange(len(self.long)), "", message)
        if self.short:
            reading.notes.append(
                f"{self.name}: the last columns are taken as blank in "
                f"{counted(len(self.short), 'short row')} ({some(self.short)})."
            )
