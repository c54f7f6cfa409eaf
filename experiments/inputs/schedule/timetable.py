"""The rows of a schedule table, before any week or time zone is known."""

import re
from dataclasses import dataclass

import numpy as np

from experiments.inputs import limits
from experiments.inputs.cells.codes import parse_code, parse_flight, parse_name, without_carrier
from experiments.inputs.cells.numbers import NOT_GIVEN
from experiments.inputs.reading import some
from experiments.inputs.schedule.flight_dates import read_dates, written_dates
from experiments.inputs.schedule.flight_times import Times, read_times, stamped_dates
from experiments.inputs.schedule.unread import advice_on_carrier, doubt_unread
from experiments.inputs.tabular.table import InputTable
from experiments.inputs.week.date_columns import date_order
from experiments.inputs.week.dated import rank_rows, sort_key
from experiments.inputs.week.periods import Periods
from experiments.inputs.week.services import DISCLOSURES, SURFACE_EQUIPMENT, Kind, service_kind
from sim.network import FloatArray, IntArray, StrArray

_DESIGNATED = re.compile(r"([A-Z]{3}|[A-Z][A-Z\d]|\d[A-Z])[ -]?(\d{1,4} ?[A-Z]?)")
_FREIGHTER = re.compile(r"\d\d[FY]|(33|74|76|77)X|74N|AB[FXY]|M1F|.*\d-?(F|BCF|P2F)|.*FREIGHTER.*")


@dataclass(frozen=True, eq=False)
class Timetable(Periods):
    """The faults of a dated table's rows are held back until it is known which of them fly in the week."""

    table: InputTable
    kind: IntArray
    stations: StrArray
    ends: IntArray  # origins and destinations, as places in `stations`
    times: Times
    arrival_day: FloatArray  # NaN where not given
    block: FloatArray  # NaN, unless the table has no arrivals
    aircraft: StrArray

    @property
    def name(self) -> str:
        return self.table.name


def read_timetable(table: InputTable) -> Timetable:
    order = date_order(table, written_dates(table) + stamped_dates(table))
    table.hold_faults()
    carrier, flight = _by_operator(table, *_flights(table))
    (origins, origin), (destinations, destination) = table.coded("origin"), table.coded("destination")
    stations = np.union1d(origins, destinations)
    ends = np.array(
        [stations.searchsorted(origins)[origin], stations.searchsorted(destinations)[destination]]
    )
    circular = (ends[0] == ends[1]) & table.good("origin", "destination")
    table.fault(circular, "destination", lambda row: f"the leg leaves from {stations[ends[0, row]]} too")
    times = read_times(table, order)
    dates = read_dates(table, times.departure.date, order)
    aircraft = table.text("aircraft", parse_name)
    block = np.full(len(table), np.nan)
    if (times.arrival.minute < 0).all() and "block_minutes" in table:
        table.require("block_minutes")
        block = table.number("block_minutes")
    rows = Timetable(
        carrier=carrier,
        flight=flight,
        origin=stations[ends[0]],
        destination=stations[ends[1]],
        clock=times.departure.minute,
        start=dates.start,
        end=dates.end,
        days=dates.days,
        fortnightly=np.zeros(len(table), dtype=bool),
        table=table,
        kind=_kinds(table, carrier, flight, ends, times.departure.minute),
        stations=stations,
        ends=ends,
        times=times,
        arrival_day=_arrival_days(table, times, dates.single),
        block=block,
        aircraft=aircraft,
    )
    if not rows.dated:
        table.release_faults(rows.kind <= Kind.LEASED)
    doubt_unread(table, rows.dated)
    return rows


def _flights(table: InputTable) -> tuple[StrArray, StrArray]:
    """A row without a carrier takes the one in its flight number, or else the host."""
    (carriers, carrier), (flights, flight) = table.coded("carrier"), table.coded("flight", parse_flight)
    pairs, place = np.unique(carrier.astype(np.int64) * len(flights) + flight, return_inverse=True)
    host = (
        "" if table.layout.name == "competitors" else (table.reading.settings.carrier or "").strip().upper()
    )
    named = [
        _designator(str(carriers[at // len(flights)]), str(flights[at % len(flights)]), host) for at in pairs
    ]
    if labels := sorted({name for _, name in named if not re.fullmatch(r"\d+[A-Z]?|", name)}):
        table.note(f"these flights are not flight numbers, and are kept as labels: {some(labels)}")
    if starred := [label for label in labels if "*" in label]:
        table.warn(f"a star often marks a codeshare, but {some(starred)} count as flown; take it or them out")
    carrier_names, flight_names = (
        np.array([pair[end] for pair in named], dtype=str)[place] for end in (0, 1)
    )
    lacking = (carrier_names == "") & table.good("carrier", "flight")
    if "carrier" in table or not lacking.all():
        table.fault(lacking, "carrier", "the value is missing")
    elif len(table):
        table.require("carrier", advice_on_carrier(table.header))
    return carrier_names, flight_names


def _by_operator(table: InputTable, carrier: StrArray, flight: StrArray) -> tuple[StrArray, StrArray]:
    """In US on-time records by marketing carrier, a flight is that of the operator that was to fly it."""
    if "operating_carrier" not in table or not re.search("mkt unique|network", table.header.words("carrier")):
        return carrier, flight
    planned, number = table.text("scheduled_operator"), table.text("scheduled_flight", parse_flight)
    operator = np.where(planned != "", planned, table.text("operating_carrier"))
    if (table.reading.settings.carrier or "").strip().upper() not in operator:
        return carrier, flight
    return np.where(operator != "", operator, carrier), np.where(number != "", number, flight)


def _designator(carrier: str, flight: str, host: str) -> tuple[str, str]:
    named = len(carrier) > 3 and carrier != host  # an airline's name, where the flight has its code
    if (not carrier or named) and (match := _DESIGNATED.fullmatch(flight)):
        return match[1], parse_flight(match[2])
    return carrier or host, without_carrier(flight, carrier or host)


def _arrival_days(table: InputTable, times: Times, dated: bool) -> FloatArray:
    """From the arrival_day column, an arrival like 06:10+1, or the dates in both cells."""
    given = table.column("arrival_day", _parse_days_later, np.nan).astype(float)
    marked = times.arrival.later
    if dated:
        marked = np.where(np.isnan(marked), times.arrival.date - times.departure.date, marked)
    table.fault(np.abs(given - marked) > 0, "arrival_day", "this disagrees with the day in the arrival")
    return np.where(np.isnan(given), marked, given)


def _parse_days_later(text: str) -> float:
    if match := re.fullmatch(r"(-1|\+?0?[0-6])([.,]0+)?", text):
        return int(match[1])
    if text.lower() in ("p", *NOT_GIVEN):  # P is for the previous day
        return -1 if text.lower() == "p" else np.nan
    raise ValueError(f"{text!r} is not a number of days from departure to arrival, from -1 to 6")


def _kinds(
    table: InputTable, carrier: StrArray, flight: StrArray, ends: IntArray, clock: IntArray
) -> IntArray:
    equipment = table.column(
        "aircraft", lambda text: _equipment_kind(text, table.reading.types), Kind.PASSENGER
    )
    kinds = [
        table.column("service", service_kind, Kind.PASSENGER),
        # A name that looks like a freighter's yields to a stated service or seats.
        equipment * ((equipment != Kind.CARGO) | (table.blank("service") & table.blank("seats"))),
        table.column("operating", _operating_kind, Kind.PASSENGER),
        table.column("codeshare", _codeshare_kind, Kind.PASSENGER),
    ]
    no_seats = table.column("seats", lambda text: bool(re.fullmatch(r"0+(\.0+)?", text)), False)
    if "service" not in table and not no_seats.all():
        kinds.append(no_seats * Kind.CARGO)
    if "operating_carrier" in table:
        kinds.append(_operator_kinds(table, carrier, ends, clock))
    if (
        stops := table.column("stops", lambda text: bool(re.match(r"0*[1-9]|[A-Z]{3}\b", text)), False)
    ).any():
        start = rank_rows(sort_key(carrier), sort_key(flight), ends[0])
        summary = stops & np.isin(start, start[~stops])
        kinds.append(summary * Kind.THROUGH)
        if (whole := stops & ~summary & (np.max(kinds, axis=0) == Kind.PASSENGER)).any():
            table.warn(
                "flights with stops have no rows for their legs, and count as one leg "
                f"({table.some_rows(whole)})"
            )
    return np.asarray(np.max(kinds, axis=0))


def _equipment_kind(text: str, own: set[str]) -> Kind:
    if text.upper() in own:
        return Kind.PASSENGER
    if text.upper() in SURFACE_EQUIPMENT or (len(text) > 3 and service_kind(text) == Kind.SURFACE):
        return Kind.SURFACE
    return Kind.CARGO if _FREIGHTER.fullmatch(text.upper()) else Kind.PASSENGER


def _operating_kind(text: str) -> Kind:
    return Kind.CODESHARE if re.match("[nf0]|marketing", text.lower()) else Kind.PASSENGER


def _codeshare_kind(text: str) -> Kind:
    shared = re.fullmatch(r"[yt1d*]|yes|true|marketing|(is.?)?code.?shared?", text.lower())
    return Kind.CODESHARE if shared else DISCLOSURES.get(text.upper(), Kind.PASSENGER)


def _operator_kinds(table: InputTable, carrier: StrArray, ends: IntArray, clock: IntArray) -> IntArray:
    """Another's flight is a codeshare if the table lists it under its operator too."""
    operator = table.text("operating_carrier", lambda text: parse_code(text[: limits.CODE_CHARACTERS]))
    other = ~np.isin(operator, ("", *map(str.upper, NOT_GIVEN))) & (operator != carrier)
    other &= table.text("scheduled_operator") != carrier  # a stand-in for a day is no lease
    if other.all() and len(table):
        say = table.warn if len(np.unique(operator)) > 1 or len(operator[0]) < 3 else table.note
        say("no row's operating carrier is its own carrier, so that column is ignored")
        return np.zeros(len(table), dtype=np.int64)
    flown = rank_rows(sort_key(np.where(other, operator, carrier)), *ends, clock)
    return np.asarray(other * np.where(np.isin(flown, flown[~other]), Kind.CODESHARE, Kind.LEASED))
