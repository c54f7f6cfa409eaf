"""The rotations as a Gantt chart, one aircraft type at a time."""

import numpy as np
import pandas as pd

from experiments.pages.parts import Chart, Choice, Trace
from experiments.pages.traces import GREY
from sim.network import DAY, WEEK

# Each band of load factor: where it starts, its name, and the colours of its bars and of their text.
_BANDS = (
    (-1.0, "no passengers", GREY, "#fff"),
    (0.0, "under 50% full", "#f2b27e", "#1e293b"),
    (0.5, "50 to 75%", "#b5d2f2", "#1e293b"),
    (0.75, "75 to 90%", "#4a8ad4", "#fff"),
    (0.9, "over 90%", "#123a6b", "#fff"),
)
_MONDAY = np.datetime64("2001-01-01T00:00")  # any will do: the axis shows only weekdays and times
_MINUTE = 60_000  # plotly measures time in milliseconds
_TIME_AXIS = {
    "type": "date",
    "range": [str(_MONDAY), str(_MONDAY + WEEK)],
    "side": "top",
    "nticks": 12,
    "showgrid": True,
    "gridcolor": "#c3cbd6",
    "tickformatstops": [
        {"dtickrange": [None, DAY * _MINUTE - 1], "value": "%a %H:%M"},
        {"dtickrange": [DAY * _MINUTE, None], "value": "%a"},
    ],
}
_NAMING = ("carrier", "flight", "origin", "destination", "departure", "arrival")


def gantt(rotations: pd.DataFrame) -> Choice:
    legs = rotations.assign(
        start=rotations["utc_minute"], end=rotations["utc_minute"] + rotations["block_minutes"]
    )
    # A leg in the air at the week's end goes on at the start of its aircraft's next line.
    if len(over := legs[legs["end"] > WEEK]):
        legs = pd.concat([legs, over.assign(line=over["continues_as"], start=0, end=over["end"] - WEEK)])
    types = sorted(legs.groupby("aircraft", sort=False), key=lambda group: -len(group[1]))
    caption = (
        "A row is one aircraft's week, in UTC. "
        "Drag across the chart to zoom in and see each leg's destination, and double-click to zoom out."
    )
    return Choice("Aircraft lines", [_chart(str(name), own) for name, own in types], caption)


def _chart(name: str, legs: pd.DataFrame) -> Chart:
    names = dict.fromkeys([*legs["line"].tolist(), *legs["continues_as"].tolist()])
    row_of = {line: row for row, line in enumerate(names)}
    loads = legs["load_factor"].to_numpy(float)
    words = zip(*(legs[key].tolist() for key in _NAMING), strict=True)
    about = [
        "{}{} {}-{} {}-{}".format(*leg) + ("" if np.isnan(load) else f", {load:.0%} full")
        for leg, load in zip(words, loads.tolist(), strict=True)
    ]
    start, end = legs["start"].to_numpy(), np.minimum(legs["end"].to_numpy(), WEEK)
    columns = {
        "y": np.array([row_of[line] for line in legs["line"].tolist()]),
        "base": (_MONDAY + start).astype(str),
        "x": (end - start) * _MINUTE,
        "hovertext": np.array(about),
        "text": legs["destination"].to_numpy(),
    }
    band = np.digitize(np.nan_to_num(loads, nan=-1), [low for low, *_ in _BANDS]) - 1
    traces = [
        _style(*_BANDS[index][1:]) | {key: values[band == index] for key, values in columns.items()}
        for index in np.unique(band).tolist()
    ]
    rows = {
        "tickvals": list(row_of.values()),
        "ticktext": [f"{line} " for line in row_of],
        "fixedrange": True,
    }
    layout = {
        "xaxis": _TIME_AXIS,
        "legend": {"y": 0, "yanchor": "top"},
        "yaxis": rows | {"range": [len(names) - 0.5, -0.5], "zeroline": False, "showgrid": False},
        "barmode": "overlay",
        "showlegend": True,
        "uniformtext": {"minsize": 9, "mode": "hide"},
    }
    return Chart(
        f"{name} ({len(names)} aircraft)", traces, layout=layout, height=max(160, 90 + 25 * len(names))
    )


def _style(name: str, colour: str, ink: str) -> Trace:
    return {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "width": 0.8,
        "hoverinfo": "text",
        "marker": {"color": colour, "line": {"width": 0}},
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "textfont": {"size": 9, "color": ink},
    }
