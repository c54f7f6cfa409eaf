"""`spfam make`: a synthetic airline of any size, with a flyable current plan and plausible loads."""

from dataclasses import dataclass
from itertools import product
from pathlib import Path
from string import ascii_uppercase
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from experiments.config import load_config
from experiments.example import write_case
from experiments.faults import Fault, InputError
from experiments.workbench import Workbench
from sim.network import DAY, FloatArray

SHAPES = ("hub", "multi-hub", "point-to-point")
_LEGS, _TYPES = (14, 100_000), (1, 12)
_TURN, _FIRST_DEPARTURE, _LAST_ARRIVAL = 40, 6 * 60, 23 * 60  # minutes
_DEMAND_PER_SEAT, _CONNECTING = 0.82, 0.3
_STUDY = """# A synthetic airline, made by: spfam make DIR --shape {} --legs {} --types {} --seed {}
title = "A synthetic {} airline"

[case]
schedule = "schedule.csv"
fleet = "fleet.csv"
markets = "markets.csv"
airports = "airports.csv"
times = "utc"
"""


@dataclass(frozen=True, eq=False)
class _Map:
    codes: list[str]  # the bases come first
    bases: int
    degrees: FloatArray  # latitude and longitude
    population: FloatArray

    def km(self, origin: int | np.ndarray, destination: int | np.ndarray) -> FloatArray:
        return np.asarray(111 * np.linalg.norm(self.degrees[origin] - self.degrees[destination], axis=-1))

    def block(self, origin: int, destination: int) -> int:
        return 5 * round((35 + float(self.km(origin, destination)) / 13) / 5)


def make_airline(folder: Path, shape: str = "hub", legs: int = 500, types: int = 3, seed: int = 0) -> Path:
    """Write a synthetic case.

    :param folder: where to put its files. None that differs is replaced.
    :param shape: "hub", "multi-hub" or "point-to-point".
    :param legs: about how many legs it flies in a week.
    :param types: the number of aircraft types.
    :param seed: the same arguments give the same files.
    :returns: the study file.
    :raises InputError: if an argument is out of range, or the folder cannot be written.
    """
    limits = {"--legs": (legs, *_LEGS), "--types": (types, *_TYPES), "--seed": (seed, 0, 2**63)}
    faults = [
        Fault(f"must be from {least:,} to {most:,}, not {value:,}", name)
        for name, (value, least, most) in limits.items()
        if not least <= value <= most
    ]
    if shape not in SHAPES:
        faults.append(Fault(f"must be one of {', '.join(SHAPES)}, not {shape!r}", "--shape"))
    if faults:
        raise InputError(faults)
    rng, trips = np.random.default_rng([seed, SHAPES.index(shape)]), legs // 2
    places = _draw_map(shape, -(-trips // 7), rng)
    flights = _draw_flights(places, shape, trips, types, rng)
    fleet = _fleet(flights, types)
    airports = pd.DataFrame(places.degrees.round(3), columns=["latitude", "longitude"])
    tables = {
        "airports": airports.assign(code=places.codes, utc_offset=0)[["code", *airports, "utc_offset"]],
        "fleet": fleet,
        "schedule": _schedule(flights, places, fleet),
    }
    study = _STUDY.format(shape, legs, types, seed, shape)
    markets = _scaled(_draw_markets(places, flights, shape, rng), tables, study)
    return write_case(folder, _files(tables | {"markets": markets}, study))


def _files(tables: dict[str, pd.DataFrame], study: str) -> dict[str, bytes]:
    texts = {f"{name}.csv": table.to_csv(index=False, lineterminator="\n") for name, table in tables.items()}
    return {name: text.encode() for name, text in (texts | {"study.toml": study}).items()}


def _draw_map(shape: str, daily_trips: int, rng: np.random.Generator) -> _Map:
    """Stations lie on a jittered grid in the open sea, under codes that no airport has."""
    count = max(4, round(min(daily_trips / 2, 4 * daily_trips**0.5 + 20)) + 1)
    bases = {"hub": 1, "multi-hub": 2 if count < 30 else 3}.get(shape, count // 2)
    side = int(np.ceil(np.sqrt(2 * count)))
    grid = (np.array(list(product(range(side), repeat=2))) - (side - 1) / 2) * 18 / side
    cells = rng.permutation(len(grid))[:count]
    degrees = grid[cells] + rng.uniform(-3, 3, (count, 2)) / side
    central = np.argsort(np.linalg.norm(degrees, axis=1)) if shape != "point-to-point" else np.arange(count)
    order = [*central[: 2 * bases : 2], *np.setdiff1d(central, central[: 2 * bases : 2], assume_unique=True)]
    codes = [
        f"Q{ascii_uppercase[number // 10 % 26]}{number % 10}{number // 260 or ''}" for number in range(count)
    ]
    return _Map(codes, bases, degrees[order] + [0, -130], np.sort(rng.lognormal(0, 0.5, count))[::-1])


def _draw_flights(places: _Map, shape: str, trips: int, types: int, rng: np.random.Generator) -> pd.DataFrame:
    """Each aircraft flies round trips from its base until the day is full, the same every day."""
    rows, aircraft, clock, served = [], -1, DAY, np.zeros((places.bases, len(places.codes)))
    most_each = max(1, -(-trips // 7) // types)  # so that every type flies, where there are trips enough
    flown = base = 0
    for first in range(0, trips, 7):
        for _ in range(2):  # on this aircraft, or else on the next
            wanted = places.population / (1 + served[base]) ** 3 * (np.arange(len(places.codes)) != base)
            station = int(rng.choice(len(wanted), p=wanted / wanted.sum()))
            block = places.block(base, station)
            if clock + 2 * block + _TURN <= _LAST_ARRIVAL and flown < most_each:
                break
            aircraft, flown = aircraft + 1, 0
            base, clock = aircraft % places.bases, _FIRST_DEPARTURE + 5 * int(rng.integers(18))
            station = (base + 1) % len(wanted) if station == base else station
            block = places.block(base, station)
        days = "1234567"[: trips - first]
        for origin, destination in ((base, station), (station, base)):
            rows.append((aircraft, aircraft % types, origin, destination, clock, block, days))
            clock += block + _TURN + 5 * int(rng.integers(5))
        served[base, station], flown = served[base, station] + 1, flown + 1
    return pd.DataFrame(rows, columns=["line", "type", "origin", "destination", "clock", "block", "days"])


def _fleet(flights: pd.DataFrame, types: int) -> pd.DataFrame:
    """A larger type costs more to fly, and less for each seat."""
    seats = np.geomspace(100, 100 + 45 * min(types - 1, 4) + 5 * types, types).round().astype(int)
    lines = flights.groupby("type")["line"].nunique().reindex(range(types), fill_value=1)
    return pd.DataFrame(
        {
            "type": [f"S{each}" for each in seats],
            "seats": seats,
            "count": lines.to_numpy(),
            "turn_minutes": _TURN,
            "cost_per_hour": (3000 * (seats / 100) ** 0.75).round(-1),
            "cost_per_departure": (1000 * (seats / 100) ** 0.75).round(-1),
        }
    )


def _schedule(flights: pd.DataFrame, places: _Map, fleet: pd.DataFrame) -> pd.DataFrame:
    def clock(minutes: pd.Series) -> list[str]:
        return [f"{each // 60 % 24:02}:{each % 60:02}" for each in minutes]

    codes, number = np.array(places.codes), np.arange(len(flights))
    suffix = np.array(["", *ascii_uppercase])[number // 9000]
    return pd.DataFrame(
        {
            "carrier": "XX",
            "flight": np.char.add((number % 9000 + 1).astype(str), suffix),
            "origin": codes[flights["origin"]],
            "destination": codes[flights["destination"]],
            "days": [days.ljust(7, ".") for days in flights["days"]],
            "departure": clock(flights["clock"]),
            "arrival": clock(flights["clock"] + flights["block"]),
            "aircraft": fleet["type"].to_numpy()[flights["type"]],
        }
    )


def _draw_markets(places: _Map, flights: pd.DataFrame, shape: str, rng: np.random.Generator) -> pd.DataFrame:
    """Every route, and some pairs of other stations, which connect. Fares grow with distance."""
    routes = {(min(pair), max(pair)) for pair in zip(flights["origin"], flights["destination"], strict=True)}
    drawn = np.sort(
        rng.integers(len(places.codes), size=(len(routes) * (1 if shape == "point-to-point" else 4), 2))
    )
    pairs = np.array(sorted(routes | {(a, b) for a, b in drawn.tolist() if a != b}))
    km, codes = places.km(*pairs.T), np.array(places.codes)
    one_way = pd.DataFrame(
        {
            "origin": codes[pairs[:, 0]],
            "destination": codes[pairs[:, 1]],
            "size": places.population[pairs].prod(axis=1) ** 0.5 * rng.lognormal(0, 0.25, len(pairs)),
            "fare": ((55 + 0.075 * km) * rng.lognormal(0, 0.15, len(pairs))).round(),
            "luck": rng.lognormal(-0.03, 0.25, len(pairs)),  # of a route's demand, against its current seats
            "nonstop": [tuple(pair) in routes for pair in pairs.tolist()],
        }
    )
    back = one_way.rename(columns={"origin": "destination", "destination": "origin"})
    return pd.concat([one_way, back], ignore_index=True)


def _scaled(markets: pd.DataFrame, tables: dict[str, pd.DataFrame], study: str) -> pd.DataFrame:
    """The markets that are served, at sizes that give the current plan plausible loads."""
    with TemporaryDirectory() as scratch:
        given = tables | {"markets": markets[["origin", "destination", "size", "fare"]]}
        workbench = Workbench(load_config(write_case(Path(scratch), _files(given, study))))
        world, network = workbench.world, workbench.network
    markets = markets.set_index(["origin", "destination"]).loc[
        list(zip(world.markets.origin, world.markets.destination, strict=True))
    ]
    schedule, nonstop = network.schedule, markets["nonstop"].to_numpy()
    route = markets.index.get_indexer(list(zip(schedule.origin, schedule.destination, strict=True)))
    seats = np.bincount(route, network.fleet.column("seats")[network.current_type], len(markets))
    wanted, size = (
        _DEMAND_PER_SEAT * seats * markets["luck"].to_numpy(),
        markets["size"].to_numpy() * ~nonstop,
    )

    def on_routes(size: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(route, world.expected(size).demand[0], len(markets)), dtype=float)

    if (connecting := on_routes(size)).any():  # no route is filled by connections alone
        size = size * min(
            _CONNECTING * wanted.sum() / connecting.sum(), 0.8 / (connecting[nonstop] / wanted[nonstop]).max()
        )
    size = np.where(nonstop, wanted - on_routes(size), size)
    size *= _DEMAND_PER_SEAT * seats.sum() / on_routes(size).sum()
    kept = markets.assign(size=size.round(1))[(world.host_share > 0) & (size >= 0.05)]
    return kept[["size", "fare"]].reset_index()
