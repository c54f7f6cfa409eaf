"""The report of a sweep."""

import numpy as np
import pandas as pd

from experiments.pages.cells import heading, setting_name, setting_names
from experiments.pages.parts import Block, Chart, Section, Table
from experiments.pages.traces import bars, line, points
from experiments.result import StudyResult
from experiments.studies.sweep.point import FIGURES, RISK_KEY, risk_figure
from experiments.study import Glance
from optimise.wording import listed

_SERIES = ("generator", "size", "plan", "model", "policy")  # what tells apart the rows of one point
_DETAILS = ("objective", "bound", "actual_profit", "out_of_sample_actual", "in_sample_actual")
_ENDS = ("ci_low", "ci_high", "cvar_low", "cvar_high", "replayed_low", "replayed_high")


def sections(result: StudyResult) -> list[Section]:
    about, table = result.summary["sweep"], result.tables["sweep"]
    keys, figure = about["keys"], about["figure"]
    series = [name for name in _SERIES if name in table and name not in keys]
    blocks: list[Block] = [_chart(table, [*keys, *series], figure, _title(figure))]
    change = "replayed_change" if figure == "replayed" else "change"
    if f"{change}_low" in table:
        blocks.append(_chart(table, keys, change, "Paired change (out of sample)"))
    found = [Section("Sweep", [*blocks, _table(table, keys, figure)])]
    if risk := risk_figure(table):
        mean = "out_of_sample" if figure == "replayed" else figure
        found.insert(0, Section("Risk frontier", _frontier(table, keys, mean, risk, about["risk_level"])))
    if "on_time" in table:
        found.insert(0, Section("Profit against punctuality", _punctuality(table, keys)))
    if "utilisation" in result.tables:
        pools = result.tables["utilisation"]
        pools = pools.assign(aircraft=pools["aircraft"] + np.where(pools["buffer"], " buffer", ""))
        hours = _chart(pools, [*keys, "aircraft"], "hours_per_day", "Block hours per aircraft per day")
        found.append(Section("Utilisation", [hours]))
    return found


def glance(result: StudyResult) -> Glance:
    about, table = result.summary["sweep"], result.tables["sweep"]
    keys, figure = about["keys"], about["figure"]
    change = "replayed_change" if figure == "replayed" else "change"
    risk = [name, f"{name}_change"] if (name := risk_figure(table)) else []
    series = [name for name in _SERIES if name in table and name not in keys]
    operated = ["on_time", "profit"] if "on_time" in table else []
    return Glance("sweep", [*keys, *series, "status", *operated, figure, change, *risk])


def _title(figure: str) -> str:
    words = FIGURES.get(figure, heading(figure))
    return words[0].upper() + words[1:]


def _table(table: pd.DataFrame, keys: list[str], figure: str) -> Table:
    hidden = [name for name in (*_DETAILS, *_ENDS) if name != figure]
    if "on_time" in table:
        hidden += list(table.filter(regex="_(low|high|change)$"))
    shown = table.drop(columns=hidden, errors="ignore").dropna(axis=1, how="all")
    sample = "out of sample" if "change_low" in table else "in sample"
    names = FIGURES | {"change": f"change ({sample})"} | setting_names(keys, shown.columns)
    if "on_time" in table:
        names["profit"] = "profit before the cost of delay"
    formats = {names[key]: "{:,}" for key in keys} | {names["regret_share"]: "{:.3%}"}
    caption = (
        f"The study sweeps {listed(keys, len(keys))}. Changes are from the first setting, on the same weeks. "
        "sweep.csv has every column."
    )
    return Table(shown.rename(columns=names), formats, limit=200, caption=caption)


def _frontier(table: pd.DataFrame, keys: list[str], mean: str, risk: str, level: float) -> list[Block]:
    """The levels are far less sure than the differences, so the intervals are drawn on the second chart."""
    table = table.dropna(subset=risk).sort_values(RISK_KEY, kind="stable")
    traces = [
        line(name, rows[risk], rows[mean])
        | {
            "mode": "lines+markers+text",
            "text": rows[RISK_KEY].map("{:g}".format),
            "textposition": "top right",
        }
        for name, rows in _series(table, [key for key in keys if key != RISK_KEY], "plans")
    ]
    caption = (
        f"CVaR is the mean real profit of the worst {100 * (1 - level):.3g}% of weeks. "
        "Each plan is marked with its risk weight; up and to the right is better."
    )
    axes = FIGURES[risk], f"mean {FIGURES[mean]}"
    along = sorted(keys, key=lambda key: key != RISK_KEY)
    return [
        Chart(f"Mean against {FIGURES[risk]}", traces, *axes, caption=caption, height=380),
        _chart(table, along, f"{risk}_change", f"Paired change in {FIGURES[risk]}"),
    ]


def _punctuality(table: pd.DataFrame, keys: list[str]) -> list[Block]:
    """The first key runs along each curve. A plan that breaks a rule at some point is no choice there."""
    table = table[table["flyable"].eq(True)]
    caption = f"Each point is marked with its {setting_name(keys[0]).lower()}; up and to the right is better."
    return [
        Chart(
            title,
            [
                line(name, rows["on_time"], rows[figure])
                | {
                    "mode": "lines+markers+text",
                    "text": rows[keys[0]].astype(str),
                    "textposition": "top right",
                }
                for name, rows in _series(table, ["plan", *keys[1:]], "plans")
            ],
            "arrivals on time",
            "profit a week",
            {"xaxis": {"tickformat": ".1%"}},
            caption,
            height=380,
        )
        for figure, title in (
            ("profit", "Before the cost of delay"),
            ("net_profit", "Net of the cost of delay"),
        )
    ]


def _series(table: pd.DataFrame, keys: list[str], name: str) -> list[tuple[str, pd.DataFrame]]:
    groups = table.groupby(keys, sort=False, dropna=False) if keys else [((name,), table)]
    return [(", ".join(map(str, names)), rows) for names, rows in groups]


def _chart(table: pd.DataFrame, keys: list[str], figure: str, title: str) -> Chart:
    """The first key runs along the axis, and each combination of the others is a series."""
    along, *others = keys
    table = table.dropna(subset=figure)
    numeric = table[along].dtype.kind in "fiu"
    table = table.sort_values(along, kind="stable") if numeric else table
    traces, paired = [], figure.endswith("change")
    for name, rows in _series(table, others, heading(figure)):
        x = rows[along] if numeric else [str(value) or "none" for value in rows[along]]
        error = (
            (rows[f"{figure}_low"], rows[f"{figure}_high"]) if f"{figure}_low" in rows and paired else None
        )
        draw = line if numeric else bars if paired or figure == "hours_per_day" else points
        traces.append(draw(name, x, rows[figure], error=error))
    layout = {
        "xaxis": {"tickvals": ticks if len(ticks := table[along].unique()) <= 12 else None}
        if numeric
        else {"type": "category"},
        "yaxis": {"tickformat": ".3~%"} if figure.endswith("share") else {},
    }
    return Chart(title, traces, setting_name(along), layout=layout, height=380)
