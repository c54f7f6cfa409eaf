"""The report of a sweep."""

import numpy as np
import pandas as pd

from experiments.pages.cells import heading
from experiments.pages.parts import Block, Chart, Section, Table
from experiments.pages.traces import bars, line, points
from experiments.result import StudyResult

_SERIES = ("generator", "size", "plan", "model", "policy")  # what tells apart the rows of one point
_DETAILS = ("objective", "bound", "actual_profit", "out_of_sample_actual", "ci_low", "ci_high")
_FIGURES = {
    "out_of_sample": "Real profit on the evaluation set",
    "out_of_sample_actual": "Profit before idle costs, on the evaluation set",
    "regret_share": "Regret, as a share of real profit",
}


def sections(result: StudyResult) -> list[Section]:
    about, table = result.summary["sweep"], result.tables["sweep"]
    keys, figure = about["keys"], about["figure"]
    series = [name for name in _SERIES if name in table and name not in keys]
    blocks: list[Block] = [_chart(table, [*keys, *series], figure, _FIGURES.get(figure, heading(figure)))]
    if "change_low" in table:
        blocks.append(_chart(table, keys, "change", "Change from the first setting, with paired intervals"))
    exact = dict.fromkeys(keys, "{}")
    shown = table.drop(columns=[name for name in _DETAILS if name != figure], errors="ignore")
    blocks.append(
        Table(shown.dropna(axis=1, how="all"), exact, limit=200, caption="sweep.csv has every column.")
    )
    found = [Section("Sweep", blocks)]
    if "utilisation" in result.tables:
        pools = result.tables["utilisation"]
        pools = pools.assign(aircraft=pools["aircraft"] + np.where(pools["buffer"], " buffer", ""))
        hours = _chart(pools, [*keys, "aircraft"], "hours_per_day", "Block hours per aircraft per day")
        found.append(Section("Utilisation", [hours]))
    return found


def _chart(table: pd.DataFrame, keys: list[str], figure: str, title: str) -> Chart:
    """The first key runs along the axis, and each combination of the others is a series."""
    along, *others = keys
    table = table.dropna(subset=figure)
    numeric = table[along].dtype.kind in "fiu"
    table = table.sort_values(along, kind="stable") if numeric else table
    groups = table.groupby(others, sort=False, dropna=False) if others else [((heading(figure),), table)]
    traces = []
    for names, rows in groups:
        name = ", ".join(map(str, names))
        x = rows[along] if numeric else [str(value) or "none" for value in rows[along]]
        error = (rows["change_low"], rows["change_high"]) if figure == "change" else None
        draw = line if numeric else bars if figure in ("change", "hours_per_day") else points
        traces.append(draw(name, x, rows[figure], error=error))
    layout = {
        "xaxis": {"tickvals": ticks if len(ticks := table[along].unique()) <= 12 else None}
        if numeric
        else {"type": "category"},
        "yaxis": {"tickformat": ".3~%"} if figure.endswith("share") else {},
    }
    return Chart(title, traces, along, layout=layout, height=380)
