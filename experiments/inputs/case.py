"""Everything that a study reads, checked and joined up."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import TypeVar

import numpy as np

from experiments.inputs import doubts, layouts, what_ifs
from experiments.inputs.cells.columns import Layout
from experiments.inputs.checks import check_tables, start_reading
from experiments.inputs.demand.history import read_history
from experiments.inputs.demand.leg_tables import read_costs, read_demand
from experiments.inputs.demand.market_tables import read_bookings, read_classes, read_growth, read_markets
from experiments.inputs.demand.products import read_products, with_recapture
from experiments.inputs.fleet import check_bases, read_fleet, with_bases
from experiments.inputs.reading import Reading, counted, some
from experiments.inputs.restrictions import with_restrictions, with_turns
from experiments.inputs.schedule.other_weeks import check_added, read_other_week
from experiments.inputs.schedule.schedules import Schedules, read_schedules
from experiments.inputs.settings import CaseSettings
from experiments.inputs.ssim.equipment import fleet_names
from experiments.inputs.ssim.weeks import SsimWeek
from experiments.inputs.tabular.table import InputTable, open_table
from experiments.inputs.week.airports import Gazetteer, read_airports
from experiments.inputs.week.cities import Cities, with_city_regions
from experiments.inputs.week.dated import DatedLegs, run_starts
from sim.market.classes import STANDARD_CLASSES
from sim.network import (
    WEEK,
    Airports,
    Bookings,
    BoolArray,
    Fleet,
    FloatArray,
    GrowthRate,
    History,
    IntArray,
    Markets,
    Network,
    ScenarioSet,
    Schedule,
)
from sim.network.markets import FareClass

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Case:
    network: Network
    competitors: Schedule
    airports: Airports  # every station that any table names
    week: date  # a Monday
    carrier: str
    markets: Markets | None = None
    demand: ScenarioSet | None = None
    history: History | None = None
    growth: tuple[GrowthRate, ...] = ()
    bookings: Bookings | None = None
    notes: tuple[str, ...] = ()  # what was understood, left out and assumed
    hashes: dict[str, str] = field(default_factory=dict)  # SHA-256 by the file's key in [case]
    ssim: SsimWeek | None = None  # the schedule's file, if it is SSIM
    week_assumed: bool = False  # neither the study nor the schedule gave a date
    warnings: tuple[str, ...] = ()  # what makes an answer doubtful; none of it is in `notes`
    currency: str = ""  # a label for money
    classes: tuple[FareClass, ...] = ()
    # What `World.build` needs of the what-ifs. The network and `demand` already have them applied.
    dropped: Schedule = field(default_factory=Schedule.empty)
    demand_factor: FloatArray | None = None  # by market
    # SSIM's letter for a table's legs, where it is not J, by flight, origin and departure.
    service_types: dict[tuple[str, str, int], str] = field(default_factory=dict)
    base: Schedule | None = None  # the timetable that the markets describe, if it is not the network's
    partners: tuple[str, ...] = ()
    unchanged: "Case | None" = None  # before the what-ifs that change the schedule, if there are any

    def rescheduled(self, flown: BoolArray, shift: IntArray, reading: Reading | None = None) -> "Case":
        """With only the legs that are `flown`, each leaving `shift` minutes later."""
        legs, source, moved = self.network.schedule, self.ssim, shift[flown].any()
        keys = zip(legs.flight.tolist(), legs.origin.tolist(), legs.departure.tolist(), strict=True)
        services = {
            (*key[:2], (key[2] + minutes) % WEEK): self.service_types[key]
            for key, minutes in zip(keys, shift.tolist(), strict=True)
            if key in self.service_types
        }
        if source is not None:
            source = replace(source, record=source.record[flown], minute=source.minute[flown])
        return replace(
            self,
            network=what_ifs.rescheduled_network(self.network, flown, shift),
            demand=self.demand
            and what_ifs.demand_after(reading or Reading(), self.demand, legs, flown, shift),
            ssim=None if moved else source,
            dropped=Schedule.join([self.dropped, legs.take(~flown)]),
            service_types=services,
            base=self.base or legs,
            unchanged=None,
        )


@dataclass(frozen=True, eq=False)
class MarketData:
    """The part of a case that a forecast needs."""

    markets: Markets | None
    airports: Airports
    history: History | None
    growth: tuple[GrowthRate, ...]
    week: date | None
    notes: tuple[str, ...]
    hashes: dict[str, str]
    warnings: tuple[str, ...] = ()


def load_case(
    settings: CaseSettings, read_legs: Callable[[Reading, Gazetteer], Schedules | None] = read_schedules
) -> Case:
    """Read every file of a case; raises InputError with all their faults."""
    reading = start_reading(settings)
    check_tables(reading)
    gazetteer = read_airports(reading)
    fleet_table = _read(reading, layouts.FLEET, lambda table: table)
    if fleet_table is not None:
        reading.types = {
            text.upper() for name in ("type", "ssim_code") for text in fleet_table.distinct(name)
        }
    listed = read_legs(reading, gazetteer)
    added, base = (read_other_week(reading, key, listed, gazetteer) for key in ("add", "base_schedule"))
    schedules = listed and _with_added(listed, added)
    fleet = None if fleet_table is None else _checked_fleet(fleet_table, schedules, gazetteer)
    costs = _read(reading, layouts.COSTS, lambda table: read_costs(table, schedules, fleet))
    demand = _read(reading, layouts.DEMAND, lambda table: read_demand(table, schedules))
    if (products := _read(reading, layouts.PRODUCTS, lambda table: table)) is not None:
        with reading.gathering():
            demand = read_products(products, schedules)
        week = schedules.host.schedule if schedules else Schedule.empty()
        demand = (
            _read(reading, layouts.RECAPTURE, lambda t: with_recapture(t, demand, products, week)) or demand
        )
    fleet = _read(reading, layouts.BASES, lambda table: with_bases(table, fleet, schedules)) or fleet
    fleet = _read(reading, layouts.RESTRICTIONS, lambda t: with_restrictions(t, fleet, schedules)) or fleet
    fleet = _read(reading, layouts.TURNS, lambda table: with_turns(table, fleet, schedules)) or fleet
    flown = [schedules.host.schedule, schedules.competitors] if schedules else []
    if base is not None:
        flown[0] = Schedule.join([flown[0], base.schedule])
    stations = _codes(*(codes for legs in flown for codes in (legs.origin, legs.destination)))
    host, carriers = schedules.carrier if schedules else "", _codes(*(legs.carrier for legs in flown))
    bookings = _read(reading, layouts.BOOKINGS, lambda table: read_bookings(table, host, carriers))
    stations |= _codes(bookings.origin, bookings.destination) if bookings else set()
    market_data = _read_market_data(reading, gazetteer, stations, Cities(reading, *flown) if flown else None)
    markets, airports = market_data.markets, market_data.airports
    classes = (
        STANDARD_CLASSES
        if _is_standard(settings.classes)
        else _read(reading, layouts.CLASSES, lambda table: read_classes(table, markets, airports))
    )
    reading.check()
    assert listed is not None and schedules is not None and fleet is not None and fleet_table is not None
    check_bases(reading, fleet)
    network = Network(_with_fleet_names(reading, schedules, fleet), fleet, costs)
    if gazetteer.listed and (rest := sorted(set(network.schedule.stations.tolist()) - set(gazetteer.listed))):
        reading.notes.append(f"The airports table does not list {some(rest)}, so any built-in entry applies.")
    doubts.check_costs(reading, network, fleet_table)
    doubts.doubt_currencies(reading)
    if demand is not None:
        doubts.doubt_demand(reading, network.schedule, demand)
    _note_unserved(reading, market_data.markets, network.schedule)
    case = Case(
        network=network,
        competitors=schedules.competitors,
        airports=market_data.airports,
        week=schedules.week,
        carrier=schedules.carrier,
        markets=market_data.markets,
        demand=demand,
        history=market_data.history,
        growth=market_data.growth,
        bookings=bookings,
        hashes=reading.hashes,
        ssim=SsimWeek(schedules.ssim, schedules.host.source, schedules.host.minute)
        if schedules.ssim and added is None
        else None,
        week_assumed=settings.week is None and not schedules.dated,
        classes=classes or (),
        service_types=listed.service_types(),
        base=None if base is None else base.schedule,
        currency=settings.currency or "",
    )
    case = _with_what_ifs(reading, case, schedules.host.source < 0)
    if added is not None:
        check_added(reading, added.schedule, case.network.schedule, markets)
    if listed.ssim and case.ssim is None:
        reading.notes.append(
            "With flights added or moved, schedule.ssim is a new file that holds only the host's week."
        )
    reading.check()
    notes, warnings = (tuple(dict.fromkeys(texts)) for texts in (reading.notes, reading.warnings))
    return replace(case, notes=notes, warnings=warnings)


def _with_added(schedules: Schedules, added: DatedLegs | None) -> Schedules:
    """Added legs have no row in the schedule's file, so their source is -1."""
    if added is None:
        return schedules
    host = schedules.host
    legs = Schedule.join([host.schedule, added.schedule])
    whole = DatedLegs(legs, np.append(host.minute, added.minute), np.append(host.source, [-1] * len(added)))
    return replace(schedules, host=whole.take(legs.canonical_order()))


def _with_what_ifs(reading: Reading, case: Case, added: BoolArray) -> Case:
    legs, airports, markets, demand = case.network.schedule, case.airports, case.markets, case.demand
    case = replace(case, network=what_ifs.with_fuel_factor(reading, case.network))
    if reading.settings.demand_factors and markets is not None:
        factor = what_ifs.demand_factors(reading, markets.origin, markets.destination, airports, "market")
        case = replace(case, demand_factor=factor)
    if reading.settings.demand_factors and demand is not None:
        demand = what_ifs.scaled_demand(reading, demand, legs, airports)
        case = replace(case, demand=demand)
    dropped = what_ifs.dropped_legs(reading, legs, case.carrier, airports)
    shift = what_ifs.shifts(reading, legs, case.carrier, airports)
    partners = what_ifs.partners(reading, case.competitors)
    if reading.faults or not reading.settings.changes_schedule:
        return case
    before = replace(case.rescheduled(~added, 0 * shift), base=case.base, dropped=case.dropped)
    case = replace(case, base=case.base or before.network.schedule, partners=partners)
    return replace(case.rescheduled(~dropped, shift, reading), unchanged=before)


def load_market_data(settings: CaseSettings) -> MarketData:
    """Read only the markets, history, growth and airports."""
    reading = start_reading(settings)
    market_data = _read_market_data(reading, read_airports(reading), set(), None)
    reading.check()
    return market_data


def _read(reading: Reading, layout: Layout, reader: Callable[[InputTable], T]) -> T | None:
    """A table if the case names one and it can be opened."""
    if (path := getattr(reading.settings, layout.name)) is not None:
        with reading.gathering():
            return reader(open_table(reading, layout, path))
    return None


def _is_standard(classes: Path | None) -> bool:
    """The word "standard" stands for the built-in classes, unless a file has that name."""
    return classes is not None and classes.name == "standard" and not classes.exists()


def _codes(*columns: np.ndarray) -> set[str]:
    return {code for column in columns for code in column[run_starts(column)].tolist()}


def _read_market_data(
    reading: Reading, gazetteer: Gazetteer, stations: set[str], cities: Cities | None
) -> MarketData:
    markets = _read(reading, layouts.MARKETS, read_markets)
    history = _read(reading, layouts.HISTORY, read_history)
    if cities and not reading.faults:
        markets, history = markets and cities.markets(markets), history and cities.history(history)
    for trips in (markets, history):
        stations |= _codes(trips.origin, trips.destination) if trips else set()
    airports = gazetteer.select(stations)
    if cities is None:
        airports = with_city_regions(airports)
    growth = _read(reading, layouts.GROWTH, lambda table: read_growth(table, airports)) or ()
    notes, warnings = tuple(reading.notes), tuple(reading.warnings)
    return MarketData(
        markets, airports, history, growth, reading.settings.week, notes, reading.hashes, warnings
    )


def _checked_fleet(table: InputTable, schedules: Schedules | None, gazetteer: Gazetteer) -> Fleet:
    """The fleet, refused if it has no aircraft, or a range that cannot be held against a distance."""
    fleet = read_fleet(table)
    if not fleet.pools and not table.reading.faults:
        table.refuse("the fleet has no aircraft", "count")
    limited = [kind.name for kind in fleet.types if kind.range_km < np.inf]
    if limited and schedules and gazetteer.complete:
        stations = schedules.host.schedule.stations.tolist()
        if unplaced := [code for code in stations if np.isnan(gazetteer[code].latitude)]:
            message = (
                f"the range of {some(limited)} cannot be checked without the position of "
                f"{some(unplaced, 20)}; give latitude and longitude in an airports table, "
                "or use max_block_minutes instead"
            )
            row = int(table.rows[np.argmin(table.blank("range_km"))])
            table.refuse(message, "range_km", row)
    return fleet


def _with_fleet_names(reading: Reading, schedules: Schedules, fleet: Fleet) -> Schedule:
    """The host's legs, their current aircraft spelt as the fleet spells them."""
    legs = schedules.host.schedule
    seats = schedules.ssim.seats(schedules.host.source) if schedules.ssim else None
    if seats is not None:
        seats = np.where(schedules.host.source < 0, 0, seats)
    names, notes = fleet_names(fleet, legs.aircraft, seats)
    reading.notes += [f"{schedules.file}: {note}." for note in notes]
    foreign = ~np.isin(names, fleet.names)
    if foreign.any() and (names != "").any():
        listed = some(name or "blank" for name in np.unique(names[foreign]).tolist())
        reading.notes.append(
            f"{schedules.file}: the current aircraft of {counted(int(foreign.sum()), 'leg')} ({listed}) "
            "is no type or ssim_code of the fleet, so the current assignment is incomplete."
        )
    return replace(legs, aircraft=names)


def _note_unserved(reading: Reading, markets: Markets | None, legs: Schedule) -> None:
    if markets is not None:
        served = np.isin(markets.origin, legs.stations) & np.isin(markets.destination, legs.stations)
        if not served.all():
            names = some(
                f"{markets.origin[row]}-{markets.destination[row]}" for row in np.flatnonzero(~served)
            )
            count = counted(int((~served).sum()), "market")
            reading.notes.append(f"The host does not fly to both ends of {count} ({names}).")
