"""The history table: passengers by day, week, month or quarter, of one carrier or several."""

import re

import numpy as np

from experiments.inputs.cells.codes import parse_name
from experiments.inputs.cells.dates import is_quarter, parse_date
from experiments.inputs.demand.market_tables import Pairs
from experiments.inputs.reading import counted
from experiments.inputs.tabular.table import InputTable
from experiments.inputs.week.date_columns import date_order, from_parts
from experiments.inputs.week.dated import rank_rows, run_starts
from sim.network import BoolArray, DateArray, History, IntArray

_DAY_ZERO = np.datetime64("0000-12-31")  # of ordinals
_ALL = re.compile(r"all( (carriers|airlines|operators))?|(\w+ )?totals?|\*")


def read_history(table: InputTable) -> History:
    """Sorted by market and date; a blank count is a gap, and stays as NaN."""
    pairs, ordinal, passengers = Pairs(table), _ordinals(table), table.number("passengers")
    if gaps := int(table.blank("passengers").sum()):
        table.note(f"passengers is blank in {counted(gaps, 'row')}, which count as gaps")
    key = pairs.key * 10**6 + ordinal
    rows = np.argsort(key, kind="stable")
    if not run_starts(key[rows]).all():
        rows = rows[_to_add_up(table, pairs, key, ordinal)[rows]]
    starts = np.flatnonzero(run_starts(key[rows]))
    history = History(
        _DAY_ZERO + ordinal[rows[starts]].astype("m8[D]"),
        *pairs.take(rows[starts]),
        np.add.reduceat(passengers[rows], starts),
    )
    return _by_month(table, history) if _is_quarterly(table, history.date) else history


def _ordinals(table: InputTable) -> IntArray:
    if "date" not in table and any(part in table for part in ("year", "month", "week", "quarter")):
        if not any(part in table for part in ("month", "week", "quarter")):
            lines = (f"for a {part}, {table.header.to_name(part)}" for part in ("month", "quarter"))
            table.header.refuse(
                "month",
                f"no month or quarter is found, and yearly totals show no seasons; {'; '.join(lines)}",
            )
        return from_parts(table)
    order = date_order(table, table.distinct("date"))
    return table.column("date", lambda text: parse_date(text, order).toordinal(), 1)


def _to_add_up(table: InputTable, pairs: Pairs, key: IntArray, ordinal: IntArray) -> BoolArray:
    """Several rows for a market and date are parts of it, if a carrier or a class says so."""
    carriers, carrier = table.coded("carrier", lambda text: parse_name(text).casefold())
    part, readable = (
        rank_rows(key, carrier, table.coded("class", parse_name)[1]),
        table.good() & (ordinal > 1),
    )
    # Traffic returns divide a carrier's rows further, by columns such as the aircraft.
    if "carrier" not in table and "class" not in table:
        table.refuse_repeats(
            part,
            readable,
            "date",
            lambda row: f"{pairs.name(row)} on {_DAY_ZERO + ordinal[row].astype('m8[D]')}",
        )
    elif not table.header.ignored and (again := readable & (np.bincount(part)[part] > 1)).any():
        table.warn(
            f"rows that no column tells apart are added up, and may be copies ({table.some_rows(again)})"
        )
    table.note("the rows of a market and date are added up, over carriers and classes")
    total = np.array([bool(_ALL.fullmatch(name)) for name in carriers.tolist()])[carrier]
    return np.asarray(total | ~np.isin(key, key[total]))


def _is_quarterly(table: InputTable, dates: DateArray) -> bool:
    if "date" not in table:
        return "quarter" in table and "month" not in table and "week" not in table
    days = np.unique(dates)
    months = days.astype("datetime64[M]")
    steps = np.diff(months).astype(int)
    spaced = len(days) > 3 and (days == months).all() and steps.min() == 3 and not (steps % 3).any()
    return bool(spaced) or any(map(is_quarter, table.distinct("date")))


def _by_month(table: InputTable, history: History) -> History:
    table.note("each quarter is spread evenly over its days, so the forecast sees no season within it")
    edges = (history.date.astype("datetime64[M]")[:, None] + np.arange(4).astype("m8[M]")).astype(
        "datetime64[D]"
    )
    days = np.diff(edges).astype(float)
    passengers = history.passengers[:, None] * days / days.sum(axis=1, keepdims=True)
    return History(
        edges[:, :3].ravel(), history.origin.repeat(3), history.destination.repeat(3), passengers.ravel()
    )
