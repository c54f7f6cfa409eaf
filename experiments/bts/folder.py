"""The case folder: its tables, its study file, and the page that says what was assumed."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from textwrap import fill
from typing import Any

import pandas as pd

from experiments.bts import coverage, fleet, ontime
from experiments.bts import tails as tails_table
from experiments.bts.advice import Downloads, advice_for_the_command, reworded
from experiments.bts.markets import assumed_markets, read_markets
from experiments.example import write_case
from experiments.inputs.case import Case, load_case
from experiments.inputs.reading import Reading, counted
from experiments.inputs.settings import CaseSettings
from experiments.inputs.week.airports import Gazetteer, read_airports
from experiments.output.formats import csv_bytes
from sim.network import Airports, Fleet, Network

_STUDY = """\
# Made by `spfam bts` from public US records. README.md says what is observed and what is assumed.
title = "{carrier}, week of {week}, with {assumed}"
seed = 1

[case]
carrier = "{carrier}"
week = {week}
currency = "USD"
{tables}ferries = true  # a real week seldom balances, and empty flights close it

[model]
aggregation = "none"  # real flights change times from day to day; "auto" seeks one type a flight

[solver]
gap = 0.005
"""


def write_bts_case(
    on_time: Sequence[Path],
    out: Path,
    carrier: str | None = None,
    week: date | None = None,
    markets: Sequence[Path] = (),
    airports: Path | None = None,
    aircraft: Path | None = None,
) -> list[str]:
    """Write a case from the Bureau's files. No edited file is replaced.

    :param on_time: files of on-time records.
    :param out: the folder for the case.
    :param carrier: the host, if the records are of several carriers.
    :param week: a Monday; by default, that of a typical week.
    :param markets: DB1C, DB1B or T-100 market files. Without them, demand is synthetic.
    :param airports: an airports table.
    :param aircraft: a table of tail numbers and models. Without it, the types are assumed.
    :returns: a line on what the case holds, and then any warnings.
    :raises InputError: if a file cannot be used.
    """
    reading = Downloads(CaseSettings(carrier=carrier and carrier.strip().upper(), airports=airports))
    with advice_for_the_command():
        gazetteer = read_airports(reading)
        reading.check()
        records = ontime.read_records(reading, on_time)
        host = ontime.choose_host(records, reading.settings.carrier)
        week = ontime.choose_week(reading, records, host, week)
        legs = ontime.in_week(records, week).drop_duplicates([*ontime.ROUTE, "date", "departure"])
        coverage.doubt_records(reading, legs, host)
        flown = legs[legs.carrier == host]
        tails = tails_table.read_tails(reading, aircraft, flown) if aircraft else None
        flown = flown if tails is None else tails_table.with_types(reading, flown, tails)
        tables = _timetables(reading, legs, flown, week, gazetteer)
        types = Fleet(fleet.TYPES if tails is None else tails_table.types_of(flown, tails))
        case = _read_back(tables | {"fleet": fleet.fleet_table(types)}, host, week)
        schedule = case.network.schedule
        if tails is None:
            network, kind = fleet.size_fleet(schedule, records[records.carrier == host], case.airports)
            of_the_fleet = _fleet_assumptions(case, network, len(set(flown["tail"]) - {""}))
        else:
            network, kind = tails_table.able_to_fly(reading, case), case.network.current_type
            of_the_fleet = tails_table.assumptions(network.fleet)
        tables["fleet"] = fleet.fleet_table(network.fleet)
        seats = network.fleet.column("seats")[kind[: len(schedule)]]
        if markets:
            tables["markets"] = read_markets(reading, markets, case)
            coverage.check_loads(reading, _read_back(tables, host, week), seats)
        else:
            tables["markets"] = assumed_markets(reading, case, seats)
    summary = (
        f"{host}, week of {week}: {counted(len(schedule), 'leg')} between {len(schedule.stations)} airports, "
        f"{counted(len(case.competitors), 'competing leg')} and {counted(len(tables['markets']), 'market')}."
    )
    study = _STUDY.format(
        carrier=host,
        week=week,
        assumed=("assumed seats and costs" if aircraft else "an assumed fleet")
        + ("" if markets else " and synthetic demand"),
        tables="".join(f'{name} = "{name}.csv"\n' for name in tables),
    )
    for said in (reading.notes, reading.warnings):
        said[:] = dict.fromkeys(map(reworded, said))
    page = _page(summary, [*on_time, *markets, *filter(None, [aircraft])], reading, of_the_fleet)
    files = {f"{name}.csv": csv_bytes(table) for name, table in tables.items()}
    write_case(out, files | {"study.toml": study.encode(), "README.md": page.encode()})
    return [summary, *(f"Warning: {text}" for text in reading.warnings)]


def _timetables(
    reading: Reading, legs: pd.DataFrame, own: pd.DataFrame, week: date, gazetteer: Gazetteer
) -> dict[str, pd.DataFrame]:
    stations = {*own.origin, *own.destination}
    legs = legs[legs.origin.isin(stations) | legs.destination.isin(stations)]
    tables = {
        "schedule": ontime.timetable(own),
        "competitors": ontime.timetable(legs.drop(index=own.index)),
        "airports": _airports_table(ontime.airports_of(reading, legs, week, gazetteer)),
    }
    return {name: table for name, table in tables.items() if len(table)}


def _airports_table(airports: Airports) -> pd.DataFrame:
    """Written out, so that the case stays the same when the built-in list changes."""
    table = pd.DataFrame(airports.values())[["code", "timezone", "latitude", "longitude", "country"]]
    offsets = [None if a.timezone else a.utc_offset for a in airports.values()]
    clocks = ["" if m is None else f"UTC{'+-'[m < 0]}{abs(m) // 60:02d}:{abs(m) % 60:02d}" for m in offsets]
    return table.assign(utc_offset=clocks) if any(clocks) else table


def _read_back(tables: dict[str, pd.DataFrame], carrier: str, week: date) -> Case:
    """The case just as a run will read it."""
    with TemporaryDirectory() as folder:
        paths: dict[str, Any] = {name: Path(folder, f"{name}.csv") for name in tables}
        for name, path in paths.items():
            path.write_bytes(csv_bytes(tables[name]))
        return load_case(CaseSettings(carrier=carrier, week=week, **paths))


def _fleet_assumptions(case: Case, network: Network, tails: int) -> list[str]:
    ferries = len(network.schedule) - len(case.network.schedule)
    seen = f"The records show {tails:,} tail numbers in the week" if tails else "The records have no tails"
    return [
        "The records name no aircraft types. Types, seats, costs in US dollars, the one crew family, limits "
        "on block time and the spill factor are all assumed. Put the real ones in fleet.csv, or give "
        "a table of tail numbers and models with --aircraft.",
        f"The counts are the fewest aircraft that fly the legs and {counted(ferries, 'ferry flight')} as a "
        f"repeating week, and {fleet.SPARE:.0%} more: {network.fleet.column('count').sum():,}. {seen}.",
        "They are divided among the types by the longest route of the tails that fly each flight. Where that "
        "tells no types apart, they are divided by each flight's own route.",
        f"The turn time is the one that {1 - fleet.QUICK_TURNS:.0%} of the tails' scheduled turns allow, "
        f"from {fleet.TURNS[0]} to {fleet.TURNS[1]} minutes, or {fleet.USUAL_TURN} without tail numbers.",
    ]


def _page(summary: str, sources: list[Path], reading: Reading, of_the_fleet: list[str]) -> str:
    sections = {
        "Warnings": reading.warnings,
        "Schedule and competitors": [
            "Times are the scheduled local ones, and cancelled and diverted flights count as scheduled.",
            "A flight belongs to the carrier that was to operate it, so regional partners are competitors.",
            "Competitors are the other carriers' legs that touch the host's airports.",
            "The records hold only the domestic flights of the larger carriers. Ferries stand in for any "
            "others that the week needs to balance.",
        ],
        "Fleet": of_the_fleet,
        "Markets and other notes": [*reading.notes, "Demand varies by the simulation's default shocks."],
        "Sources": [path.name for path in sources],
    }
    parts = [
        "# A case from records of the US Bureau of Transportation Statistics",
        fill(summary, 110),
        "    spfam run study.toml --out result",
    ]
    for title, items in sections.items():
        listed = (fill(item, 110, initial_indent="- ", subsequent_indent="  ") for item in items)
        parts += [f"## {title}", "\n".join(listed)] if items else []
    return "\n\n".join(parts) + "\n"
