"""On-time records, a row for each flight and date, and the timetable of one week of them."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from math import nan
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.bts.downloads import code, first_of, read_parts
from experiments.inputs.cells.clocks import clock_parser
from experiments.inputs.cells.codes import lenient, parse_flight
from experiments.inputs.cells.columns import Column, Layout
from experiments.inputs.cells.dates import order_shown, parse_date
from experiments.inputs.cells.numbers import NOT_GIVEN
from experiments.inputs.reading import Reading, counted, refusal, some
from experiments.inputs.tabular.table import InputTable
from experiments.inputs.week.airports import Gazetteer
from experiments.inputs.week.periods import Periods, typical_week
from sim.network import DAY, Airport, IntArray, clock_text

# The names of the zipped monthly files, of chosen fields, and of the 1987-2008 release by the ASA.
ON_TIME = Layout(
    "on-time",
    (
        Column("origin", "origin airport", blanks=True, unless=("origin_airport_id",)),
        Column(
            "dest", "destination,destination airport,dest airport", blanks=True, unless=("dest_airport_id",)
        ),
        Column("crs_dep_time", "scheduled departure,sched dep time", blanks=True),
        Column("crs_arr_time", "scheduled arrival,sched arr time", blanks=True),
        *(
            Column(name, synonyms, optional=True)
            for name, synonyms in {
                "crs_elapsed_time": "scheduled time",
                "flight_date": "fl date,date",
                "year": "",
                "month": "",
                "day_of_month": "day",
                "op_unique_carrier": "operating airline,reporting airline,unique carrier",
                "op_carrier": "iata code operating airline,iata code reporting airline,carrier,airline code",
                "airline": "",
                "op_carrier_fl_num": "flight number operating airline,flight number reporting airline,"
                "flight num,fl num,flight number,fl number,flight",
                "tail_num": "tail number",
                "sch_op_unique_carrier": "originally scheduled code share airline;sch op carrier;"
                "iata code originally scheduled code share airline",
                "sch_op_carrier_fl_num": "flight num originally scheduled code share airline",
                "origin_airport_id": "origin airport seq id",
                "dest_airport_id": "dest airport seq id",
            }.items()
        ),
    ),
    long=True,
    quiet=True,
)
ROUTE = ["carrier", "flight", "origin", "destination"]


def read_records(reading: Reading, paths: Sequence[Path]) -> pd.DataFrame:
    """The flights of all the files. Dates are ordinals, and times local minutes."""
    parts = (table for path in paths for table in read_parts(reading, ON_TIME, path))
    records = pd.concat([_records(table) for table in parts], ignore_index=True)
    unread = (records[["date", "departure", "arrival"]] < 0).any(axis=1) | (records[ROUTE] == "").any(axis=1)
    unread |= records.origin == records.destination
    if unread.all():
        raise refusal("no row has a date, a carrier, a flight, two airports and their times", paths[0].name)
    if unread.any():
        ours = int((unread & (records.carrier == reading.settings.carrier)).sum())
        (reading.warnings if ours else reading.notes).append(
            f"Left out {counted(int(unread.sum()), 'record')}, {ours:,} of them the host's, for want of a "
            "date, carrier, flight number, airport or scheduled time."
        )
    return records[~unread]


def _records(table: InputTable) -> pd.DataFrame:
    carrier = first_of(table, "op_unique_carrier", "op_carrier", "airline")
    dated = "flight_date" in table or all(name in table for name in ("year", "month", "day_of_month"))
    needed = {
        "ORIGIN": "origin" in table,  # the page ticks the Bureau's own numbers for airports, not their codes
        "DEST": "dest" in table,
        "OP_UNIQUE_CARRIER": carrier,
        "OP_CARRIER_FL_NUM": "op_carrier_fl_num" in table,
        "FL_DATE": dated,
    }
    if missing := [name for name, there in needed.items() if not there]:
        raise refusal(f"on-time records need {', '.join(missing)}; download them with that", table.name)
    clock = lenient(clock_parser(table.distinct("crs_dep_time") + table.distinct("crs_arr_time")), -1)

    def text(column: str, parser: Callable[[str], str] = code) -> np.ndarray:
        values, index = table.coded(column, lenient(parser, ""))
        return values.astype(object)[index]

    records = pd.DataFrame(
        {
            "date": _dates(table),
            "carrier": text(carrier or ""),
            "flight": text("op_carrier_fl_num", _flight_number),
            "origin": text("origin"),
            "destination": text("dest"),
            "departure": table.column("crs_dep_time", clock, -1),
            "arrival": table.column("crs_arr_time", clock, -1),
            "elapsed": table.column("crs_elapsed_time", lenient(float, nan), nan),
            "tail": text("tail_num", _tail),
        }
    )
    # Where another operator stood in, the flight is still in the timetable of the one that was to fly it.
    carriers = table.text(
        "sch_op_unique_carrier", lambda cell: "" if cell.lower() in NOT_GIVEN else code(cell)
    )
    flights = text("sch_op_carrier_fl_num", _flight_number)
    table.reading.check()
    if (swapped := carriers != "").any():
        table.note("flights on which another operator stood in count as the scheduled operator's")
        records.loc[swapped & (records.carrier != carriers), "tail"] = ""
        records["carrier"] = np.where(swapped, carriers, records.carrier)
        records["flight"] = np.where(swapped & (flights != ""), flights, records.flight)
    return records


def _flight_number(text: str) -> str:
    flight = parse_flight(text)
    return flight if flight.isalnum() else ""


def _tail(text: str) -> str:
    """Cancelled flights have marks like 0, NA and UNKNOW in place of a registration."""
    return text if len(text) > 3 and any(digit in text for digit in "123456789") else ""


def _dates(table: InputTable) -> IntArray:
    if "flight_date" in table:
        order = order_shown(table.distinct("flight_date")) or "mdy"
        return table.column("flight_date", lenient(lambda text: parse_date(text, order).toordinal(), -1), -1)
    whole = lenient(lambda text: int(float(text)), 0)
    year, month, day = (table.column(name, whole, 0) for name in ("year", "month", "day_of_month"))
    numbers, place = np.unique(year * 10_000 + month * 100 + day, return_inverse=True)
    ordinal = lenient(lambda text: date.fromisoformat(text).toordinal(), -1)
    return np.array([ordinal(str(number)) for number in numbers])[place]


def choose_host(records: pd.DataFrame, carrier: str | None) -> str:
    carriers = sorted(records.carrier.unique())
    if carrier in carriers or (carrier is None and len(carriers) == 1):
        return carrier or str(carriers[0])
    problem = f"no record is of {carrier}" if carrier else "this is needed"
    raise refusal(f"{problem}; the records are of {some(carriers, 40)}", column="--carrier")


def choose_week(reading: Reading, records: pd.DataFrame, host: str, week: date | None) -> date:
    """A week with records of every day, since one with a day missing would pass for a thinner timetable."""
    if week is None:
        own = records[records.carrier == host]
        day = own.date.to_numpy()
        carrier, flight, origin, destination = (own[name].to_numpy(dtype=str) for name in ROUTE)
        clock, days = own.departure.to_numpy(), 1 << (day - 1) % 7
        periods = Periods(carrier, flight, origin, destination, clock, day, day, days, day < 0)
        week = typical_week(reading, "On-time records", periods, np.arange(len(own)))
    elif week.weekday():
        monday = week - timedelta(week.weekday())
        raise refusal(f"{week} is a {week:%A}; a week is named by its Monday, {monday}", column="--week")
    days = np.arange(7) + week.toordinal()
    if len(missing := np.setdiff1d(days, records.date.unique())):
        first, last = map(date.fromordinal, (records.date.min(), records.date.max()))
        raise refusal(
            f"the week of {week} has no records of {some(map(date.fromordinal, missing), 7)}; the files run "
            f"from {first} to {last}. Choose a week within them, or give the next or last month's file too",
            column="--week",
        )
    if not (in_week(records, week).carrier == host).any():
        raise refusal(f"{host} has no flight in the week of {week}", column="--week")
    return week


def in_week(records: pd.DataFrame, week: date) -> pd.DataFrame:
    return records[records.date.between(week.toordinal(), week.toordinal() + 6)]


def airports_of(reading: Reading, legs: pd.DataFrame, week: date, known: Gazetteer) -> dict[str, Airport]:
    """Every station. One that has since closed or changed its code takes its clock from the elapsed times."""
    airports = known.select([*legs.origin.unique(), *legs.destination.unique()])
    clocked = np.array([name for name in airports if known.has_clock(name)], dtype=str)
    noon = np.full(len(clocked), 3 * DAY + DAY // 2)
    offset = pd.Series(known.offsets(clocked, np.arange(len(clocked)), noon, week, utc=True), clocked)
    gained = legs.arrival - legs.departure - legs.elapsed
    ends = pd.concat([legs.destination, legs.origin])
    implied = pd.concat([legs.origin.map(offset) + gained, legs.destination.map(offset) - gained])
    implied = ((implied + DAY // 2) % DAY - DAY // 2)[~ends.isin(clocked).to_numpy()]
    found = implied.groupby(ends[~ends.isin(clocked)].to_numpy()).median().dropna()
    if len(found):
        reading.notes.append(
            f"The time zone of {some(found.index, 20)} is not known, so airports.csv has the offset from UTC "
            "that the scheduled elapsed times imply."
        )
    return airports | {name: Airport(name, "", 30 * round(minutes / 30)) for name, minutes in found.items()}


def timetable(legs: pd.DataFrame) -> pd.DataFrame:
    """A week's records as a schedule table, in which the days that share their times share a row."""
    typed = ["aircraft"] if "aircraft" in legs else []
    keys = [*ROUTE, "departure", "arrival", *typed]
    rows = legs.assign(bit=2 ** ((legs.date - 1) % 7)).groupby(keys, as_index=False).bit.sum()
    days = ["".join(str(day + 1) if bits >> day & 1 else "." for day in range(7)) for bits in range(128)]
    clocks = np.array([*map(clock_text, range(DAY)), "24:00"])
    return (
        rows[ROUTE]
        .assign(days=np.array(days)[rows.bit], departure=clocks[rows.departure], arrival=clocks[rows.arrival])
        .join(rows[typed])
    )
