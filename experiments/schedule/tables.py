"""The tables of a changed schedule: its week, its changes and its hubs' banks."""

import numpy as np
import pandas as pd

from experiments.inputs.case import Case
from experiments.inputs.week.zones import zone_named, zone_offsets
from experiments.schedule.differences import LegChanges
from sim.network import DAY, WEEK, FloatArray, IntArray, Schedule, StrArray, clock_text, label_rows

_BANK_MINUTES = 15
_MOST_HUBS, _HUB_SHARE = 6, 0.25  # of the busiest station's departures


def schedule_table(case: Case, aircraft: StrArray, times: str) -> pd.DataFrame:
    """The case's week as a schedule table that reads back under the same `case.times`."""
    legs, times = case.network.schedule, times.lower() if times.lower() in ("local", "utc") else times
    leaves, lands = legs.departure, legs.departure + legs.block
    if times not in ("local", "utc") and case.ssim is None and (zone := zone_named(times)):
        clock = times
        leaves, lands = (at + zone_offsets(zone, case.week, at, utc=True) for at in (leaves, lands))
    elif legs.utc_clock.all():
        clock = "utc"
    else:
        clock, leaves, lands = "local", leaves + legs.origin_offset, lands + legs.destination_offset
    named = "" if clock == times else f"_{clock}"
    keys = zip(legs.flight.tolist(), legs.origin.tolist(), legs.departure.tolist(), legs.on_sale, strict=True)
    service = np.array([case.service_types.get(key[:3], "J" if key[3] else "P") for key in keys])
    flights = _flights(legs, np.arange(len(legs)), leaves, lands % DAY, legs.block, aircraft, service)
    first = [days[0] for days in flights]
    table = _named(legs, flights, leaves).rename(columns={"departure": f"departure{named}"})
    table[f"arrival{named}"] = [clock_text(int(minute)) for minute in lands[first]]
    if (legs.block >= DAY).any():
        table["block_minutes"] = legs.block[first]
    if (service != "J").any():
        table["service"] = service[first]
    return table.assign(aircraft=aircraft[first])


def changes_table(changes: LegChanges, before: FloatArray, after: FloatArray) -> pd.DataFrame:
    """A row for each flight that changes. `before` and `after` hold each leg's profit."""
    gain = after - np.where(changes.was >= 0, before[changes.was], 0)
    parts = []
    for change, legs, rows, shift, gains in (
        ("dropped", changes.before, changes.dropped, np.zeros(len(before), dtype=int), -before),
        ("added", changes.after, changes.added, changes.shift, gain),
        ("retimed", changes.after, changes.retimed, changes.shift, gain),
    ):
        flights = _flights(legs, rows, legs.clock_departure, shift)
        parts.append(
            _named(legs, flights, legs.clock_departure).assign(
                change=change,
                minutes=[int(shift[days[0]]) for days in flights],
                legs=[len(days) for days in flights],
                gain=[round(float(gains[days].sum()), 2) + 0.0 for days in flights],
            )
        )
    return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)


def _flights(legs: Schedule, rows: IntArray, leaves: IntArray, *alike: np.ndarray) -> list[IntArray]:
    """These legs in groups that differ only in their day."""
    columns = (np.char.str_len(legs.flight), legs.flight, legs.origin, legs.destination, leaves % DAY, *alike)
    label = label_rows(*columns)[rows]
    return [rows[label == each] for each in np.unique(label)]


def _named(legs: Schedule, flights: list[IntArray], leaves: IntArray) -> pd.DataFrame:
    first, day = np.array([days[0] for days in flights], dtype=int), leaves % WEEK // DAY + 1
    names = {name: getattr(legs, name)[first] for name in ("carrier", "flight", "origin", "destination")}
    days = ["".join(str(one) if one in day[flown] else "." for one in range(1, 8)) for flown in flights]
    return pd.DataFrame({**names, "days": days, "departure": [clock_text(int(at)) for at in leaves[first]]})


def banks_table(changes: LegChanges) -> pd.DataFrame:
    """Each hub's arrivals and departures in a week, by quarter of an hour of local time."""
    stations, departures = np.unique(changes.after.origin, return_counts=True)
    busiest = np.argsort(-departures, kind="stable")[:_MOST_HUBS]
    parts, starts = [], range(0, DAY, _BANK_MINUTES)
    for hub in stations[busiest[departures[busiest] > _HUB_SHARE * departures.max()]].tolist():
        part = pd.DataFrame({"station": hub, "time": [clock_text(minute) for minute in starts]})
        for when, legs in (("before", changes.before), ("after", changes.after)):
            for what, minute in (
                (
                    "arrivals",
                    (legs.departure + legs.block + legs.destination_offset)[legs.destination == hub],
                ),
                ("departures", (legs.departure + legs.origin_offset)[legs.origin == hub]),
            ):
                part[f"{what}_{when}"] = np.bincount(minute % DAY // _BANK_MINUTES, minlength=len(starts))
        parts.append(part)
    return pd.concat(parts, ignore_index=True)
