"""A table's dates: which of day and month comes first, and dates that stand in several columns."""

import re
from datetime import date

import numpy as np

from experiments.inputs.cells.dates import order_implied, order_shown
from experiments.inputs.cells.languages import MONTHS, number_among
from experiments.inputs.tabular.table import InputTable
from experiments.inputs.week.dated import rank_rows
from sim.network import IntArray


def date_order(table: InputTable, texts: list[str]) -> str | None:
    texts = list(dict.fromkeys(texts))
    if order := order_shown(texts) or table.reading.settings.date_order:
        return order
    headers = " ".join(heading.words for heading in table.header.found.values())
    if stated := re.search(r"\b(dd? (?:per )?mm?|mm? (?:per )?dd?) (per )?yy", headers):
        return "dmy" if stated[1][0] == "d" else "mdy"
    if order := order_implied(texts):
        first = "day" if order == "dmy" else "month"
        table.note(
            f"dates like {texts[-1]} are read with the {first} first; case.date_order can say otherwise"
        )
    return order


def from_parts(table: InputTable) -> IntArray:
    """Ordinals from a year, and a month with any day, a week or a quarter; 1 where at fault."""
    finest = ("month", "week", "quarter") if "day_of_month" not in table else ("month",)
    within = next((column for column in finest if column in table), "month")
    columns = ["year", within, "day_of_month"] if "day_of_month" in table else ["year", within]
    for column in columns:
        table.require(
            column, f"if every row has the same, {table.header.to_default(column, f'its {column}')}"
        )
    parts = [table.column(column, _whole_number, 0) for column in columns]
    _, first, place = np.unique(rank_rows(*parts), return_index=True, return_inverse=True)
    ordinals = np.array(
        [_ordinal(within, *(int(part[row]) for part in parts)) for row in first], dtype=np.int64
    )
    table.fault(
        (ordinals[place] == 1) & table.good(*columns),
        columns[-1],
        lambda row: "there is no " + ", ".join(f"{column} {table.cell(column, row)}" for column in columns),
    )
    return ordinals[place]


def _whole_number(text: str) -> int:
    if match := re.fullmatch(r"[qwm]? ?(\d{1,4})(?:q|[.,]0+)?", text.lower(), re.ASCII):
        return int(match[1])
    if month := number_among(MONTHS, text):
        return month
    raise ValueError(f"{text!r} is neither a whole number nor a month")


def _ordinal(within: str, year: int, number: int, day: int = 1) -> int:
    try:
        month = 3 * number - 2 if within == "quarter" else number
        found = date.fromisocalendar(year, number, 1) if within == "week" else date(year, month, day)
    except ValueError:
        return 1
    return found.toordinal() if 1900 <= year < 2200 else 1
