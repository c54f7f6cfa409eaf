"""A table as the page holds it: each column's distinct texts in order, and each row's rank among them.

So the page sorts by value without reading numbers back from their text, and a repeated name costs little.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

from experiments.pages.cells import cell_text, column_format, heading
from experiments.pages.parts import Table

_MOST_CELLS = 1_000_000
_FEW_ROWS = 12  # these need no search
_LONG = 40  # characters; a longer text may wrap


def grid(table: Table) -> dict[str, Any]:
    width = sum(len(frame.columns) for frame in (table.frame, *table.details.values()))
    rows = min(len(table.frame), _MOST_CELLS // max(width, 1))

    def columns(frame: pd.DataFrame) -> list[dict[str, Any]]:
        sortable, held = frame is table.frame, frame.head(rows)
        return [_column(name, cells, table.formats.get(name), sortable) for name, cells in held.items()]

    shown = columns(table.frame)
    return {
        "rows": rows,
        "limit": table.limit,
        "searchable": rows > _FEW_ROWS and any(column["style"] != "n" for column in shown),
        "columns": shown,
        "package": next((at for at, name in enumerate(table.frame) if name == "package"), None),
        "details": [{"heading": name, "columns": columns(frame)} for name, frame in table.details.items()],
    }


def _column(name: Any, cells: pd.Series, form: str | None, sortable: bool) -> dict[str, Any]:
    """Rank 0 is the empty cell."""
    numeric = cells.dtype.kind in "fiu"
    ordered = numeric or isinstance(cells.dtype, pd.CategoricalDtype)
    if cells.dtype == object:
        cells = cells.map(lambda cell: str(cell) if isinstance(cell, list | dict) else cell)
    codes, distinct = cells.factorize(sort=ordered)
    values = distinct.tolist()
    order = list(range(len(values)))
    if sortable and not ordered:
        order.sort(key=lambda at: _natural(values[at]))
    form = form or (column_format(str(name), values) if numeric else None)
    texts, ranks = {"": 0}, np.zeros(len(values) + 1, int)
    for at in order:
        ranks[at] = texts.setdefault(cell_text(str(name), values[at], form), len(texts))
    style = "n" if numeric else "long" if max(map(len, texts)) > _LONG else ""
    return {
        "heading": heading(str(name)),
        "style": style,
        "texts": list(texts),
        "ranks": ranks[codes].tolist(),
    }


def _natural(value: Any) -> tuple[float, str]:
    """Numbers by value, then texts, with XX9 before XX10."""
    if isinstance(value, int | float):
        return value, ""
    return np.inf, re.sub(r"\d+", lambda digits: digits[0].zfill(9), str(value).casefold())
