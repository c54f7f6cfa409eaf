"""One week's operated passenger legs as a table: what `spfam legs` prints."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from experiments.inputs import layouts
from experiments.inputs.airports import read_airports
from experiments.inputs.dated import DatedLegs, run_starts
from experiments.inputs.reading import Reading
from experiments.inputs.schedules import check_week, choose_carrier, choose_week, legs_of, open_schedule
from experiments.inputs.settings import CaseSettings

if TYPE_CHECKING:
    import pandas as pd


def read_week(settings: CaseSettings) -> tuple[DatedLegs, date, list[str]]:
    """The legs of `settings.schedule`, of one carrier or else of all, with their week and notes."""
    assert settings.schedule is not None
    reading = Reading(settings)
    check_week(reading)
    gazetteer = read_airports(reading)
    with reading.gathering():
        source = open_schedule(reading, layouts.SCHEDULE, settings.schedule)
        wanted = np.ones(len(source.carrier), dtype=bool)
        if settings.carrier:
            wanted = source.carrier == choose_carrier(reading, source)
        week = choose_week(reading, source, wanted)
        legs = legs_of(reading, source, gazetteer, week, wanted)
    reading.check()
    if not wanted[legs.source].any():
        reading.notes.append(f"No passenger leg is flown in the week of {week}.")
    return legs.take(wanted[legs.source]), week, reading.notes


def legs_table(
    path: Path,
    week: date | None = None,
    carrier: str | None = None,
    utc: bool = False,
    airports: Path | None = None,
) -> tuple["pd.DataFrame", list[str]]:
    """The legs by flight, stations and departure, and notes on what was left out."""
    import pandas as pd

    settings = CaseSettings(
        Path(path), airports=airports, carrier=carrier, week=week, times="utc" if utc else "local"
    )
    dated, week, notes = read_week(settings)
    legs = dated.schedule
    order = np.lexsort(
        (dated.minute, np.cumsum(run_starts(legs.carrier, legs.flight, legs.origin, legs.destination)))
    )
    minutes, place = np.unique(dated.minute, return_inverse=True)
    columns = {
        "carrier": legs.carrier,
        "flight": legs.flight,
        "origin": legs.origin,
        "destination": legs.destination,
        "day": legs.day,
        "departure_utc": np.datetime_as_string(np.datetime64(week, "m") + minutes).astype("U16")[place],
        "block_minutes": legs.block,
        "aircraft": legs.aircraft,
    }
    return pd.DataFrame({name: values[order] for name, values in columns.items()}), notes
