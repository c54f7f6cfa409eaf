"""CSV and its relatives: finding the separator and the header, and splitting the rest."""

import csv
import io
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from experiments.inputs import limits
from experiments.inputs.columns import HEADER_ROWS, Layout
from experiments.inputs.files import File, as_utf8
from experiments.inputs.grid import Cells, Grid, gather_columns, text_of, tidy
from experiments.inputs.reading import Reading, counted, refusal, row_faults, some

SEPARATORS = ",;\t|"
ARROW_BYTES = 2 * 2**20  # below this, importing pyarrow costs more than it saves


@dataclass(frozen=True)
class _Header:
    cells: list[str]
    row: int
    end: int  # the byte at which the body begins
    separator: str


def read_delimited(reading: Reading, file: File, layout: Layout) -> Grid:
    data = as_utf8(reading, file).rstrip(b"\x1a")
    if b"\0" in data:
        row = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise refusal("this is not text (it holds a zero byte); save it as CSV or xlsx", file.name, row)
    most = limits.LONG_TABLE_ROWS if layout.long else limits.ROWS
    if len(data) > most and (lines := data.count(b"\n") or data.count(b"\r")) > most + HEADER_ROWS:
        raise refusal(f"the file has {lines:,} rows, over the limit of {most:,}", file.name)
    header = _find_header(data, layout, file.name)
    if len(data) > ARROW_BYTES and (columns := _split_with_arrow(data, header, layout)):
        rows = np.arange(len(columns[0].index)) + header.row + 1
        return Grid(header.cells, header.row, columns, rows, header.separator)
    body = _Body(header, file.name)
    columns = gather_columns(body.split(data), len(header.cells))
    body.report(reading)
    return Grid(header.cells, header.row, columns, np.array(body.rows, dtype=np.int64), header.separator)


def _find_header(data: bytes, layout: Layout, name: str) -> _Header:
    """The first row, under any separator, that names the most required columns."""
    lines = data[: 2**18].splitlines(keepends=True)[:HEADER_ROWS]
    texts = [line.decode(errors="ignore") for line in lines]
    if not "".join(texts).strip():
        raise refusal("the file is empty", name)
    best, most = None, (0, 0)
    for start in range(len(texts)):
        for separator in SEPARATORS:
            reader = csv.reader(islice(texts, start, None), delimiter=separator, skipinitialspace=True)
            try:
                cells = [text_of(tidy(cell)) for cell in next(reader)]
            except csv.Error:
                continue
            if (fit := (layout.fit(cells), len(cells))) > most and fit[0]:
                row = start + reader.line_num
                best, most = _Header(cells, row, sum(map(len, lines[:row])), separator), fit
        if most[0] == len(layout.required):
            break
    if best is None:
        raise refusal(missing_header(layout) + ", separated by commas, semicolons or tabs", name)
    if len(best.cells) > limits.COLUMNS and any(best.cells[limits.COLUMNS :]):
        raise refusal(f"the table has over {limits.COLUMNS:,} columns, which is the limit", name, best.row)
    while not best.cells[-1]:
        best.cells.pop()
    return best


def missing_header(layout: Layout) -> str:
    return f"no header was found; a {layout.name} table needs a row that names {', '.join(layout.required)}"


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
        if cells[0].startswith("# "):
            return [cells[0]] + [""] * (width - 1)
        if 1 < len(cells) < width:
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


def _split_with_arrow(data: bytes, header: _Header, layout: Layout) -> list[Cells] | None:
    """Split a large, regular body at speed; None if it needs the general reader."""
    import pyarrow as pa
    from pyarrow import csv as arrow_csv

    if b'"' in data and b' "' in data:
        return None
    names = [str(place) for place in range(len(header.cells))]
    meanings = map(layout.meaning, header.cells)
    numeric = [meaning is not None and layout[meaning].number is not None for meaning in meanings]
    coded = pa.dictionary(pa.int32(), pa.string())
    kinds = {name: pa.string() if number else coded for name, number in zip(names, numeric, strict=True)}
    try:
        table = arrow_csv.read_csv(
            pa.py_buffer(data).slice(header.end),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=2**23),
            arrow_csv.ParseOptions(delimiter=header.separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=kinds),
            memory_pool=pa.system_memory_pool(),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != data.count(b"\n", header.end) + (not data.endswith(b"\n")):
        return None  # a cell spans lines, so row numbers would be wrong
    return [_arrow_cells(column, number) for column, number in zip(table.columns, numeric, strict=True)]


def _arrow_cells(column: Any, numeric: bool) -> Cells:
    if numeric and (numbers := _plain_numbers(column)) is not None:
        return Cells(numbers, np.arange(len(numbers), dtype=np.int32))
    coded = (column.dictionary_encode() if numeric else column).unify_dictionaries().combine_chunks()
    return Cells(
        list(map(tidy, coded.dictionary.to_pylist())), np.from_dlpack(coded.indices).astype(np.int32)
    )


def _plain_numbers(column: Any) -> np.ndarray | None:
    """A column of bare numbers with at most one mark, which is plainly a decimal one. Blanks become NaN."""
    import pyarrow as pa
    from pyarrow import compute

    marks = [mark for mark in ".," if compute.any(compute.match_substring(column, mark)).as_py()]
    decimal = compute.match_substring_regex(column.slice(0, 10_000), r"^0[.,]|\d{4}[.,]|[.,](\d\d?|\d{4,})$")
    if len(marks) > 1 or (marks and not compute.any(decimal).as_py()):
        return None
    parts = []
    for chunk in column.chunks:
        blank = np.from_dlpack(compute.binary_length(chunk)) == 0
        text = compute.replace_substring(chunk, ",", ".") if "," in marks else chunk
        try:
            numbers = np.from_dlpack(compute.ascii_lpad(text, 1, "0").cast(pa.float64()))
        except pa.ArrowInvalid:
            return None
        if not np.isfinite(numbers).all():
            return None
        parts.append(np.where(blank, np.nan, numbers))
    return np.concatenate(parts)
