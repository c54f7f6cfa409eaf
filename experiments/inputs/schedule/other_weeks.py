"""The host's legs from other files than its schedule: added flights, and the base schedule."""

from collections import Counter
from dataclasses import replace

import numpy as np

from experiments.inputs import doubts
from experiments.inputs.reading import Reading, counted, refusal, some
from experiments.inputs.schedule.schedules import Schedules, legs_of, open_schedule
from experiments.inputs.schedule_layout import SCHEDULE
from experiments.inputs.week.airports import Gazetteer
from experiments.inputs.week.dated import DatedLegs, with_distances
from experiments.inputs.week.periods import typical_week
from sim.network import Markets, Schedule


def read_other_week(
    reading: Reading, key: str, host: Schedules | None, gazetteer: Gazetteer
) -> DatedLegs | None:
    """The file of `case.add` or `case.base_schedule`. A row without a carrier is the host's."""
    if (path := getattr(reading.settings, key)) is None or host is None:
        return None
    with reading.gathering():
        faults, source = len(reading.faults), open_schedule(reading, replace(SCHEDULE, name=key), path)
        own = np.isin(source.carrier, ["", host.carrier]) | (host.carrier == "")
        if key == "add" and not own.all():
            others = some(sorted(set(source.carrier[~own].tolist())))
            message = f"case.add takes flights of {host.carrier}; those of {others} go in case.competitors"
            raise refusal(message, source.name, column="carrier")
        legs = legs_of(reading, source, gazetteer, host.week, own)
        if key != "add" and own.any() and not own[legs.source].any() and len(reading.faults) == faults:
            week = typical_week(reading, source.name, source, np.flatnonzero(own))  # of another season
            legs = legs_of(reading, source, gazetteer, week, own)
        legs = legs.take(own[legs.source])
        if len(reading.faults) > faults:
            return None
        if not len(legs):
            raise refusal(f"case.{key} has no leg of the host in the week of {host.week}", source.name)
        named = with_distances(replace(legs.schedule, carrier=np.full(len(legs), host.carrier)), gazetteer)
        if key == "add":
            doubts.doubt_legs(reading, named, source.name)
            _refuse_repeats(named, host.host.schedule, source.name)
        return replace(legs, schedule=named)
    return None


def _refuse_repeats(added: Schedule, legs: Schedule, file: str) -> None:
    def days(of: Schedule) -> list[tuple[str, str, str, int]]:
        return list(zip(of.flight, of.origin, of.destination, of.day, strict=True))

    flown = set(days(legs))
    if again := [added.describe(leg) for leg, key in enumerate(days(added)) if key in flown]:
        message = (
            f"the schedule already has {some(again, 3)} on that day; give an added flight a number of its "
            "own, or move one with case.retime"
        )
        raise refusal(message, file, column="flight")


def check_added(reading: Reading, added: Schedule, week: Schedule, markets: Markets | None) -> None:
    """Say what else to add, where new flights have no market or leave the `week` open."""
    reading.notes.append(f"case.add puts in {counted(len(added), 'leg')}.")
    sold = added.take(added.on_sale)
    if markets is not None:
        known = set(zip(markets.origin.tolist(), markets.destination.tolist(), strict=True))
        for ends in sorted(set(zip(sold.origin.tolist(), sold.destination.tolist(), strict=True)) - known):
            advice = "add a row to case.markets with the origin {}, the destination {}, a size and a fare"
            route, advice = "-".join(ends), advice.format(*ends)
            if ends[0] in markets.origin and ends[1] in markets.destination:
                reading.warnings.append(f"Added flights on {route} have no local market; {advice}.")
            else:
                reading.refuse_key("add", f"no market starts and ends where {route} does; {advice}")
    surplus = Counter(week.destination.tolist())
    surplus.subtract(week.origin.tolist())
    wanted = [
        f"{counted(abs(count), 'leg')} a week {'from' if count > 0 else 'to'} {station}"
        for station in added.stations.tolist()
        if (count := surplus[station])
    ]
    if wanted and not reading.settings.ferries:
        reading.notes.append(
            f"With case.add the week does not balance. Add {some(wanted, 8)}, or set case.ferries = true."
        )
