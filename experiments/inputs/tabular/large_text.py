"""Splitting a large delimited file with pyarrow, which is imported only for these."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute, csv

from experiments.inputs.cells.grid import Cells, tidy
from experiments.inputs.tabular.remarks import FOOTER_ROWS


def _first_width(data: bytes, start: int, separator: str) -> int:
    line = data[start : start + 2**16].splitlines()[:1] or [b""]
    return sum(part.count(separator.encode()) for part in line[0].split(b'"')[::2]) + 1


def body_end(data: bytes, start: int, separator: str, width: int) -> int:
    """The byte after the last row that is as wide as the header."""
    end = len(data)
    for _ in range(FOOTER_ROWS):
        line = data.rfind(b"\n", start, end - 1) + 1
        if not line or _first_width(data, line, separator) >= width:
            break
        end = line
    return end


def split_columns(
    data: bytes, start: int, end: int, separator: str, width: int, numeric: Mapping[int, bool]
) -> dict[int, Cells] | None:
    """The columns that `numeric` lists; None if the rows are irregular."""
    if separator.encode() + b' "' in data:
        return None
    unnamed = range(width, _first_width(data, start, separator))  # some exports end each row with a separator
    wanted = {**numeric, **dict.fromkeys(unnamed, False)}
    coded = pa.dictionary(pa.int32(), pa.string())
    kinds = {str(place): pa.string() if number else coded for place, number in wanted.items()}
    names = list(map(str, range(width + len(unnamed))))
    try:
        table = csv.read_csv(
            pa.py_buffer(data).slice(start, end - start),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=2**23),
            csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=kinds, include_columns=list(kinds)),
            memory_pool=pa.system_memory_pool(),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != data.count(b"\n", start, end) + (data[end - 1 : end] != b"\n"):
        return None  # a cell spans lines, so row numbers would be wrong
    columns = {place: _arrow_cells(table[str(place)], number) for place, number in wanted.items()}
    return columns if all(columns.pop(place).blank().all() for place in unnamed) else None


def _arrow_cells(column: Any, numeric: bool) -> Cells:
    if numeric and (numbers := _plain_numbers(column)) is not None:
        return Cells(numbers, np.arange(len(numbers), dtype=np.int32))
    coded = (column.dictionary_encode() if numeric else column).unify_dictionaries().combine_chunks()
    return Cells(
        list(map(tidy, coded.dictionary.to_pylist())), np.from_dlpack(coded.indices).astype(np.int32)
    )


def _plain_numbers(column: Any) -> np.ndarray | None:
    """A column of bare numbers with at most one mark, which is plainly a decimal one. Blanks become NaN."""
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
