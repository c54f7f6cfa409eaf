"""Daily, weekly or monthly history, put on one grid of ISO weeks."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from sim.network import BoolArray, DateArray, FloatArray, IntArray

YEAR = 52  # weeks; a 53rd lies between the 52nd and the next first, and takes their mean index
ONE_DAY, _ONE_MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")
_FIRST_MONDAY = 4  # of 1970, in numpy's day numbers
_SHORTEST_MONTH = 28
_LEAST_OF_WEEK = 0.55  # of a week's usual traffic must be on record for the rest to be filled in
_RARE_WEEKDAY = 0.1  # a weekday on record less often than this, beside the commonest, has no service

Period = tuple[date, date]


@dataclass(frozen=True, eq=False)
class WeeklyHistory:
    mondays: DateArray  # of weeks 1 to 52 of each year
    passengers: FloatArray  # weeks by series; NaN is a gap
    days_per_row: IntArray  # of each series: 1, 7, or 30 for monthly
    whole_numbers: bool  # so the figures are counts, with a count's own noise


def iso_week(days: DateArray) -> tuple[IntArray, IntArray]:
    """ISO years, and weeks of the year from 0."""
    thursday = days + (3 - (days.astype(np.int64) - _FIRST_MONDAY) % 7) * ONE_DAY
    year = thursday.astype("datetime64[Y]")
    return year.astype(np.int64) + 1970, (thursday - year).astype(np.int64) // 7


def week_after(dates: DateArray) -> date:
    """The first Monday after a history's last period."""
    days = np.unique(dates.astype("datetime64[D]"))
    step = _days_per_row(days, np.ones((len(days), 1), dtype=bool))[0]
    next_month = (days[-1].astype("datetime64[M]") + _ONE_MONTH).astype("datetime64[D]")
    following = next_month if step == 30 else days[-1] + ONE_DAY
    monday: date = np.busday_offset(following, 0, "forward", weekmask="Mon").item()
    return monday


def to_weeks(
    dates: DateArray, series: IntArray, passengers: FloatArray, count: int, exclude: Sequence[Period] = ()
) -> WeeklyHistory:
    """Weekly totals of `count` series. Rows for the same date and series are added up."""
    days, table = _tabulate(dates, series, passengers, count)
    days_per_row = _days_per_row(days, ~np.isnan(table))
    last_day = days[-1] + (30 if (days_per_row == 30).any() else 3) * ONE_DAY
    first_year, last_year = iso_week(np.array([days[0], last_day]))[0].tolist()
    starts = np.array(
        [date.fromisocalendar(year, 1, 1) for year in range(first_year, last_year + 1)], "M8[D]"
    )
    mondays = (starts[:, None] + 7 * ONE_DAY * np.arange(YEAR)).ravel()
    weekly = np.full((len(mondays), count), np.nan, dtype=np.float32)
    for length, convert in ((1, _from_days), (7, _from_weeks), (30, _from_months)):
        if (days_per_row == length).all():
            weekly = convert(days, table, mondays, exclude).astype(np.float32, copy=False)
        elif (columns := days_per_row == length).any():
            rows = ~np.isnan(table[:, columns]).all(axis=1)
            weekly[:, columns] = convert(days[rows], table[np.ix_(rows, columns)], mondays, exclude)
    _blank_out_of_service(weekly)
    return WeeklyHistory(mondays, weekly, days_per_row, bool((passengers == np.rint(passengers)).all()))


def _blank_out_of_service(weekly: FloatArray) -> None:
    """Zeros before a market opened, or for a year and more after it closed, are no part of its season."""
    on_record, flown = np.flatnonzero(~np.isnan(weekly).all(axis=1)), weekly > 0
    if not len(on_record):
        return
    opened, closed = flown.argmax(axis=0), len(weekly) - flown[::-1].argmax(axis=0)
    end, week = on_record[-1] + 1, np.arange(len(weekly))[:, None]
    # In a history of one year, the first zeros may be all that shows a closed season.
    before = (week < opened) & (np.maximum(end - opened, opened - on_record[0]) >= YEAR)
    weekly[before | (week >= closed) & (end - closed >= YEAR)] = np.nan


def _tabulate(
    dates: DateArray, series: IntArray, passengers: FloatArray, count: int
) -> tuple[DateArray, FloatArray]:
    first = dates.min()
    offset = (dates - first).view(np.int64)
    on_record = np.bincount(offset) > 0
    cell = (np.cumsum(on_record) - 1)[offset] * count + series
    cells = int(on_record.sum()) * count
    table = np.full(cells, np.nan, dtype=np.float32)
    table[cell] = passengers
    if cells - np.count_nonzero(np.isnan(table)) < len(cell):
        table[cell] = np.bincount(cell, passengers, cells)[cell]
    return first + np.flatnonzero(on_record), table.reshape(-1, count)


def _days_per_row(days: DateArray, present: BoolArray) -> IntArray:
    """Each series' period, from the usual step between its dates."""
    number = days.astype(np.int64)
    steps = np.diff(number)
    if not (steps % 7).any() and not (len(steps) and steps.min() >= _SHORTEST_MONTH):
        return np.full(present.shape[1], 7)
    last = np.full(present.shape[1], -np.inf)
    under_week, under_month = np.zeros((2, present.shape[1]))
    for day, row in zip(number, present, strict=True):
        under_week += row & (day - last < 7)
        under_month += row & (day - last < _SHORTEST_MONTH)
        last[row] = day
    # Weeks counted afresh from each 1 January make one short step a year.
    daily = under_week > 0.1 * present.sum(axis=0)
    return np.where(daily, 1, np.where(under_month > 0, 7, 30))


def _excluded(first: DateArray, last: DateArray, exclude: Sequence[Period]) -> BoolArray:
    touched = np.zeros(len(first), dtype=bool)
    for start, end in exclude:
        touched |= (first <= np.datetime64(end)) & (last >= np.datetime64(start))
    return touched


def _week_of(days: DateArray, mondays: DateArray) -> tuple[IntArray, BoolArray]:
    """The grid's week for each day, and whether it has one."""
    week = np.searchsorted(mondays, days, side="right") - 1
    return week, (week >= 0) & ((days - mondays[week]).astype(np.int64) < 7)


def _from_weeks(
    days: DateArray, table: FloatArray, mondays: DateArray, exclude: Sequence[Period]
) -> FloatArray:
    """A week that starts on another day counts as the ISO week that holds most of it."""
    week, kept = _week_of(days + 3 * ONE_DAY, mondays)
    kept &= ~_excluded(days, days + 6 * ONE_DAY, exclude)
    weekly = np.full((len(mondays), table.shape[1]), np.nan, dtype=np.float32)
    for row in np.flatnonzero(kept):
        weekly[week[row]] = np.fmax(weekly[week[row]], table[row])
    return weekly


def _from_days(
    days: DateArray, table: FloatArray, mondays: DateArray, exclude: Sequence[Period]
) -> FloatArray:
    """A missing day is filled in by its weekday's usual share of the week."""
    week, kept = _week_of(days, mondays)
    kept &= ~_excluded(days, days, exclude)
    weekday = (days.astype(np.int64) - _FIRST_MONDAY) % 7
    usual, times = np.zeros((2, 7, table.shape[1]))
    for day in range(7):
        rows = table[kept & (weekday == day)]
        times[day] = (~np.isnan(rows)).sum(axis=0)
        usual[day] = np.nansum(rows, axis=0) / np.maximum(times[day], 1) + 1e-9
    usual[times < _RARE_WEEKDAY * times.max(axis=0)] = 0
    usual /= usual.sum(axis=0)
    total, covered = np.zeros((2, len(mondays), table.shape[1]), dtype=np.float32)
    for row in np.flatnonzero(kept):
        total[week[row]] += np.nan_to_num(table[row])
        covered[week[row]] += usual[weekday[row]] * ~np.isnan(table[row])
    return total / np.where(covered >= _LEAST_OF_WEEK, covered, np.nan)


def _from_months(
    days: DateArray, table: FloatArray, mondays: DateArray, exclude: Sequence[Period]
) -> FloatArray:
    """A month's passengers are spread evenly over its days, so that February is not taken for a lull."""
    month = days.astype("datetime64[M]")
    first, following = month.astype("datetime64[D]"), (month + _ONE_MONTH).astype("datetime64[D]")
    starts = mondays[:, None]
    shared_days = (np.minimum(starts + 7 * ONE_DAY, following) - np.maximum(starts, first)).astype(int)
    overlap = (np.maximum(shared_days, 0) * ~_excluded(first, following - ONE_DAY, exclude)).astype(
        np.float32
    )
    per_day = np.nan_to_num(table) / (following - first).astype(np.float32)[:, None]
    covered = overlap @ ~np.isnan(table)
    return np.asarray(7 * (overlap @ per_day) / np.where(covered >= 7 * _LEAST_OF_WEEK, covered, np.nan))
