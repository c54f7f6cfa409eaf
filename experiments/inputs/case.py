"""Everything that a study reads, checked and joined up."""

from dataclasses import dataclass, field
from datetime import date

from sim.network import Airports, Bookings, GrowthRate, History, Markets, Network, ScenarioSet, Schedule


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
    hashes: dict[str, str] = field(default_factory=dict)  # SHA-256 by file
