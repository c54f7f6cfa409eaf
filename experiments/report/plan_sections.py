"""The sections that show one plan: its aircraft, loads, changes and rotations."""

import numpy as np
import pandas as pd

from experiments.report.cells import number
from experiments.report.gantt import gantt
from experiments.report.parts import Chart, Section, Table
from experiments.report.traces import bars, points
from experiments.result import StudyResult

_LEG = ["carrier", "flight", "origin", "destination", "departure"]
_PER_CENT = {"tickformat": ".0%"}


def plan_sections(result: StudyResult) -> list[Section]:
    legs, tables = result.tables["assignment"], result.tables
    found = [_utilisation(tables["utilisation"], result.summary["model"]), _loads(legs), _changes(legs)]
    if "ferries" in tables:
        text = "These empty flights close the week's balance. Their cost is in every profit of the plan."
        found.append(Section("Ferries", [text, Table(tables["ferries"], limit=200)]))
    return [*found, Section("Rotations", [gantt(tables["rotations"])])]


def by_flight(legs: pd.DataFrame, keys: list[str], **figures: tuple[str, str]) -> pd.DataFrame:
    """A row for each flight and `keys`, with its days written like 1.3.5.. and the named aggregates."""
    marked = legs.assign(days=1 << (legs["day"].to_numpy() - 1))
    table = marked.groupby([*_LEG, *keys], as_index=False, sort=False).agg(days=("days", "sum"), **figures)
    table["days"] = [
        "".join(str(day + 1) if mask >> day & 1 else "." for day in range(7)) for mask in table["days"]
    ]
    table["flight"] = table.pop("carrier") + table["flight"]
    return table


def _utilisation(pools: pd.DataFrame, model: str) -> Section:
    names = pools["aircraft"] + np.where(pools["buffer"], " buffer", "")
    traces = [bars("Flown", names, pools["hours_per_day"].round(2), horizontal=True)]
    traces[0]["marker"] = {"color": "#8fb9e8"}  # pale, so that the limits show over it
    for label, column, unset in (("Minimum", "min_hours", 0), ("Maximum", "max_hours", 24)):
        given = (pools[column] != unset) & ~(pools["buffer"] & (column == "min_hours"))
        if given.any():
            mark = {"symbol": "line-ns-open", "size": 16, "line": {"width": 3}}
            traces.append(points(label, pools[column][given], names[given]) | {"marker": mark})
    title = f"Utilisation in the {model} plan"
    chart = Chart(title, traces, x="block hours per aircraft per day", height=max(220, 110 + 26 * len(pools)))
    columns = ["seats", "count", "legs", "hours_per_day", *["idle_cost"] * bool(pools["idle_cost"].any())]
    return Section(
        "Aircraft",
        [chart, Table(pools[columns].assign(aircraft=names)[["aircraft", *columns]], limit=100, wide=False)],
    )


def _loads(legs: pd.DataFrame) -> Section:
    sold = legs[legs["load_factor"].notna()]
    if sold.empty:
        return Section("Loads", [])
    counts, edges = np.histogram(sold["load_factor"].clip(0, 1), np.linspace(0, 1, 21))
    histogram = bars("Legs", (edges[:-1] + edges[1:]) / 2, counts)
    types = sold.groupby("aircraft")[["passengers", "spill", "seats"]].sum()
    types = types.iloc[np.argsort(sold.groupby("aircraft")["seats"].first().to_numpy(), kind="stable")]
    stacked = [
        bars("Carried", types.index, (types["passengers"] / types["seats"]).round(4)),
        bars("Spilled", types.index, (types["spill"] / types["seats"]).round(4)),
    ]
    figures = {
        "demand": ("demand", "mean"),
        "load_factor": ("load_factor", "mean"),
        "spill": ("spill", "sum"),
    }
    flights = by_flight(sold, ["aircraft", "seats"], **figures)
    worst = flights[flights["spill"] > 0].nlargest(10, "spill")
    caption = "The flights that spill most. Demand is for one departure, and spill for the week."
    return Section(
        "Loads",
        [
            "In an average week of the training scenarios the plan carries "
            f"{number(sold['passengers'].sum())} passengers, counted leg by leg, and spills "
            f"{number(sold['spill'].sum())}.",
            Chart(
                "Legs by load factor",
                [histogram],
                "load factor",
                "legs",
                {"xaxis": _PER_CENT, "bargap": 0.08},
            ),
            Chart(
                "Load factor and spill by type",
                stacked,
                "",
                "share of seats",
                {"barmode": "stack", "yaxis": _PER_CENT},
            ),
            *(
                [Table(worst, {"demand": "{:,.0f}", "spill": "{:,.0f}"}, caption=caption)]
                if len(worst)
                else []
            ),
        ],
    )


def _changes(legs: pd.DataFrame) -> Section:
    changed = legs[legs["changed"]]
    if changed.empty:
        known = legs["current_aircraft"].isin(legs["aircraft"]).any()
        return Section("Changes", ["No leg changes its aircraft type."] if known else [])
    moves = changed.groupby(["current_aircraft", "aircraft"]).size().unstack()
    heatmap = {
        "type": "heatmap",
        "x": moves.columns,
        "y": moves.index,
        "z": moves.to_numpy(float),
        "zmin": 0,
        "zmax": moves.max(axis=None),
        "colorscale": [[0, "#e3eefb"], [1, "#6ba3e0"]],
        "showscale": False,
        "hoverongaps": False,
        "xgap": 2,
        "ygap": 2,
        "texttemplate": "%{z}",
        "hovertemplate": "%{y} to %{x}: %{z} legs<extra></extra>",
    }
    axis = {"type": "category", "showgrid": False, "dtick": 1}
    layout = {"xaxis": axis, "yaxis": axis | {"autorange": "reversed", "ticksuffix": " "}}
    figures = {"load_factor": ("load_factor", "mean"), "profit": ("profit", "sum")}
    flights = by_flight(changed, ["current_aircraft", "aircraft"], **figures).rename(
        columns={"aircraft": "new_aircraft"}
    )
    return Section(
        "Changes",
        [
            Chart(
                "Legs that change type",
                [heatmap],
                "new type",
                "current type",
                layout,
                height=130 + 28 * len(moves),
            ),
            Table(
                flights, limit=300, caption="The flights that change. assignment.csv marks every changed leg."
            ),
        ],
    )
