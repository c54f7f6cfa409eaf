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
_FORMULA = r"(?='*\s*[=+\-@])(?!-\d+(\.\d+)?$)"


def escape_cell(text: str) -> str:
    """Put an apostrophe before anything that a spreadsheet would take for a formula."""
    return re.sub(_CELL_START + _FORMULA, r"\1'", text)


def unescape_cell(text: str) -> str:
    return re.sub(_CELL_START + "'" + _FORMULA, r"\1", text)


def text_columns(table: pd.DataFrame) -> list[str]:
    return [
        str(name)
        for name, column in table.items()
        if column.dtype.kind in "OU" and all(isinstance(cell, str) for cell in column.dropna().tolist())
    ]


def csv_bytes(table: pd.DataFrame) -> bytes:
    cells = table.copy(deep=False)
    for name, column in table.items():
        if column.dtype.kind in "bOU":
            values = [_cell(value) for value in column.tolist()]
            escaped = {text: escape_cell(text) for text in {v for v in values if isinstance(v, str)}}
            cells[name] = np.array([escaped.get(value, value) for value in values], dtype=object)
    header = [escape_cell(str(name)) for name in table.columns]
    return str(cells.to_csv(index=False, header=header, lineterminator="\n")).encode(errors="replace")


def _cell(value: Any) -> Any:
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    return json.dumps(plain(value)) if isinstance(value, Mapping | list | tuple) else value


def read_csv(data: bytes, text: list[str]) -> pd.DataFrame:
    """A table that `csv_bytes` wrote. The columns in `text` stay text, even 320 and NA."""
    import pandas as pd

    if not data.strip():
        return pd.DataFrame()
    kinds = dict.fromkeys(map(escape_cell, text), str)
    table = pd.read_csv(BytesIO(data), dtype=kinds, keep_default_na=False, na_values=[""]).rename(
        columns=unescape_cell
    )
    for name in table.columns.intersection(text):
        table[name] = table[name].fillna("").map(unescape_cell)
    return table


def plain(value: Any) -> Any:
    """The same data in JSON's own types. JSON has no nan or infinity, so they become null."""
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind == "M":
        value = value.astype("datetime64[D]")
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
