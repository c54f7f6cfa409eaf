"""The rows of a table that are not data: ruled lines, repeated headers, comments, totals and footers."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import reduce
from itertools import accumulate

import numpy as np

from experiments.inputs.cells import shapes
from experiments.inputs.cells.grid import Cells, Grid
from experiments.inputs.cells.units import are_units
from experiments.inputs.reading import counted, some
from sim.network import BoolArray

FOOTER_ROWS = 200  # how far up from the end a footer is looked for

_RULE = re.compile(r"[-=_*+:` ]{3,}|-")
_TOTAL = re.compile(
    r"(grand |sub-? ?)?tota(ls?|al|le|ux)(:| .*)?|.* (sub-?)?total|all (types|aircraft|fleets|markets)"
    r"|(ins)?gesamt\w*|summe|average|overall|(?-i:Sum|Count|Mean):?",
    re.IGNORECASE,
)
_LABEL = re.compile(
    r"([*©]|\(c\)|[^\d:]+:( |$)|\(?[\d,.]+ (rows?|records?|flights?)\b|page \d|end of |copyright"
    r"|(sources?|notes?|report|generated|printed|exported|created|prepared)\b)",
    re.IGNORECASE,
)
_WORDS = re.compile(r"\D{9,}|([^\W\d]+ ){3}.*")  # alone on a line
_SUM = re.compile(r"[\d.,' ]+|total\w*:?", re.IGNORECASE)


def is_prose(text: str) -> bool:
    """Whether a row's first cell begins a remark, whatever follows it."""
    return bool(_LABEL.match(text)) or text.startswith("# ") or len(text.split()) > 5


def data_only(grid: Grid, note: Callable[[str], None], sparse: bool = False) -> tuple[Grid, list[str]]:
    """A table without those rows, and each column's unit if a row of them stands under the header."""
    data, units = ~_empty_rows(grid), [""] * len(grid.header)
    if data.any() and are_units(cells := grid.cells(first := int(data.argmax()))):
        data[first], units = False, [cell.strip("()[]") for cell in cells]
    comments = _comments_and_totals(grid) & data
    footer = _footer(grid, data & ~comments)
    for row in np.flatnonzero(comments | footer).tolist() if sparse else ():
        filled = list(filter(None, grid.cells(row)))
        if len(filled) > 1 and not filled[0].startswith("# "):
            comments[row] = footer[row] = False
    for rows, what in ((comments, "of comments or totals"), (footer, "under the table")):
        if rows.any():
            note(f"left out {counted(int(rows.sum()), 'row')} {what} ({some(grid.rows[rows])})")
    lines = (" ".join(grid.cells(row)) for row in np.flatnonzero(comments | footer)[-FOOTER_ROWS:].tolist())
    return replace(grid.take(data & ~comments & ~footer), remarks="\n".join([grid.remarks, *lines])), units


def with_subheads(grid: Grid, fit: Callable[[list[str]], int]) -> Grid:
    """Join a header of two rows, like "Departure" over "Airport" and "Time"."""
    under = grid.cells(0) if len(grid.rows) > 1 else []
    if not any(under) or re.search(r"\d", "".join(under)) or are_units(under):
        return grid
    spanning: Iterator[str] = accumulate(grid.header, lambda before, text: text or before)
    joined = [
        f"{over} {low}".strip() if low else own
        for over, low, own in zip(spanning, under, grid.header, strict=True)
    ]
    better = fit(joined) >= fit(grid.header) and len(set(joined)) > len(set(grid.header) - {""})
    return replace(grid.take(grid.rows > grid.rows[0]), header=joined) if better else grid


def lengthened(grid: Grid, values: str) -> Grid:
    """A table with a column for each date or month, as one with a row for each."""
    for name, shape in (("date", shapes.DATES), ("month", shapes.months), ("quarter", shapes.like("q[1-4]"))):
        wide = [place for place, text in enumerate(grid.header) if shape([text])]
        if len(wide) > 1 and grid.columns.keys() >= set(wide):
            kept = [at for at in grid.columns if at not in wide and not _TOTAL.fullmatch(grid.header[at])]
            columns = [
                replace(grid.columns[at], index=np.tile(grid.columns[at].index, len(wide))) for at in kept
            ]
            columns.append(
                Cells([grid.header[at] for at in wide], np.arange(len(wide)).repeat(len(grid.rows)))
            )
            columns.append(reduce(Cells.followed_by, (grid.columns[at] for at in wide)))
            header = [*(grid.header[at] for at in kept), name, values]
            return replace(
                grid, header=header, columns=dict(enumerate(columns)), rows=np.tile(grid.rows, len(wide))
            )
    return grid


def _empty_rows(grid: Grid) -> BoolArray:
    """Blank rows, ruled lines and repeats of the header."""
    empty, repeat = np.ones(len(grid.rows), dtype=bool), np.ones(len(grid.rows), dtype=bool)
    for place, cells in grid.columns.items():
        if grid.header[place] and empty.any():
            empty &= cells.where(lambda text: not text or _RULE.fullmatch(text))
        if grid.header[place] and repeat.any():
            repeat &= cells.where(grid.header[place].__eq__)
    return np.asarray(empty | repeat)


def _comments_and_totals(grid: Grid) -> BoolArray:
    """They are known by their first filled cell, or by a bare Total among other months or places."""
    found, undecided = np.zeros(len(grid.rows), dtype=bool), np.ones(len(grid.rows), dtype=bool)
    for cells in [cells for place, cells in grid.columns.items() if grid.header[place]][:3]:
        if undecided.any():
            found |= undecided & cells.where(lambda text: text.startswith("# ") or _TOTAL.fullmatch(text))
            undecided &= cells.blank()
    for place, cells in grid.columns.items():
        if re.search("month|quarter|dest|^to$|class|cabin", grid.header[place].lower()):
            totals = cells.where(lambda text: text.lower() in ("total", "subtotal"))
            found |= totals & ~totals.all()
    return found


def _footer(grid: Grid, data: BoolArray) -> BoolArray:
    """The lines under a table. They begin with words, so that a last row that was cut short stays a fault."""
    found, rows = np.zeros(len(data), dtype=bool), np.flatnonzero(data)[-FOOTER_ROWS:].tolist()
    few = max(1, min(len(grid.columns) // 2, 3))
    for above, row in zip(rows[-2::-1], rows[:0:-1], strict=True):
        filled = list(filter(None, grid.cells(row)))
        prose, apart = bool(filled) and is_prose(filled[0]), grid.rows[row] > grid.rows[above] + 1
        if len(filled) > (max(few, len(grid.columns) - 2) if prose else few):
            break
        words = len(grid.columns) > 3 and len(filled) == 1 and _WORDS.fullmatch(filled[0])
        sums = not any(grid.cells(row)[:2]) and all(map(_SUM.fullmatch, filled))
        if prose or words or sums or (apart and re.search(r"[^\W\d]{5}", "".join(filled[:1]))):
            found[row:] = data[row:]
    return found
