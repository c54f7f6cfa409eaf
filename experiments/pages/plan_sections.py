"""The sections that show one plan: its aircraft, loads, changes and rotations."""

import numpy as np
import pandas as pd

from experiments.pages.cells import number
from experiments.pages.gantt import gantt
from experiments.pages.parts import Chart, Section, Table
from experiments.pages.traces import bars, points
from experiments.result import StudyResult

_LEG = ["carrier", "flight", "origin", "destination", "departure"]
_PER_CENT = {"tickformat": ".0%"}
_HEATMAP = {
    "type": "heatmap",
    "zmin": 0,
    "colorscale": [[0, "#e3eefb"], [1, "#6ba3e0"]],
    "showscale": False,
    "hoverongaps": False,
    "xgap": 2,
    "ygap": 2,
    "texttemplate": "%{z}",
    "hovertemplate": "%{y} to %{x}: %{z} legs<extra></extra>",
}


def plan_sections(result: StudyResult) -> list[Section]:
    legs, tables = result.tables["assignment"], result.tables
    found = [_utilisation(tables["utilisation"], result.summary["model"]), _loads(legs), _changes(legs)]
    if "ferries" in tables:
        text = "These empty flights close the week's balance. Their cost is in every profit of the plan."
        found.append(Section("Ferries", [text, Table(tables["ferries"], limit=200)]))
    return [*found, Section("Rotations", [gantt(tables["rotations"])])]


def _by_flight(legs: pd.DataFrame, keys: list[str], **aggregates: str) -> pd.DataFrame:
    """A row for each flight and `keys`, with its days written like 1.3.5.. and the named aggregates."""
    marked = legs.assign(days=1 << (legs["day"].to_numpy() - 1))
    table = marked.groupby([*_LEG, *keys], as_index=False, sort=False).agg({"days": "sum", **aggregates})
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
    totals = (
        f"In an average week of the training scenarios the plan carries {number(sold['passengers'].sum())} "
        f"passengers, counted leg by leg, and spills {number(sold['spill'].sum())}."
    )
    return Section("Loads", [totals, _load_histogram(sold), _loads_by_type(sold), *_worst_spill(sold)])


def _load_histogram(legs: pd.DataFrame) -> Chart:
    counts, edges = np.histogram(legs["load_factor"].clip(0, 1), np.linspace(0, 1, 21))
    histogram = bars("Legs", (edges[:-1] + edges[1:]) / 2, counts)
    layout = {"xaxis": _PER_CENT, "bargap": 0.08}
    return Chart("Legs by load factor", [histogram], "load factor", "legs", layout)


def _loads_by_type(legs: pd.DataFrame) -> Chart:
    types = legs.groupby(["seats", "aircraft"], as_index=False)[["passengers", "spill"]].mean()
    traces = [
        bars(name, types["aircraft"], (types[column] / types["seats"]).round(4))
        for name, column in (("Carried", "passengers"), ("Spilled", "spill"))
    ]
    layout = {"barmode": "stack", "yaxis": _PER_CENT}
    return Chart("Load factor and spill by type", traces, y="share of seats", layout=layout)


def _worst_spill(legs: pd.DataFrame) -> list[Table]:
    flights = _by_flight(legs, ["aircraft", "seats"], demand="mean", load_factor="mean", spill="sum")
    worst = flights[flights["spill"] > 0].nlargest(10, "spill")
    caption = "The flights that spill most. Demand is for one departure, and spill for the week."
    return [Table(worst, {"demand": "{:,.0f}", "spill": "{:,.0f}"}, caption=caption)] if len(worst) else []


def _changes(legs: pd.DataFrame) -> Section:
    changed = legs[legs["changed"]].rename(columns={"aircraft": "new_aircraft"})
    if changed.empty:
        known = legs["current_aircraft"].isin(legs["aircraft"]).any()
        return Section("Changes", ["No leg changes its aircraft type."] if known else [])
    flights = _by_flight(changed, ["current_aircraft", "new_aircraft"], load_factor="mean", profit="sum")
    caption = "The flights that change. assignment.csv marks every changed leg."
    return Section("Changes", [_moves(changed), Table(flights, limit=300, caption=caption)])


def _moves(changed: pd.DataFrame) -> Chart:
    moves = changed.groupby(["current_aircraft", "new_aircraft"]).size().unstack()
    cells = {"x": moves.columns, "y": moves.index, "z": moves.to_numpy(float), "zmax": moves.max(axis=None)}
    axis = {"type": "category", "showgrid": False, "dtick": 1}
    layout = {"xaxis": axis, "yaxis": axis | {"autorange": "reversed", "ticksuffix": " "}}
    height = 130 + 28 * len(moves)
    return Chart(
        "Legs that change type", [_HEATMAP | cells], "new type", "current type", layout, height=height
    )
