"""Small worlds for the tests of the simulation and the replay."""

import numpy as np

from sim.network import Airport, Markets, Schedule, Season
from sim.parameters import ShareCoefficients, SimulationSettings
from sim.world import World
from tests.support.small import schedule_of

CALM = {"system_cv": 0, "region_cv": 0, "market_cv": 0, "day_cv": 0, "move_probability": 0}
INDIFFERENT = ShareCoefficients(*[0.0] * len(ShareCoefficients().vector()))


def markets_of(*rows):
    """Rows like "AAA BBB 700 120 [host share] [cluster]"."""
    cells = [[*row.split(), *["nan", ""][len(row.split()) - 4 :]] for row in rows]
    columns = list(zip(*cells, strict=True)) or [()] * 6
    kinds = (str, str, float, float, float, str)
    return Markets(*(np.array(column, dtype=kind) for column, kind in zip(columns, kinds, strict=True)))


def world_of(legs, markets, rivals=(), airports=None, calibration=None, season=None, **settings):
    extras = {key: settings.pop(key) for key in ("classes", "dropped", "demand_factor") if key in settings}
    competitors = schedule_of(*rivals, carrier="ZZ") if rivals else Schedule.empty()
    return World.build(
        schedule_of(*legs),
        competitors,
        airports or {},
        markets_of(*markets),
        SimulationSettings(**settings),
        calibration,
        season,
        **extras,
    )


def season_of(sizes, **shock_cv):
    sizes = np.array(sizes, dtype=float).reshape(len(sizes), -1)
    weeks = np.datetime64("2026-01-05") + 7 * np.arange(len(sizes))
    return Season(weeks, sizes, np.ones((0, sizes.shape[1])), shock_cv)


HUB_LEGS = (
    "1 AAA HUB 15 08:00 60",
    "2 AAA HUB 1 08:30 60",
    "3 BBB HUB 15 08:00 90",
    "4 HUB CCC 15 10:30 120",
    "5 HUB CCC 1 11:30 120",
    "6 CCC AAA 1 15:00 100",
)
HUB_MARKETS = ("AAA CCC 60 300", "AAA HUB 50 100", "BBB CCC 40 350 0.5", "CCC AAA 4 200", "HUB CCC 70 150")
HUB_RIVALS = ("7 AAA HUB 15 09:00 60", "8 HUB CCC 1 11:00 120")
REGIONS = {"AAA": Airport("AAA", region="West"), "CCC": Airport("CCC", region="East")}


def hub_world(**settings):
    """Connections, a rival, a fixed share, several regions and one thin leg."""
    return world_of(HUB_LEGS, HUB_MARKETS, HUB_RIVALS, REGIONS, **settings)
