"""A table of the report as a LaTeX `tabular` with the rules of booktabs."""

import re
from collections.abc import Iterable, Iterator
from textwrap import wrap
from typing import NamedTuple

import pandas as pd

from experiments.pages.cells import cell_text, column_format, heading
from experiments.pages.parts import Table

_ESCAPES = str.maketrans(
    {
        **{sign: f"\\{sign}" for sign in "&%$#_{}"},
        **{sign: f"{{{sign}}}" for sign in "[]*"},  # at the start of a row, these would be arguments of \\
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        '"': r"\texttt{\char34}",
        "\N{MINUS SIGN}": "$-$",
        "≤": r"$\leq$",
        "≥": r"$\geq$",
    }
)
_LONG = 40  # characters; a column with a longer text wraps
_PAGE = 86  # the characters that fit in 16 cm, at 10 points
_GAP = 3  # between two columns


class _Column(NamedTuple):
    align: str
    cells: list[str]  # the heading first
    width: int


def escaped(text: str) -> str:
    """LaTeX that prints as this text, on one line."""
    line = " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).split())
    return re.sub(r"([-',])(?=\1)", r"\1{}", line.translate(_ESCAPES))  # -- would be set as a dash


def tabular(table: Table) -> bytes:
    columns = [_column(str(name), cells, table.formats.get(name)) for name, cells in table.frame.items()]
    notes = [r"% Needs \usepackage{booktabs}.", *([f"% {escaped(table.caption)}"] if table.caption else [])]
    panels = "\\par\\medskip\\noindent\n".join(map(_panel, _panels(columns)))
    return "\n".join([*notes, panels]).encode(errors="replace")


def _panels(columns: list[_Column]) -> Iterator[list[_Column]]:
    """A table wider than a page goes on below, with the first columns that tell its rows apart."""
    rows = list(zip(*(column.cells[1:] for column in columns), strict=True))
    count = next((n for n in (1, 2) if len({row[:n] for row in rows}) == len(rows)), 3)
    keys, panel = columns[:count], list[_Column]()
    for column in columns[count:]:
        if panel and sum(one.width + _GAP for one in (*keys, *panel, column)) > _PAGE:
            yield keys + panel
            panel = []
        panel.append(column)
    yield keys + panel


def _panel(columns: list[_Column]) -> str:
    head, *body = map(_row, zip(*(column.cells for column in columns), strict=True))
    start = rf"\begin{{tabular}}{{{''.join(column.align for column in columns)}}}"
    return "\n".join([start, r"\toprule", head, r"\midrule", *body, r"\bottomrule", "\\end{tabular}\n"])


def _column(name: str, cells: pd.Series, form: str | None) -> _Column:
    values = cells.astype(object).where(cells.notna(), None).tolist()
    numeric = cells.dtype.kind in "fiu"
    form = form or (column_format(name, cells.dropna().tolist()) if numeric else None)
    texts = [cell_text(name, value, form) for value in values]
    longest, side = max(map(len, texts)), "r" if numeric else "l"
    lines = wrap(heading(name), max(10, min(longest, _LONG)), break_long_words=False)
    title = r"\\".join(map(escaped, lines))
    title = rf"\shortstack[{side}]{{{title}}}" if len(lines) > 1 else title
    body = [re.sub("^-", "$-$", escaped(text)) if numeric else escaped(text) for text in texts]
    width = max([min(longest, _LONG), *map(len, lines)])
    return _Column("p{6cm}" if longest > _LONG else side, [title, *body], width)


def _row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"
