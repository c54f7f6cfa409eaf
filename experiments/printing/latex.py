"""A table of the report as a LaTeX `tabular` with the rules of booktabs."""

import re
from collections.abc import Iterable

import pandas as pd

from experiments.pages.cells import cell_text, heading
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


def escaped(text: str) -> str:
    """LaTeX that prints as this text, on one line."""
    line = " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).split())
    return re.sub(r"([-',])(?=\1)", r"\1{}", line.translate(_ESCAPES))  # -- would be set as a dash


def tabular(table: Table) -> bytes:
    columns = [_column(str(name), cells, table.formats.get(name)) for name, cells in table.frame.items()]
    head, *body = map(_row, zip(*(cells for _, cells in columns), strict=True))
    lines = [
        r"% Needs \usepackage{booktabs}.",
        *([f"% {escaped(table.caption)}"] if table.caption else []),
        rf"\begin{{tabular}}{{{''.join(align for align, _ in columns)}}}",
        *(r"\toprule", head, r"\midrule", *body, r"\bottomrule"),
        "\\end{tabular}\n",
    ]
    return "\n".join(lines).encode(errors="replace")


def _column(name: str, cells: pd.Series, form: str | None) -> tuple[str, list[str]]:
    """Its alignment, and its heading and cells."""
    values = cells.astype(object).where(cells.notna(), None).tolist()
    texts, title = [escaped(cell_text(name, value, form)) for value in values], escaped(heading(name))
    if cells.dtype.kind in "fiu":
        return "r", [title, *(re.sub("^-", "$-$", text) for text in texts)]
    return "p{6cm}" if max(map(len, texts)) > _LONG else "l", [title, *texts]


def _row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"
