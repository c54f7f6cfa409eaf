"""Faults in the keys of [case] that show before any file is opened."""

from collections.abc import Collection
from dataclasses import replace
from datetime import timedelta
from difflib import get_close_matches

from experiments.inputs import layouts
from experiments.inputs.reading import Reading
from experiments.inputs.settings import CaseSettings
from experiments.inputs.week.zones import zone_named


def start_reading(settings: CaseSettings, has_study: bool = True) -> Reading:
    reading = Reading(settings, has_study=has_study)
    _check_week(reading)
    _check_times(reading)
    for key, entries in (("columns", settings.columns), ("defaults", settings.defaults)):
        for table, columns in entries.items():
            if _is_among(reading, key, table, layouts.BY_NAME, "table"):
                known = [column.name for column in layouts.BY_NAME[table].columns]
                for column in columns:
                    _is_among(reading, f"{key}.{table}", column, known, "column")
    return reading


def _check_week(reading: Reading) -> None:
    """Fault a week that is no Monday, and go on with its Monday."""
    week = reading.settings.week
    if week is not None and not 1900 <= week.year < 2200:
        reading.refuse_key("week", f"{week} is not between 1900 and 2200")
        reading.settings = replace(reading.settings, week=None)
    elif week is not None and week.weekday():
        monday = week - timedelta(week.weekday())
        message = f"{week} is a {week:%A}; a week is named by its Monday, {monday}"
        reading.refuse_key("week", message)
        reading.settings = replace(reading.settings, week=monday)


def _check_times(reading: Reading) -> None:
    """Go on with the clock's proper spelling."""
    given = reading.settings.times
    times = given.lower() if given.lower() in ("local", "utc") else zone_named(given)
    if times is None:
        message = f'must be "local", "utc" or a time zone like "America/Sao_Paulo", not {given!r}'
        reading.refuse_key("times", message)
    reading.settings = replace(reading.settings, times=times or "utc")  # which needs no station's zone


def _is_among(reading: Reading, section: str, name: str, known: Collection[str], noun: str) -> bool:
    if name not in known:
        guess = "".join(f"did you mean {close}? " for close in get_close_matches(name, known, 1))
        message = f"there is no such {noun}; {guess}The {noun}s are {', '.join(known)}"
        reading.refuse_key(f"{section}.{name}", message.replace("; The", "; the"))
    return name in known


def check_tables(reading: Reading) -> None:
    """The tables that a whole case needs, and those that need others."""
    settings = reading.settings
    for key in ("schedule", "fleet"):
        if getattr(settings, key) is None:
            reading.refuse_key(key, f"this key is missing; it names the {key} file")
    for key, wrong, message in (
        ("products", settings.demand, "takes the place of case.demand; keep one of them"),
        ("primary_delays", settings.delays, "takes the place of case.delays; keep one of them"),
        ("recapture", not settings.products, "pairs the products of case.products, which is missing"),
        ("classes", not settings.markets, "divides the markets of case.markets, which is missing"),
        ("partners", not settings.markets, "makes connections in case.markets, which is missing"),
        ("base_schedule", not settings.markets, "is the timetable of case.markets, which is missing"),
        (
            "demand_factors",
            not (settings.markets or settings.demand or settings.products),
            "has no demand to scale; it needs case.markets, case.demand or case.products",
        ),
    ):
        if getattr(settings, key) and wrong:
            reading.refuse_key(key, message)
