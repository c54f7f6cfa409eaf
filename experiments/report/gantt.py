"""The rotations as a Gantt chart, one aircraft type at a time."""

import numpy as np
import pandas as pd

from experiments.report.parts import Chart, Choice
from sim.network import DAY_NAMES, WEEK

_BY_LOAD = [[0, "#dbe9f9"], [0.5, "#8fb9e8"], [0.8, "#3b7fd0"], [1, "#0f2f63"]]
_DAYS = {
    "range": [0, 168],
    "side": "top",
    "tickvals": list(range(0, 168, 24)),
    "ticktext": DAY_NAMES,
    "gridcolor": "#c3cbd6",
}


def gantt(rotations: pd.DataFrame) -> Choice:
    types = sorted(rotations.groupby("aircraft", sort=False), key=lambda group: -len(group[1]))
    caption = (
        "A row is one aircraft's week, in UTC; it flies another row, or the same one, the week after. "
        "Drag across the chart to zoom in, and double-click to zoom out."
    )
    return Choice("Aircraft lines", [_chart(str(name), legs) for name, legs in types], caption)


def _chart(name: str, legs: pd.DataFrame) -> Chart:
    lines = {line: row for row, line in enumerate(dict.fromkeys([*legs["line"], *legs["continues_as"]]))}
    legs = legs.assign(start=legs["utc_minute"], end=legs["utc_minute"] + legs["block_minutes"])
    # A leg in the air at the week's end goes on at the start of its aircraft's next line.
    over = legs[legs["end"] > WEEK]
    if len(over):
        legs = pd.concat([legs, over.assign(line=over["continues_as"], start=0, end=over["end"] - WEEK)])
    words = zip(
        *(
            legs[key].tolist()
            for key in ("carrier", "flight", "origin", "destination", "departure", "arrival")
        ),
        strict=True,
    )
    loads = legs["load_factor"].to_numpy(float)
    scale = {
        "title": {"text": "load factor", "side": "right"},
        "tickformat": ".0%",
        "thickness": 10,
        "outlinewidth": 0,
    }
    trace = {
        "type": "bar",
        "orientation": "h",
        "y": [lines[line] for line in legs["line"].tolist()],
        "base": (legs["start"] / 60).round(2),
        "x": ((np.minimum(legs["end"], WEEK) - legs["start"]) / 60).round(2),
        "width": 0.7,
        "hovertext": [
            "{}{} {}-{} {}-{}".format(*leg) + ("" if np.isnan(load) else f", {load:.0%} full")
            for leg, load in zip(words, loads, strict=True)
        ],
        "hoverinfo": "text",
        "text": legs["destination"],
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "textfont": {"size": 9},
        "marker": {"color": loads.round(2), "cmin": 0, "cmax": 1, "colorscale": _BY_LOAD, "colorbar": scale},
    }
    if np.isnan(loads).all():
        del trace["marker"]
    rows = {
        "tickvals": list(lines.values()),
        "ticktext": [f"{line} " for line in lines],
        "range": [len(lines) - 0.5, -0.5],
    }
    layout = {
        "xaxis": _DAYS,
        "yaxis": rows | {"fixedrange": True, "zeroline": False, "showgrid": False},
        "barmode": "overlay",
        "uniformtext": {"minsize": 9, "mode": "hide"},
    }
    return Chart(
        f"{name} ({len(lines)} aircraft)", [trace], layout=layout, height=max(160, 60 + 22 * len(lines))
    )
