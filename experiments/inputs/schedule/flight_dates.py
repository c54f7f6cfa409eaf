"""When each row of a schedule table flies: on days of the week, between two dates, or on one date."""

import re
from dataclasses import dataclass

import numpy as np

from experiments.inputs.cells import shapes
from experiments.inputs.cells.clocks import EVERY_DAY, WEEKDAYS, parse_days
from experiments.inputs.cells.codes import lenient
from experiments.inputs.cells.dates import parse_date, split_period
from experiments.inputs.schedule.unread import advice_on_days
from experiments.inputs.tabular.table import InputTable
from experiments.inputs.week.date_columns import from_parts
from experiments.inputs.week.periods import OPEN_END, OPEN_START
from sim.network import FloatArray, IntArray

_NO_END = re.compile(r"00xxx00|.*[29]999.*|31-?dec-?99|open|ufn|n/?a|-", re.IGNORECASE)
_bits = lenient(parse_days, 0)


@dataclass(frozen=True, eq=False)
class Dates:
    """As in `Periods`."""

    start: IntArray
    end: IntArray
    days: IntArray
    single: bool = False  # each row is one flight on one date


def written_dates(table: InputTable) -> list[str]:
    halves = [half for text in table.distinct("period") for half in split_period(text)]
    return [*halves, *(text for name in ("date", "valid_from", "valid_to") for text in table.distinct(name))]


def read_dates(table: InputTable, stamped: FloatArray, order: str | None) -> Dates:
    """`stamped` holds the dates that stand in the departures' own cells, or NaN."""
    date = _single_dates(table, stamped, order)
    if date is not None and (dates := _on_dates(table, date)):
        return dates
    start, end = _validity(table, order)
    if len(table) and "days" not in table and (start == end).all():
        return Dates(start, end, 1 << (start - 1) % 7, single=True)
    return Dates(start, end, _days(table))


def _single_dates(table: InputTable, stamped: FloatArray, order: str | None) -> IntArray | None:
    has_stamps = not np.isnan(stamped).all()
    if has_stamps and not ("date" in table and len(np.unique(stamped)) == 1):
        column = "departure" if "departure" in table else "departure_utc"
        table.fault(
            np.isnan(stamped) & table.good(column), column, "the other departures have dates; give one"
        )
        return np.nan_to_num(stamped, nan=OPEN_START).astype(np.int64)
    if "date" in table:
        table.require("date")
        return table.column("date", lambda text: parse_date(text, order).toordinal(), OPEN_START)
    return from_parts(table) if "day_of_month" in table else None


def _on_dates(table: InputTable, date: IntArray) -> Dates | None:
    """Beside days of the week, a date may be the flight's, its week's, or just that of the report."""
    weekday, known = (date - 1) % 7, date > OPEN_START
    labels = [text for text in table.distinct("days") if text]
    varied = len(labels) > 1 or any(np.bitwise_count(_bits(text)) > 1 for text in labels)
    if varied and len(np.unique(date[known])) == 1:
        table.note("every row has the same date, so the days of the week say when it flies")
        return None
    if varied and len(np.unique(weekday[known])) == 1:
        table.note("each date is taken to begin a week, in which the row flies on its days")
        return Dates(date, date + 6, _days(table))
    if labels:
        days = table.column("days", _bits, 0)
        if (odd := known & (days > 0) & (days >> weekday & 1 == 0)).any():
            # Some sources count the days from Sunday or from 0, which moves them all alike.
            shifts = np.unique((np.log2(days[known & (days > 0)]) - weekday[known & (days > 0)]) % 7)
            say = table.note if len(shifts) == 1 and shifts[0] in (1, 6) else table.warn
            say(f"the weekday is not that of the date in {table.some_rows(odd)}; the dates are followed")
    return Dates(date, date, 1 << weekday, single=True)


def _validity(table: InputTable, order: str | None) -> tuple[IntArray, IntArray]:
    ends = []
    for side, (column, far) in enumerate((("valid_from", OPEN_START), ("valid_to", OPEN_END))):
        whole = column not in table and "period" in table

        def parse(given: str, side: int = side, far: int = far, whole: bool = whole) -> int:
            text = split_period(given)[side] if whole else given
            return far if _NO_END.fullmatch(text) else parse_date(text, order).toordinal()

        ends.append(table.column("period" if whole else column, parse, far))
    table.fault(
        ends[1] < ends[0], "valid_to" if "valid_to" in table else "period", "the period ends before it starts"
    )
    if len(table.distinct("valid_from")) > 1 and "valid_to" not in table:
        table.warn("rows have first dates but no last ones, so an earlier timetable never ends")
    return ends[0], ends[1]


def _days(table: InputTable) -> IntArray:
    if "days" not in table and all(day in table for day in WEEKDAYS[:5]):
        flown = [table.column(day, lambda text: not shapes.NO.fullmatch(text), False) for day in WEEKDAYS]
        return np.asarray(np.array(flown).T @ (1 << np.arange(7)))
    if "days" in table:
        table.require("days")
        if re.search(r"smtwtfs|sun\w* [01]|[01] sun", table.header.words("days")):
            table.header.refuse(
                "days", "these days count from Sunday; write them with Monday as 1, or by name"
            )
    elif not table.layout.quiet:
        table.header.refuse_missing("days", advice_on_days(table.header))
    return table.column("days", parse_days, EVERY_DAY)
