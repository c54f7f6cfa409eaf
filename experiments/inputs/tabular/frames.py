"""A DataFrame as a Parquet file, and that file as cells. Numbers stay numbers, as they do in a workbook."""

import io
import json
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from experiments.inputs import limits
from experiments.inputs.cells.columns import Layout
from experiments.inputs.cells.grid import Cell, Cells, Grid, text_of, tidy, typed_cell
from experiments.inputs.reading import refusal

FORMAT = 1
_KEY = b"spfam.table"


def frame_bytes(frame: pd.DataFrame, argument: str) -> bytes:
    """The file, which keeps the name of the argument for messages. A named index counts as columns."""
    if frame.columns.nlevels > 1:
        raise refusal("the DataFrame has several levels of column names; flatten them to one", argument)
    if frame.shape[1] > limits.COLUMNS:
        raise refusal(f"the table has over {limits.COLUMNS:,} columns, which is the limit", argument)
    named = [at for at, name in enumerate(frame.index.names) if name is not None and name not in frame]
    columns = [pd.Series(frame.index.get_level_values(at)) for at in named]
    columns += [frame.iloc[:, at] for at in range(frame.shape[1])]
    if not columns:
        raise refusal("the DataFrame has no columns", argument)
    header = [text_of(_cell(column.name)) for column in columns]
    arrays = [_array(column, argument) for column in columns]
    table = pa.table(arrays, header, metadata={_KEY: json.dumps({"format": FORMAT, "name": argument})})
    pq.write_table(table, stream := io.BytesIO())
    return stream.getvalue()


def _array(column: pd.Series, argument: str) -> Any:
    if column.dtype.kind in "iuf":
        return pa.array(column.to_numpy(float, na_value=np.nan), from_pandas=True)
    try:
        index, distinct = pd.factorize(column)
    except TypeError:
        row = next((at for at, value in enumerate(column) if not pd.api.types.is_scalar(value)), None)
        raise refusal("a cell must hold one value, not several", argument, row, str(column.name)) from None
    cells = list(map(_cell, distinct))
    if all(isinstance(cell, float) for cell in cells):
        return pa.array(np.array([*cells, np.nan])[index], from_pandas=True)
    return pa.array([*map(text_of, cells), ""]).take(np.where(index < 0, len(cells), index))


def _cell(value: Any) -> Cell:
    value = bool(value) if isinstance(value, np.bool_) else value
    if isinstance(value, datetime) and value.tzinfo is None and value.time() == time():
        value = value.date()  # pandas holds a date as its midnight
    return typed_cell(value) if isinstance(value, Real | Decimal | date | time | timedelta) else str(value)


def frame_name(data: bytes, file: str) -> str:
    """The argument that the DataFrame was given as."""
    try:
        about = json.loads(pq.read_schema(io.BytesIO(data)).metadata[_KEY])
        if about["format"] > FORMAT:
            raise refusal("the table was stored by a later release; upgrade spfam", file)
        return str(about["name"])
    except (pa.ArrowException, OSError, KeyError, TypeError, ValueError):
        raise refusal("this is a Parquet file; save it as CSV, or give it as a DataFrame", file) from None


def read_frame(data: bytes, name: str, layout: Layout) -> Grid:
    """Its rows are counted from 0, as `iloc` counts them."""
    file = pq.ParquetFile(io.BytesIO(data))
    count, most = file.metadata.num_rows, limits.LONG_TABLE_ROWS if layout.long else limits.ROWS
    if count > most:
        raise refusal(f"the table has {count:,} rows, over the limit of {most:,}", name)
    try:
        table = file.read()
    except (pa.ArrowException, OSError) as error:
        raise refusal(f"the stored table is damaged ({error})", name) from None
    columns = {}
    for place, column in enumerate(table.columns):
        index, distinct = pd.factorize(column.to_pandas(), use_na_sentinel=False)
        values = [tidy(value) if value == value else "" for value in distinct.tolist()]
        columns[place] = Cells(values, index.astype(np.int32))
    return Grid([text_of(tidy(text)) for text in table.column_names], None, columns, np.arange(count))
