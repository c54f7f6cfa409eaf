"""Every date of a schedule, read week by week so that each has its own clocks."""

import re
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from experiments.inputs import doubts, limits
from experiments.inputs.reading import Reading, counted, refusal
from experiments.inputs.schedule.schedules import (
    Schedules,
    Source,
    choose_carrier,
    legs_of,
    merged,
    open_schedule,
    rival_legs,
)
from experiments.inputs.schedule.timetable import Timetable
from experiments.inputs.schedule_layout import COMPETITORS, SCHEDULE
from experiments.inputs.week import services
from experiments.inputs.week.airports import Gazetteer
from experiments.inputs.week.dated import DatedLegs, with_distances
from experiments.inputs.week.periods import OPEN_END, OPEN_START
from sim.network import DAY, WEEK, BoolArray, IntArray, Schedule

MOST_WEEKS = 60
_KEY = "case.season"


@dataclass(frozen=True, eq=False)
class Week:
    """The timetable that shares out one week's demand. It is whole even where the season is not."""

    monday: date
    schedule: Schedule
    competitors: Schedule
    flown: IntArray  # the places in `schedule` of the season's legs
    legs: slice  # and their places in the season


def clock_day(legs: Schedule, minute: IntArray) -> IntArray:
    """Days from minute 0 to each departure, on the input's own clock."""
    return np.asarray((minute + np.where(legs.utc_clock, 0, legs.origin_offset)) // DAY)


@dataclass
class SeasonReader:
    """Stands in for `read_schedules`, and keeps what a week's case has no room for."""

    first: date = date.min
    last: date = date.min
    weeks: list[Week] = field(default_factory=list)
    minute: IntArray = field(default_factory=lambda: np.zeros(0, np.int64))  # UTC, from the first Monday

    def __call__(self, reading: Reading, gazetteer: Gazetteer) -> Schedules | None:
        settings, rivals = reading.settings, None
        if settings.schedule is not None:
            with reading.gathering():
                source = open_schedule(reading, SCHEDULE, settings.schedule)
                if settings.competitors not in (None, settings.schedule):
                    assert settings.competitors is not None
                    rivals = open_schedule(reading, COMPETITORS, settings.competitors)
                return self._read(reading, source, rivals, gazetteer)
        return None

    def _read(self, reading: Reading, source: Source, rivals: Source | None, places: Gazetteer) -> Schedules:
        carrier = choose_carrier(reading, source)
        host = source.carrier == carrier
        if not (wanted := host & services.wanted(reading, source.kind, host)).any():
            reading.check()
            raise refusal(f"{carrier} has no passenger leg that needs an aircraft", source.name)
        covered = _covered(source, wanted)
        first, last = _span(reading, source, covered)
        mondays = range(first - (first - 1) % 7, last + 1, 7)
        parts, others, said, count = [], [], _Said(reading), 0
        for place, monday in enumerate(mondays):
            week = date.fromordinal(monday)
            legs = _week_legs(reading, source, places, week, host)
            own = legs.schedule.carrier == carrier
            rest = [legs.schedule.take(~own)]
            rest += [rival_legs(reading, rivals, places, week, carrier)] if rivals else []
            legs = legs.take(own)
            if len(legs) > limits.HOST_LEGS:
                message = f"{carrier} has {len(legs):,} legs a week, over the limit of {limits.HOST_LEGS:,}"
                raise refusal(message, source.name)
            legs = replace(legs, schedule=with_distances(legs.schedule, places))
            if len(legs):
                doubts.doubt_legs(reading, legs.schedule, source.name)
            said.keep(week)
            day = monday + clock_day(legs.schedule, legs.minute)
            flown = np.flatnonzero((day >= first) & (day <= last))
            whole, competitors = [legs.schedule], [merged(rest)]
            # Where the file begins or ends within a week, its other days would else get all its demand.
            for shift, missing in (
                (7, np.arange(7) + monday < covered[0]),
                (-7, np.arange(7) + monday > covered[1]),
            ):
                if missing.any():
                    beside = legs_of(reading, source, places, date.fromordinal(monday + shift), host).schedule
                    beside = beside.take(missing[beside.day - 1])
                    whole.append(with_distances(beside.take(beside.carrier == carrier), places))
                    competitors.append(beside.take(beside.carrier != carrier))
                    said.forget()
            others.append(with_distances(merged(competitors), places))
            span = slice(count, count := count + len(flown))
            self.weeks.append(Week(week, Schedule.join(whole), others[-1], flown, span))
            minute = legs.minute[flown] + place * WEEK
            parts.append(DatedLegs(legs.schedule.take(flown), minute, legs.source[flown]))
        said.tell()
        self.first, self.last = date.fromordinal(first), date.fromordinal(last)
        if not count:
            reading.check()
            message = f"{carrier} has no leg that needs an aircraft from {self.first} to {self.last}"
            raise refusal(message, source.name)
        if covered[1] - covered[0] < 6:
            reading.warnings.append(
                f"{source.name} covers less than a week, whose days share a week's demand."
            )
        self.minute = np.concatenate([part.minute for part in parts])
        joined = Schedule.join([part.schedule for part in parts])
        every = DatedLegs(joined, self.minute, np.concatenate([part.source for part in parts]))
        sound = not reading.faults and places.complete
        start = self.weeks[0].monday
        return Schedules(every, merged(others), carrier, start, source.name, source, source.dated, sound)


def _week_legs(reading: Reading, source: Source, places: Gazetteer, week: date, host: BoolArray) -> DatedLegs:
    legs = legs_of(reading, source, places, week, host)
    if not isinstance(source, Timetable):
        return legs
    # A cyclic week begins with the departures of 24:00 on its Sunday, which a season has at its end.
    wrapped = (source.clock[legs.source] >= DAY) & (
        legs.minute + legs.schedule.origin_offset * (not source.times.utc) < DAY // 2
    )
    return replace(legs, minute=legs.minute + WEEK * wrapped)


def _covered(source: Source, among: BoolArray) -> tuple[int, int]:
    among = among & (source.end > OPEN_START) & (source.end >= source.start)
    if not among.any():
        return OPEN_START, OPEN_END
    return int(source.start[among].min()), int(source.end[among].max())


def _span(reading: Reading, source: Source, covered: tuple[int, int]) -> tuple[int, int]:
    """The season's first and last days."""
    first, last = covered
    if (given := reading.settings.season) is not None:
        first, last = (day.toordinal() for day in given)
        if last < first:
            raise refusal(f"ends ({given[1]}) before it begins ({given[0]})", column=_KEY)
    elif first == OPEN_START or last == OPEN_END:
        reading.check()
        why = "has flights with no first or last date" if source.dated else "has no dates"
        raise refusal(
            f"is needed, since {source.name} {why}; give it like [2026-03-30, 2026-10-24]", column=_KEY
        )
    dates = f"from {date.fromordinal(first)} to {date.fromordinal(last)}"
    if last - first >= 7 * MOST_WEEKS:
        raise refusal(
            f"a season may last {MOST_WEEKS} weeks, and that {dates} lasts {last - first + 1:,} days; "
            "give a shorter one",
            column=_KEY,
        )
    if not date(1900, 1, 1).toordinal() <= first <= last < date(2200, 1, 1).toordinal():
        raise refusal(f"the season {dates} is not between 1900 and 2200", column=_KEY)
    if last < covered[0] or first > covered[1]:
        raise refusal(f"{source.name} has no flight {dates}; its flights run {_text(*covered)}", column=_KEY)
    if first < covered[0] or last > covered[1]:
        reading.warnings.append(
            f"{_KEY} is cut to the flights of {source.name}, which run {_text(*covered)}."
        )
    return max(first, covered[0]), min(last, covered[1])


def _text(first: int, last: int) -> str:
    since = "" if first == OPEN_START else f"from {date.fromordinal(first)} "
    return since + ("with no end" if last == OPEN_END else f"to {date.fromordinal(last)}")


class _Said:
    """The notes and warnings of the weeks, of which those that differ only in figures are told once."""

    def __init__(self, reading: Reading) -> None:
        self._lists = (reading.notes, reading.warnings)
        self._before = [len(texts) for texts in self._lists]
        self._kept: dict[tuple[int, str], list[tuple[date, str]]] = {}

    def keep(self, week: date) -> None:
        for kind, (texts, before) in enumerate(zip(self._lists, self._before, strict=True)):
            for text in texts[before:]:
                self._kept.setdefault((kind, gist(text)), []).append((week, text))
        self.forget()

    def forget(self) -> None:
        for texts, before in zip(self._lists, self._before, strict=True):
            del texts[before:]

    def tell(self) -> None:
        for (kind, _), found in self._kept.items():
            self._lists[kind].append(in_weeks(found))


def gist(text: str) -> str:
    """A message without its figures and examples."""
    return re.sub(r"\(.*\)|[\d,]+|s\b", "", text)


def in_weeks(found: list[tuple[date, str]]) -> str:
    """The first of some weeks' messages that have one gist."""
    others = len({week for week, _ in found}) - 1
    more = f", and likewise in {counted(others, 'other week')}" if others else ""
    return f"In the week of {found[0][0]}{more}: {found[0][1]}"
