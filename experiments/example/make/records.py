"""The example's past: a weekly history of its largest markets, and one week's bookings."""

import numpy as np
import pandas as pd

from experiments.example.make.design import AREA_OF
from experiments.inputs.case import Case
from sim.network import DAY, FloatArray, Markets
from sim.network.schedule import flight_keys
from sim.world import World

_WEEKS = 160
_PAIRS = 130  # the largest pairs of stations have a history, in one direction
_BOTH_WAYS = 20  # and the very largest in both
_GAPPY = 4  # the smallest of them miss half their weeks
_GAPS = 0.01  # of the other weeks
_SHOCK_CV = {"system": 0.06, "region": 0.08, "market": 0.25}
_STRIKE = ("CDG", np.datetime64("2024-04-08"), 3)  # the station, the first Monday and the weeks

# By area: yearly growth, then the week, height and width in weeks of each seasonal peak.
_CLIMATE = {
    "Gulf": (0.04, ((27, 0.15, 3), (35, 0.12, 2), (51, 0.10, 2))),
    "Levant": (0.03, ((29, 0.35, 5), (14, 0.10, 2))),
    "Europe": (0.02, ((31, 0.30, 5), (51, 0.22, 1.5), (14, 0.12, 2))),
    "Africa": (0.04, ((31, 0.18, 4), (50, 0.28, 3))),
    "America": (0.02, ((27, 0.28, 5), (50, 0.20, 2))),
    "South Asia": (0.06, ((0, 0.30, 6), (44, 0.12, 2))),
    "East Asia": (0.05, ((4, 0.28, 5), (31, 0.12, 3))),
}


def _season(area: str, week_of_year: FloatArray) -> FloatArray:
    def curve(weeks: FloatArray) -> FloatArray:
        peaks, heights, widths = np.array(_CLIMATE[area][1]).T
        return np.asarray(
            1 + np.exp(-0.5 * (((weeks[:, None] - peaks + 26) % 52 - 26) / widths) ** 2) @ heights
        )

    return np.asarray(curve(week_of_year) / curve(np.arange(52.0)).mean())


def _recorded(markets: Markets) -> list[tuple[str, str, float]]:
    rows = zip(markets.origin.tolist(), markets.destination.tolist(), markets.size.tolist(), strict=True)
    largest = sorted((row for row in rows if row[0] < row[1]), key=lambda row: -row[2])[:_PAIRS]
    return [(end, start, size) for start, end, size in largest[:_BOTH_WAYS]] + largest


def make_history(case: Case, markets: Markets, rng: np.random.Generator) -> pd.DataFrame:
    def shock(name: str) -> FloatArray:
        return rng.gamma(_SHOCK_CV[name] ** -2, _SHOCK_CV[name] ** 2, _WEEKS)

    mondays = np.datetime64(case.week) + np.timedelta64(7, "D") * np.arange(-_WEEKS, 0)
    week_of_year = (mondays - mondays.astype("datetime64[Y]")).astype(float) / 7
    years = np.arange(-_WEEKS, 0) * 7 / 365.25
    system, regional, tables = shock("system"), dict[frozenset[str], FloatArray](), []
    recorded = _recorded(markets)
    for rank, (origin, destination, size) in enumerate(recorded):
        areas = AREA_OF[origin], AREA_OF[destination]
        regions = frozenset((case.airports[origin].region, case.airports[destination].region))
        growth = 1 + np.mean([_CLIMATE[area][0] for area in areas]) + rng.normal(0, 0.01)
        season = np.prod([_season(area, week_of_year) for area in areas], axis=0) ** rng.uniform(0.5, 0.9)
        mean = size * season * growth**years * system * shock("market")
        mean *= regional.setdefault(regions, shock("region"))
        if _STRIKE[0] in (origin, destination):
            mean[np.searchsorted(mondays, _STRIKE[1]) :][: _STRIKE[2]] *= 0.15
        table = pd.DataFrame(
            {"date": mondays, "origin": origin, "destination": destination, "passengers": rng.poisson(mean)}
        )
        tables.append(table[rng.random(_WEEKS) >= (0.5 if rank >= len(recorded) - _GAPPY else _GAPS)])
    return pd.concat(tables).sort_values(["origin", "destination", "date"])


def make_bookings(world: World, rng: np.random.Generator) -> pd.DataFrame:
    """The host's requests in an average week, free of shocks and of any limit on seats."""
    schedule, markets, offered = world.schedule, world.markets, world.itineraries
    names = ["{}:{}-{}".format(*key) for key in flight_keys(schedule)]
    table = pd.DataFrame(
        {
            "origin": markets.origin[offered.market],
            "destination": markets.destination[offered.market],
            "legs": [" ".join(names[leg] for leg in legs if leg >= 0) for legs in offered.legs],
            "day": offered.departure // DAY + 1,
            "passengers": rng.poisson(world.share * markets.size[offered.market]),
        }
    )
    return table[table.passengers > 0].sort_values(["origin", "destination", "legs", "day"])
