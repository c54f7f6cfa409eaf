"""A drawn case as plain data, what the manual says that it means, and its files."""

import csv
import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, Self

DAY, WEEK = 1440, 10080
HUB = "HUB"
# Made-up stations on the equator, so that a distance is a difference of longitudes.
LONGITUDE = {HUB: 0, "QQA": 6, "QQB": -9, "QQC": 15}
OFFSET_HOURS = {HUB: 0, "QQA": 1, "QQB": -1, "QQC": 2}
OWN_UTILISATION = {"dfam1": "minimum", "sp-fam1": "minimum", "dfam2": "maximum", "sp-fam2": "maximum"}


def kilometres(origin: str, destination: str) -> float:
    return 111.2 * abs(LONGITUDE[origin] - LONGITUDE[destination])


@dataclass
class AircraftType:
    """A row of the fleet table."""

    type: str
    seats: int
    family: str
    turn_minutes: int
    cost_per_hour: float
    cost_per_departure: float
    count: int = 1
    buffers: int = 0
    fuel_share: float = 0.3
    spill_factor: float = 0
    ownership_cost: float = 0
    min_hours: float = 0
    max_hours: float = 24
    idle_cost: float = 0
    min_count: int | None = None
    max_count: int | None = None
    range_km: float | None = None
    max_block_minutes: int | None = None
    check_days: float | None = None
    check_minutes: int = 360


@dataclass(frozen=True, order=True)
class Leg:
    flight: str
    origin: str
    destination: str
    departure: int  # minutes after Monday 00:00 UTC
    block: int
    current: str | None = field(default=None, compare=False)
    sells: bool = field(default=True, compare=False)
    ferry: bool = field(default=False, compare=False)
    tour: int = field(default=-1, compare=False)  # the legs of a tour lead from the hub back to it

    @property
    def route(self) -> tuple[str, str, str]:
        return self.flight, self.origin, self.destination

    @property
    def name(self) -> str:
        return f"XX{self.flight}:{self.origin}-{self.destination}"

    def __str__(self) -> str:
        return f"{self.name} at minute {self.departure}"


class Pool(NamedTuple):
    type: str
    buffer: bool = False


Plan = dict[Leg, Pool]


@dataclass
class Case:
    """`settings` are the study file's, by dotted key. `tables` are further files, by key of [case]."""

    seed: int
    fleet: dict[str, AircraftType]  # as the table gives it
    schedule: list[Leg]
    settings: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    code: dict[str, str] = field(default_factory=dict)  # the user's Python files, by name
    features: dict[str, list[str]] = field(default_factory=dict)  # those drawn, with the keys that each set
    refused: list[str] = field(default_factory=list)  # keys of which the product must refuse one
    known: dict[Leg, str] = field(default_factory=dict)  # types that most rules are drawn to allow
    reckless: bool = False  # its rules may pay no regard to those types, and so leave no plan
    limits: dict[str, Any] = field(default_factory=dict)  # what the user's code asks for, by feature
    added_tour: int | None = None  # its legs are written to the file of `case.add`
    counts: tuple[dict[str, int], ...] = ()  # the fleets that a plan may have, if not the table's
    moved: int = 0  # the legs that a study retimed, once `schedule` is the week that it chose

    def __getitem__(self, key: str) -> Any:
        return self.settings.get(key)

    @property
    def model(self) -> str:
        return self["model.name"]

    @property
    def kind(self) -> str:
        return self["study.kind"]

    @property
    def utilisation(self) -> str:
        return OWN_UTILISATION.get(self.model) or self["model.utilisation"] or "none"

    @property
    def legs(self) -> list[Leg]:
        """The schedule, less what `case.drop` takes out."""
        gone = set(self["case.drop"] or ())
        return [
            leg
            for leg in self.schedule
            if not gone & {f"XX{leg.flight}", "-".join(sorted((leg.origin, leg.destination)))}
        ]

    def aircraft(self, name: str) -> AircraftType:
        """A type after the what-ifs of `case.types`."""
        prefixes = ("case.types.*.", f"case.types.{name}.")
        changes = {
            key.removeprefix(prefix): value
            for prefix in prefixes
            for key, value in self.settings.items()
            if key.startswith(prefix)
        }
        extra, factor = changes.pop("extra_aircraft", 0), changes.pop("idle_cost_factor", 1)
        kind = replace(self.fleet[name], **changes)
        return replace(kind, count=kind.count + extra, idle_cost=kind.idle_cost * factor)

    def size(self, pool: Pool, end: Any = max) -> int:
        """A pool's aircraft: the `max` or the `min` over the fleets that the plan may have."""
        kind = self.aircraft(pool.type)
        count = end((counts[pool.type] for counts in self.counts), default=kind.count)
        return kind.buffers if pool.buffer else count - kind.buffers

    def costs_row(self, leg: Leg, name: str) -> dict[str, Any]:
        for row in self.tables.get("costs", ()):
            if (row["flight"], row["origin"], row["destination"]) == leg.route and row["type"] == name:
                return row
        return {}

    def block(self, leg: Leg, name: str) -> int:
        return self.costs_row(leg, name).get("block_minutes") or leg.block

    def busy(self, leg: Leg, name: str) -> int:
        return self.block(leg, name) + self.turn(leg.destination, name)

    def turn(self, station: str, name: str) -> int:
        here = {
            row["type"]: row["minutes"] for row in self.tables.get("turns", ()) if row["station"] == station
        }
        return here.get(name, here.get("*", self.fleet[name].turn_minutes))

    def restrictions(self, leg: Leg, name: str) -> list[dict[str, Any]]:
        ends = leg.origin, leg.destination
        places = {*ends, "-".join(ends), "-".join(ends[::-1]), f"XX{leg.flight}"}
        return [
            row
            for row in self.tables.get("restrictions", ())
            if row["type"] == name and (row.get("station") or row.get("route") or row["flight"]) in places
        ]

    def seats(self, leg: Leg, name: str) -> int:
        caps = [row["seats"] for row in self.restrictions(leg, name) if "seats" in row]
        return min([self.aircraft(name).seats, *caps])

    def hours(self, plan: Plan, pools: Iterable[Pool]) -> float:
        wanted = set(pools)
        return sum(self.block(leg, pool.type) for leg, pool in plan.items() if pool in wanted) / 60

    def family_pools(self, family: str) -> list[Pool]:
        names = [name for name, kind in self.fleet.items() if kind.family == family]
        return [Pool(name, buffer) for name in names for buffer in (False, True)]

    def bases(self, name: str) -> set[str]:
        return {row["station"] for row in self.tables.get("bases", ()) if row["type"] in ("*", name)}

    def clock(self, minute: int, station: str) -> int:
        """A minute of the UTC week on the clock of the schedule table."""
        return (minute + self.clock_offset(station)) % WEEK

    def clock_offset(self, station: str) -> int:
        return 0 if self["case.times"] == "utc" else 60 * OFFSET_HOURS[station]

    def day(self, leg: Leg) -> int:
        return self.clock(leg.departure, leg.origin) // DAY + 1

    def changed(self, settings: dict[str, Any], without: Iterable[str] = ()) -> Self:
        gone = set(without)
        kept = {key: value for key, value in self.settings.items() if key not in gone}
        return replace(self, settings=kept | settings)

    def owning(self, *fleets: dict[str, int]) -> Self:
        return replace(self, counts=fleets)

    def write(self, folder: Path, name: str = "study") -> Path:
        """Write every file of the case, and return the study file."""
        folder.mkdir(parents=True, exist_ok=True)
        airports = [
            {"code": code, "utc_offset": f"{OFFSET_HOURS[code]:+03}:00", "latitude": 0, "longitude": east}
            for code, east in LONGITUDE.items()
        ]
        tables = self.tables | {
            "airports": airports,
            "fleet": [asdict(kind) for kind in self.fleet.values()],
            "schedule": [self._schedule_row(leg) for leg in self.schedule if leg.tour != self.added_tour],
        }
        if added := [self._schedule_row(leg) for leg in self.schedule if leg.tour == self.added_tour]:
            tables["add"] = added
        for table, rows in tables.items():
            _write_table(folder / f"{table}.csv", rows)
        for file, text in self.code.items():
            (folder / file).write_text(text)
        settings = {f"case.{table}": f"{table}.csv" for table in tables} | self.settings
        lines = (f"{_toml_key(key)} = {_toml_value(value)}\n" for key, value in sorted(settings.items()))
        (study := folder / f"{name}.toml").write_text("".join(lines))
        return study

    def _table_clock(self, minute: int, station: str) -> int:
        """Under a time zone the schedule is on its one clock, and every other table is local."""
        return (minute + 330) % WEEK if self["case.times"] == "Asia/Kolkata" else self.clock(minute, station)

    def _schedule_row(self, leg: Leg) -> dict[str, Any]:
        """At the time from which `case.retime` moves it to its own."""
        leg = replace(
            leg, departure=(leg.departure - (self["case.retime"] or {}).get(f"XX{leg.flight}", 0)) % WEEK
        )
        return {
            "carrier": "XX",
            "flight": leg.flight,
            "origin": leg.origin,
            "destination": leg.destination,
            "days": self._table_clock(leg.departure, leg.origin) // DAY + 1,
            "departure": _clock_text(self._table_clock(leg.departure, leg.origin)),
            "arrival": _clock_text(self._table_clock(leg.departure + leg.block, leg.destination)),
            "aircraft": leg.current,
            "service_type": "J" if leg.sells else "F",
        }


def _clock_text(minute: int) -> str:
    return "{:02}:{:02}".format(*divmod(minute % DAY, 60))


def _write_table(path: Path, rows: list[dict[str, Any]]) -> None:
    columns = dict.fromkeys(name for row in rows for name, cell in row.items() if cell is not None)
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(columns), extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)


def _toml_key(key: str) -> str:
    return ".".join(part if part.isidentifier() else json.dumps(part) for part in key.split("."))


def _toml_value(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {_toml_value(one)}" for key, one in value.items()) + "}"
    return json.dumps(value)
