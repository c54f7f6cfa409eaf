"""The rotations as a Gantt chart, a screenful of one type's aircraft at a time."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from experiments.pages.parts import Chart, Choice, Trace
from experiments.pages.plan.legs import LEGS, leg_rows
from experiments.pages.plan.view import LOAD_BANDS, height_for, load_bands
from sim.network import DAY, WEEK

_MOST_LINES = 25
_CHECK = len(LOAD_BANDS)
_STYLES = (*(band[1:] for band in LOAD_BANDS), ("maintenance check", "#2fae72", "#fff"))
_MONDAY = np.datetime64("2001-01-01T00:00")  # any will do: the axis shows only weekdays and times
_MINUTE = 60_000  # plotly measures time in milliseconds
_TIME_AXIS = {
    "type": "date",
    "range": [str(_MONDAY), str(_MONDAY + np.timedelta64(WEEK, "m"))],
    "side": "top",
    "nticks": 12,
    "showgrid": True,
    "gridcolor": "#c3cbd6",
    "tickformatstops": [
        {"dtickrange": [None, DAY * _MINUTE - 1], "value": "%a %H:%M"},
        {"dtickrange": [DAY * _MINUTE, None], "value": "%a"},
    ],
}
_NAMING = ("carrier", "flight", "origin", "destination", "departure", "arrival", "load_factor")


def gantt(rotations: pd.DataFrame, legs: pd.DataFrame) -> Choice:
    bars = _bars(rotations.assign(leg=leg_rows(legs, rotations)))
    # What is under way at the week's end goes on at the start of its aircraft's next line.
    over = bars[bars["end"] > WEEK]
    over = over.assign(
        line=over["continues_as"], start=(over["start"] - WEEK).clip(0), end=over["end"] - WEEK
    )
    bars = pd.concat([bars[bars["start"] < WEEK], over])
    types = sorted(bars.groupby("aircraft", sort=False), key=lambda group: -len(group[1]))
    caption = (
        "A row is one aircraft's week, in UTC. Drag across the chart to zoom in and see each leg's "
        "destination, and double-click to zoom out. Click a leg for its detail."
    )
    charts = [chart for name, own in types for chart in _charts(str(name), own)]
    return Choice("Aircraft lines", charts, caption)


def _bars(rotations: pd.DataFrame) -> pd.DataFrame:
    words = zip(*(rotations[key].tolist() for key in _NAMING), strict=True)
    flights = rotations.assign(
        start=rotations["utc_minute"],
        end=rotations["utc_minute"] + rotations["block_minutes"],
        style=load_bands(rotations["load_factor"]),
        about=[
            "{}{} {}-{} {}-{}".format(*leg) + ("" if np.isnan(load) else f", {load:.0%} full")
            for *leg, load in words
        ],
    )
    if "check_after" not in flights or (checks := flights[flights["check_after"]]).empty:
        return flights
    stays = zip(checks["destination"], checks["ground_minutes"], strict=True)
    about = [f"Check at {station}, {minutes / 60:.1f} hours on the ground" for station, minutes in stays]
    end = checks["end"] + checks["ground_minutes"]
    return pd.concat([flights, checks.assign(start=checks["end"], end=end, style=_CHECK, about=about)])


def _charts(name: str, bars: pd.DataFrame) -> Iterator[Chart]:
    lines = list(dict.fromkeys([*bars["line"].tolist(), *bars["continues_as"].tolist()]))
    pages = np.array_split(np.arange(len(lines)), -(-len(lines) // _MOST_LINES))
    for first, last in (page[[0, -1]].tolist() for page in pages):
        which = f"{first + 1} to {last + 1} of " if len(pages) > 1 else ""
        yield _chart(f"{name} ({which}{len(lines)} aircraft)", bars, lines[first : last + 1])


def _chart(title: str, bars: pd.DataFrame, lines: list[str]) -> Chart:
    row_of = {line: row for row, line in enumerate(lines)}
    traces = [
        _trace(own, *_STYLES[style])
        | {"y": own["line"].map(row_of), "width": 0.4 if style == _CHECK else 0.8}
        for style, own in bars[bars["line"].isin(lines)].groupby("style")
    ]
    rows = {"tickvals": list(row_of.values()), "ticktext": [f"{line} " for line in lines], "fixedrange": True}
    layout = {
        "xaxis": _TIME_AXIS,
        "legend": {"y": 0, "yanchor": "top"},
        "yaxis": rows | {"range": [len(lines) - 0.5, -0.5], "zeroline": False, "showgrid": False},
        "barmode": "overlay",
        "showlegend": True,
        "uniformtext": {"minsize": 9, "mode": "hide"},
    }
    return Chart(title, traces, layout=layout, height=height_for(len(lines)), table=LEGS)


def _trace(bars: pd.DataFrame, name: str, colour: str, ink: str) -> Trace:
    start, end = bars["start"].to_numpy(), np.minimum(bars["end"].to_numpy(), WEEK)
    return {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "base": (_MONDAY + start.astype("timedelta64[m]")).astype(str),
        "x": (end - start) * _MINUTE,
        "hovertext": bars["about"],
        "customdata": bars["leg"],
        "text": bars["destination"],
        "hoverinfo": "text",
        "marker": {"color": colour, "line": {"width": 0}},
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "textfont": {"size": 9, "color": ink},
    }
