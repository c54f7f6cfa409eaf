"""Remake the example's tables: `python -m experiments.example.make [FOLDER] [--seed N]`."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.example import FOLDER
from experiments.example.make.design import AREA_OF, FLEET, SERVICES, WEEK_OF
from experiments.example.make.markets import gravity, make_markets, rival_services
from experiments.example.make.records import make_bookings, make_history
from experiments.example.make.timetable import Timetabler
from experiments.inputs.airports import Gazetteer
from sim.network import Airport, Schedule, clock_text
from sim.streams import stream
from sim.world import World

_FLEET_COLUMNS = (
    *("seats", "count", "buffers", "family", "body", "turn_minutes", "range_km", "cost_per_hour"),
    *("cost_per_departure", "spill_factor", "min_hours", "max_hours", "idle_cost"),
)


def _airports() -> tuple[dict[str, Airport], dict[str, int]]:
    """The stations, and their UTC offsets in minutes."""
    gazetteer, codes = Gazetteer(), np.array(sorted(AREA_OF))
    stations = np.arange(len(codes))
    offsets = gazetteer.offsets(codes, stations, 0 * stations, WEEK_OF, utc=True)
    return gazetteer.select(AREA_OF), dict(zip(codes.tolist(), offsets.tolist(), strict=True))


def _schedule_table(schedule: Schedule) -> pd.DataFrame:
    rows = []
    for pattern in dict.fromkeys(schedule.pattern.tolist()):
        legs = np.flatnonzero(schedule.pattern == pattern)
        leg = legs[0]
        row = {name: getattr(schedule, name)[leg] for name in ("carrier", "flight", "origin", "destination")}
        row["days"] = "".join(str(day) if day in schedule.day[legs] else "." for day in range(1, 8))
        row["departure"] = clock_text(schedule.clock_departure[leg])
        row["arrival"] = clock_text(schedule.clock_arrival[leg])
        rows.append(row | ({"aircraft": schedule.aircraft[leg]} if schedule.aircraft[leg] else {}))
    return pd.DataFrame(rows)


def make_tables(seed: int) -> dict[str, pd.DataFrame]:
    def rng(name: str) -> np.random.Generator:
        return np.random.default_rng(stream(seed, "example", name))

    airports, offsets = _airports()
    timetabler = Timetabler(airports, offsets, rng("timetable"))
    schedule = timetabler.schedule(timetabler.within_fleet(SERVICES))
    pull = gravity(airports, rng("gravity"))
    services = rival_services(pull, airports, rng("rivals"))
    rivals = timetabler.schedule([timetabler.options(service, 1)[0] for service in services])
    markets = make_markets(pull, schedule, rivals, airports, rng("markets"))
    columns = {name: getattr(markets, name) for name in ("origin", "destination", "size", "fare")}
    return {
        "schedule": _schedule_table(schedule),
        "competitors": _schedule_table(rivals),
        "fleet": pd.DataFrame({"type": FLEET.names} | {name: FLEET.column(name) for name in _FLEET_COLUMNS}),
        "markets": pd.DataFrame(columns).astype({"size": int, "fare": int}),
        "history": make_history(markets, airports, rng("history")),
        "bookings": make_bookings(World.build(schedule, rivals, airports, markets), rng("bookings")),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description="Remake the tables of the synthetic example.")
    parser.add_argument("folder", nargs="?", type=Path, default=FOLDER)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for name, table in make_tables(arguments.seed).items():
        table.to_csv(arguments.folder / f"{name}.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
