"""A hub with three spokes, small enough to enumerate, whose best plan depends on the demand drawn."""

import numpy as np
from pandas.testing import assert_frame_equal

from experiments.config import load_config
from experiments.studies import run_study
from experiments.workbench import Workbench

FILES = {
    "schedule.csv": """carrier,flight,origin,destination,days,departure,arrival
XX,1,HUB,AAA,13,08:00,09:30
XX,2,AAA,HUB,13,10:30,12:00
XX,3,HUB,BBB,13,08:30,10:30
XX,4,BBB,HUB,13,11:30,13:30
XX,5,HUB,CCC,13,14:30,15:30
XX,6,CCC,HUB,13,16:30,17:30
""",
    "fleet.csv": """type,seats,count,family,cost_per_hour,cost_per_departure,min_hours,max_hours,idle_cost
S,100,2,one,2000,500,0.5,3,40
L,160,1,one,3200,900,0.5,3,60
""",
    "markets.csv": """origin,destination,size,fare,host_share
AAA,BBB,40,120,1
AAA,CCC,60,120,1
AAA,HUB,290,80,1
BBB,CCC,40,120,1
BBB,HUB,300,100,1
CCC,HUB,305,60,1
HUB,AAA,325,80,1
HUB,BBB,345,100,1
HUB,CCC,210,60,1
""",
    "study.toml": """seed = 3
[case]
schedule = "schedule.csv"
fleet = "fleet.csv"
markets = "markets.csv"
times = "utc"
[model]
aggregation = "pattern"
[scenarios]
count = 4
[evaluation]
count = 200
swap_count = 4
[solver]
gap = 0
[study]
sizes = [2, 8]
replications = 4
batches = 4
[output]
report = false
""",
}


def write_case(folder, **more):
    """The study file's path. `more` adds files, with the suffix after an underscore."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in (FILES | {".".join(name.rsplit("_", 1)): text for name, text in more.items()}).items():
        (folder / name).write_text(text)
    return folder / "study.toml"


def with_demand_table(folder, scenarios):
    """The same case with these scenarios in place of its markets."""
    schedule = bench_of(write_case(folder)).network.schedule
    rows = ["scenario,flight,origin,destination,day,passengers,fare,probability"]
    for index, leg in np.ndindex(scenarios.demand.shape):
        names = (
            f"{schedule.flight[leg]},{schedule.origin[leg]},{schedule.destination[leg]},{schedule.day[leg]}"
        )
        figures = (scenarios.demand[index, leg], scenarios.fare[index, leg], scenarios.probability[index])
        rows.append(f"{index + 1},{names}," + ",".join(f"{figure:.15f}" for figure in figures))
    study = FILES["study.toml"].replace('markets = "markets.csv"', 'demand = "demand.csv"')
    return write_case(folder, demand_csv="\n".join(rows), study_toml=study)


def bench_of(path, overrides=None, **options):
    return Workbench(load_config(path, overrides or {}), **options)


def assert_same_tables(first, second):
    assert list(first.tables) == list(second.tables)
    for name, table in first.tables.items():
        assert_frame_equal(table, second.tables[name], check_exact=True)


def study_of(path, kind, overrides=None, **options):
    return run_study(bench_of(path, {"study.kind": kind, **(overrides or {})}, **options))
