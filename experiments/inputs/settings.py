"""Which files make a case, and how to read them: the [case] section of a study."""

from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Literal

DEFAULT_WEEK = date(2026, 1, 12)  # far from any change of the clocks; fixed, so that results repeat


@dataclass(frozen=True)
class CaseSettings:
    schedule: Path | None = None  # a table or SSIM
    fleet: Path | None = None
    markets: Path | None = None
    demand: Path | None = None
    competitors: Path | None = None  # a table or SSIM
    airports: Path | None = None
    costs: Path | None = None
    history: Path | None = None
    growth: Path | None = None
    bookings: Path | None = None
    calibration: Path | None = None
    times: str = "local"  # the clock of a schedule table's times and days: or "utc", or a time zone's name
    carrier: str | None = None  # the host; needed when the schedule holds several
    week: date | None = None  # a Monday: picks the week of a dated schedule, and the UTC offsets
    ferries: bool = False  # close an unbalanced week with the cheapest ferry flights
    all_services: bool = False  # keep cargo, charter and positioning legs in the balance
    # What-ifs over the fleet table, by type or "*": any of its columns, extra_aircraft, idle_cost_factor.
    types: dict[str, dict[str, float | str]] = field(default_factory=dict)
    # These three settle what a file leaves open. A file that shows its own form is read that way.
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    encoding: str | None = None
    classes: Path | None = None
    products: Path | None = None  # in place of markets or demand
    recapture: Path | None = None  # with products
    bases: Path | None = None
    currency: str | None = None  # a label
    drop: tuple[str, ...] = ()  # flights like "XX145", or routes like "DOH-LHR" in both directions
    fuel_factor: float = 1.0  # scales each type's fuel_share of its operating cost
    # For the markets that touch an airport, country or region, or for one pair like "DOH-LHR".
    demand_factors: dict[str, float] = field(default_factory=dict)
    # By table, then by column: the file's own header for it, and its value where the file lacks it.
    columns: dict[str, dict[str, str]] = field(default_factory=dict)
    defaults: dict[str, dict[str, bool | float | str]] = field(default_factory=dict)
    add: Path | None = None  # a schedule of more flights
    retime: dict[str, int] = field(default_factory=dict)  # minutes later, by flight or route
    partners: tuple[str, ...] = ()  # competitors whose legs connect with the host's
    base_schedule: Path | None = None  # the timetable that the markets describe; by default `schedule`
    restrictions: Path | None = None
    turns: Path | None = None
    rotations: Path | None = None  # the airline's own lines
    delays: Path | None = None  # on-time records
    primary_delays: Path | None = None  # in place of delays
    season: tuple[date, date] | None = None  # the first and last days; by default, all of the schedule's
    outages: Path | None = None

    @property
    def changes_schedule(self) -> bool:
        return bool(self.add or self.drop or self.retime or self.partners)
