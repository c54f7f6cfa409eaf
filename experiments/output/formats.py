"""CSV that a spreadsheet will not execute, and JSON that any parser accepts."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from dataclasses import asdict, is_dataclass
from io import BytesIO
from math import isfinite
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

# Where a cell may start, in a spreadsheet that splits on commas, semicolons or tabs.
_CELL_START = r"(^|[;\t\r\n])"
_FORMULA = r"(?='*\s*[=+\-@])(?!-\d+(\.\d+)?(e[-+]\d+)?\Z)"  # a negative number is no formula


def escape_cell(text: str) -> str:
    """Put an apostrophe before anything that a spreadsheet would take for a formula."""
    return re.sub(_CELL_START + _FORMULA, r"\1'", text)


def unescape_cell(text: str) -> str:
    return re.sub(_CELL_START + "'" + _FORMULA, r"\1", text)


def column_types(table: pd.DataFrame) -> dict[str, str]:
    """What a reader could not tell from the cells: that 320 and NA are text, and that 1 is not a count."""
    kinds = {str(name): _holds(column) for name, column in table.items()}
    return {name: kind for name, kind in kinds.items() if kind in ("string", "floating")}


def csv_bytes(table: pd.DataFrame) -> bytes:
    """Arrow puts the rows together, several times faster than pandas' own writer."""
    from pyarrow import compute

    lines = [",".join(_cell(str(name)) for name in table.columns)]
    if table.size:
        columns = [_cells(column) for _, column in table.items()]
        lines += compute.binary_join_element_wise(*columns, ",", null_handling="replace").to_pylist()
    return "".join(f"{line}\n" if line else '""\n' for line in lines).encode()


def _holds(column: pd.Series) -> str:
    from pandas.api.types import infer_dtype

    return str(infer_dtype(column, skipna=True))


def _cells(column: pd.Series) -> Any:
    """A column as an Arrow array of CSV cells."""
    import pyarrow as pa

    if column.dtype.kind in "fiu":
        return pa.array(column, from_pandas=True).cast(pa.string())
    if _holds(column).startswith("mixed"):
        return pa.array([_cell(plain(value)) for value in column.tolist()])
    codes, values = column.factorize()
    texts = [_cell(value) for value in (values.astype(str) if column.dtype.kind == "M" else values).tolist()]
    return pa.array(texts, pa.string()).take(pa.array(codes, mask=codes < 0))


def _cell(value: Any) -> str:
    if value is None:
        return ""
    text = json.dumps(value) if isinstance(value, bool | dict | list) else escape_cell(str(value))
    return '"{}"'.format(text.replace('"', '""')) if re.search('[",\r\n]', text) else text


def read_csv(data: bytes, types: Mapping[str, str]) -> pd.DataFrame:
    """A table that `csv_bytes` wrote, given its `column_types`."""
    import pandas as pd

    if not data.strip(b'"\n'):
        return pd.DataFrame()
    as_text = {escape_cell(name): str for name in types}
    table = pd.read_csv(BytesIO(data), dtype=as_text, keep_default_na=False, na_values=[""])
    table = table.rename(columns=unescape_cell)
    for name in table.columns.intersection(list(types)):
        if types[name] == "string":
            cells = table[name].fillna("")
            table[name] = cells.map({text: unescape_cell(text) for text in cells.unique()})
        else:  # by Python's own parser, since that of pandas 2 can miss the last digit
            table[name] = table[name].to_numpy(object, na_value=np.nan).astype(float)
    return table


def plain(value: Any) -> Any:
    """The same data in JSON's own types. JSON has no nan or infinity, so they become null."""
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind == "M":
        value = value.astype("datetime64[D]")
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuU":
        return value.tolist()
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float):
        return value if isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if is_dataclass(value) and not isinstance(value, type):
        value = asdict(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    return None if type(value).__name__ in ("NAType", "NaTType") else str(value)  # pandas' missing values


def json_bytes(value: Any) -> bytes:
    return (json.dumps(plain(value), indent=2, allow_nan=False) + "\n").encode()
