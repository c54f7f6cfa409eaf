"""The delays of a study: from case.delays, from case.primary_delays, or else from stated parameters."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from experiments.inputs.checks import start_reading
from experiments.inputs.reading import Reading, counted, refusal, some
from experiments.operations.on_time import host_flights, read_primary
from experiments.workbench import Workbench
from sim.network import DAY, IntArray, Schedule
from sim.operations.delays import Delays, local_days, stated_delays
from sim.operations.history import RecordedDays, fit_turn, recorded_days

FEWEST_DAYS = 10  # that give a fair spread of good days and bad
_HALVES = {"fit": 0, "test": 1}  # which of every two recorded days a stream takes
_STATED = (
    "There are no on-time records, so delays are synthetic, from a few parameters that were fitted to three "
    "US airlines in early 2008. Give your own records in case.delays."
)
_SAME_WEEKS = (
    "The weeks of case.primary_delays are both fitted on and tried on, so a gain may not hold on other days."
)


def delays_for(workbench: Workbench, schedule: Schedule, weeks: int, stream: str) -> Delays:
    """Draw the delays that each leg meets of its own. The workbench takes notes on where they came from.

    :param workbench: the study.
    :param schedule: the legs.
    :param weeks: how many weeks. With case.primary_delays there is instead one for each scenario.
    :param stream: different streams give independent days. With records, "fit" and "test" each draw from
        their own half of the days, and any other from all of them.
    :returns: the delays, weeks by legs.
    :raises InputError: if the table has faults.
    """
    settings, seed = workbench.config.case, workbench.seed("delays", stream)
    reading = start_reading(settings)
    with workbench.record.timed("read"):
        if settings.primary_delays:
            # A leg that was moved over midnight is still named by the day that the case gives it.
            own = workbench.network.schedule
            same = all(np.array_equal(getattr(own, k), getattr(schedule, k)) for k in ("flight", "origin"))
            delays = read_primary(
                reading, settings.primary_delays, own if same else schedule, workbench.case.dropped
            )
            reading.warnings += [_SAME_WEEKS] if stream == "fit" else []
        elif settings.delays:
            recorded, day = _recorded(workbench, reading, settings.delays, schedule)
            pool = np.arange(len(recorded.days))
            if stream in _HALVES:
                if len(pool) < 2:
                    message = "one day of records cannot be both fitted on and tried on; give at least two"
                    raise refusal(message, settings.delays.name, column="date")
                pool = pool[_HALVES[stream] :: 2]
            delays = recorded.on(np.random.default_rng(seed).choice(pool, (weeks, 7)), day)
        else:
            delays = stated_delays(local_days(schedule), weeks, seed)
            reading.notes.append(_STATED)
    workbench.record.add(reading.notes, reading.warnings, reading.hashes)
    return delays


def _recorded(
    workbench: Workbench, reading: Reading, path: Path, legs: Schedule
) -> tuple[RecordedDays, IntArray]:
    """The recorded days, and each leg's day on their clock."""
    flights = host_flights(reading, path, str(legs.carrier[0]) if len(legs) else "")
    notes, warnings = list[str](), list[str]()
    if (fitted := fit_turn(flights)) is None:
        turn = float(np.median([kind.turn_minutes for kind in workbench.network.fleet.types]))
        notes.append("too few aircraft came in late to fit a turn time, so the fleet's is used")
    else:
        turn = fitted
        notes.append(f"a late aircraft is turned in {turn:.0f} minutes, as fitted to these records")
    clock, day = (legs.departure + legs.origin_offset) % DAY, local_days(legs)
    times = set(zip(flights.origin.tolist(), (flights.departure % DAY).tolist(), strict=True))
    local, utc = (
        sum(key in times for key in zip(legs.origin.tolist(), each.tolist(), strict=True))
        for each in (clock, legs.departure % DAY)
    )
    if utc > local and 2 * utc >= len(legs):
        clock, day = legs.departure % DAY, legs.departure // DAY
        notes.append("its times are taken as UTC, on which clock they agree with the schedule's")
    recorded = recorded_days(flights, turn, legs.origin, legs.destination, clock)
    routes, best = np.strings.add(np.strings.add(legs.origin, "-"), legs.destination), recorded.matched.min(0)
    for level, names, noun, source in ((1, routes, "route", "the same"), (2, legs.origin, "station", "any")):
        if lacking := np.unique(names[best == level]).tolist():
            notes.append(
                f"the records lack {counted(len(lacking), noun)} ({some(lacking)}), whose legs take the "
                f"delays of the nearest departure from {source} station"
            )
    if len(recorded.days) < FEWEST_DAYS:
        warnings.append(f"with only {counted(len(recorded.days), 'day')} of records, other days may differ")
    if (chained := (flights.previous[flights.completed] >= 0).mean()) < 0.5:
        warnings.append(
            f"only {chained:.0%} of flights follow an earlier one of their tail, so delay that was passed on "
            "may be taken for primary delay, and counted twice"
        )
    reading.notes += [f"{path.name}: {text}." for text in notes]
    reading.warnings += [f"{path.name}: {text}." for text in warnings]
    return replace(recorded, turn=fitted), day
