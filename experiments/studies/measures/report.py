"""The report of a measures study."""

import pandas as pd

from experiments.pages.cells import number
from experiments.pages.parts import Block, Chart, Section, Table, Tile, Tiles
from experiments.pages.traces import bars, guide, points
from experiments.result import StudyResult

_MEANINGS = {
    "ev": "mean-demand plan, at mean demand",
    "eev": "that plan, over the scenarios",
    "hn": "one plan for all scenarios",
    "ws": "a plan for each scenario",
    "vss": "HN less EEV",
    "evpi": "WS less HN",
}


def sections(result: StudyResult) -> list[Section]:
    brackets, solves = result.tables["brackets"].set_index("measure"), result.tables["solves"]
    tiles = [Tile(name.upper(), number(brackets["value"][name]), text) for name, text in _MEANINGS.items()]
    splits = (
        "The measures in the objective that was optimised, and the same plans in total, real and actual "
        "profit. Only in the objective must WS be at least HN, and HN at least EEV."
    )
    measures: list[Block] = [
        Tiles(tiles),
        _bracketed("What each plan earns", brackets.loc[["eev", "hn", "ws"]], as_bars=False),
        _bracketed(
            "The value of planning for uncertainty, and of foresight", brackets.loc[["vss", "evpi"]], True
        ),
        Table(result.tables["measures"], caption=splits),
    ]
    return [
        Section("Measures", measures),
        Section("Solves", [*_scenarios(solves, brackets["value"]["hn"]), _sizes(solves)]),
    ]


def _bracketed(title: str, rows: pd.DataFrame, as_bars: bool) -> Chart:
    names, ends = rows.index.str.upper(), (rows["low"], rows["high"])
    trace = bars("Value", names, rows["value"], ends) | {"width": 0.45}
    if not as_bars:  # these are close together and far from zero
        trace = points("Value", names, rows["value"], error=ends)
    caption = "A whisker spans the values that the solver's gaps allow."
    return Chart(title, [trace], y="objective, a week", caption=caption)


def _scenarios(solves: pd.DataFrame, here_and_now: float) -> list[Chart]:
    alone = solves[solves["problem"] == "ws"].sort_values("objective")
    if len(alone) < 2:
        return []
    labels = [f"scenario {index:.0f}" for index in alone["scenario"]]
    traces = [
        points("Its own best plan", alone["probability"].cumsum(), alone["objective"], labels),
        guide([0, 1], [here_and_now] * 2, "HN"),
    ]
    layout = {"xaxis": {"tickformat": ".0%"}}
    return [Chart("Each scenario solved alone", traces, "cumulative probability", "objective", layout)]


def _sizes(solves: pd.DataFrame) -> Table:
    sizes = {name: (name, "max") for name in ("binaries", "continuous", "constraints", "gap")}
    table = solves.groupby("problem", sort=False, as_index=False).agg(
        solves=("problem", "size"), **sizes, seconds=("seconds", "sum")
    )
    caption = "Model sizes, the widest gap, and the time of all solves together."
    return Table(table.assign(problem=table["problem"].str.upper()), caption=caption)
