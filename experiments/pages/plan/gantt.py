"""The rotations as a Gantt chart, a screenful of one type's aircraft at a time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from experiments.pages.parts import Chart, Choice, Trace
from experiments.pages.plan.legs import LEGS, leg_rows
from experiments.pages.plan.view import LOAD_BANDS, height_for, load_bands
from sim.network import DAY, DAY_NAMES, WEEK

_MOST_LINES = 25
_CHECK = len(LOAD_BANDS)
_PLANNED = _CHECK + 1
_STYLES = (
    *(band[1:] for band in LOAD_BANDS),
    ("maintenance check", "#2fae72", "#fff"),
    ("as planned", "#dde3ea", "#dde3ea"),
    ("on time", "#4a8ad4", "#fff"),
    ("late of its own", "#f0a160", "#1e293b"),
    ("late, after waiting for its aircraft", "#d1495b", "#fff"),
    ("cancelled", "#334155", "#fff"),
)
_WIDTHS = {_CHECK: 0.4, _PLANNED: 0.96}  # of a row
_MONDAY = np.datetime64("2001-01-01T00:00")  # any will do: the axis shows only weekdays and times
_MINUTE = 60_000  # plotly measures time in milliseconds
_TIME_AXIS = {
    "type": "date",
    "range": [str(_MONDAY), str(_MONDAY + np.timedelta64(WEEK, "m"))],
    "side": "top",
    "title": {"text": "UTC"},
    "nticks": 12,
    "tickangle": 0,
    "showgrid": True,
    "gridcolor": "#c3cbd6",
    "tickformatstops": [
        {"dtickrange": [None, DAY * _MINUTE - 1], "value": "%a\n%H:%M"},
        {"dtickrange": [DAY * _MINUTE, None], "value": "%a"},
    ],
}
_BUFFER = {"xref": "paper", "x0": 0, "x1": 1, "fillcolor": "#fde9a9", "line": {"width": 0}, "layer": "below"}
_NAMING = (
    "carrier",
    "flight",
    "origin",
    "destination",
    "utc_minute",
    "block_minutes",
    "load_factor",
    "buffer",
)


def gantt(rotations: pd.DataFrame, legs: pd.DataFrame) -> Choice:
    bars = _bars(rotations.assign(leg=leg_rows(legs, rotations)))
    # What is under way at the week's end goes on at the start of its aircraft's next line.
    over = bars[bars["end"] > WEEK]
    over = over.assign(
        line=over["continues_as"], start=(over["start"] - WEEK).clip(0), end=over["end"] - WEEK
    )
    bars = pd.concat([bars[bars["start"] < WEEK], over])
    bars["end"] = bars["end"].clip(upper=WEEK)
    types = sorted(bars.groupby("aircraft", sort=False), key=lambda group: -len(group[1]))
    caption = (
        "A row is one aircraft's week. Every time in this chart is UTC; the tables keep the schedule's own "
        "clock. Zoom in to see each leg's destination, and click a leg for its detail."
    )
    if bars["buffer"].any():
        caption += " A shaded row is a buffer: a reserve aircraft that the plan flies."
    charts = [chart for name, own in types for chart in _charts(str(name), own)]
    return Choice("Aircraft lines", charts, caption)


def delayed_day(legs: pd.DataFrame) -> Choice:
    """The rows of bad_day.csv: each leg as it was flown, over the same leg as it was planned."""
    start, end = legs["utc_minute"], legs["utc_minute"] + legs["block_minutes"]
    names = legs["carrier"] + legs["flight"] + " " + legs["origin"] + "-" + legs["destination"]
    about = names + [f"\nPlanned for {_span(*span)}" for span in zip(start, end - start, strict=True)]
    planned = legs.assign(
        start=start, end=end, style=_PLANNED, about=about, leg=0, buffer=False, continues_as=legs["line"]
    )
    leaves, lands, waits = (
        legs[f"{kind}_delay"].fillna(0).round().astype(int) for kind in ("departure", "arrival", "propagated")
    )
    fate = [
        f"\nLeft {left:+} and landed {landed:+} minutes; waited {waited} for its aircraft"
        for left, landed, waited in zip(leaves, lands, waits, strict=True)
    ]
    flown = planned.assign(
        start=start + leaves,
        end=np.maximum(end + lands, start + leaves + 1),
        style=_PLANNED + np.select([legs["cancelled"], legs["arrival_delay"] < 15, waits == 0], [4, 1, 2], 3),
        about=about
        + np.where(legs["cancelled"], "\nCancelled", fate)
        + np.where(legs["swapped"], "\nSwapped", ""),
    )
    bars = pd.concat([planned.assign(destination=""), flown])
    span = [str(_MONDAY + np.timedelta64(int(at), "m")) for at in (bars["start"].min(), bars["end"].max())]
    charts = [
        replace(chart, layout={**chart.layout, "xaxis": _TIME_AXIS | {"range": span}}, table="")
        for name, own in sorted(bars.groupby("aircraft"), key=lambda group: -len(group[1]))
        for chart in _charts(str(name), own)
    ]
    caption = "A row is one planned line, in UTC. A leg stays in its row even if another aircraft flew it."
    return Choice("The day on each line", charts, caption)


def _bars(rotations: pd.DataFrame) -> pd.DataFrame:
    words = zip(*(rotations[key].tolist() for key in _NAMING), strict=True)
    flights = rotations.assign(
        start=rotations["utc_minute"],
        end=rotations["utc_minute"] + rotations["block_minutes"],
        style=load_bands(rotations["load_factor"]),
        about=[
            "{}{} {}-{}\n".format(*leg)
            + _span(start, minutes)
            + ("" if np.isnan(load) else f"\n{load:.1%} full")
            + (", on a buffer aircraft" if buffer else "")
            for *leg, start, minutes, load, buffer in words
        ],
    )
    if "check_after" not in flights or (checks := flights[flights["check_after"]]).empty:
        return flights
    stays = zip(checks["destination"], checks["ground_minutes"], strict=True)
    about = [f"Check at {station}, {minutes / 60:.1f} hours on the ground" for station, minutes in stays]
    end = checks["end"] + checks["ground_minutes"]
    return pd.concat([flights, checks.assign(start=checks["end"], end=end, style=_CHECK, about=about)])


def _span(start: int, minutes: int) -> str:
    def clock(minute: int) -> str:
        return f"{DAY_NAMES[minute % WEEK // DAY]} {minute % DAY // 60:02}:{minute % 60:02}"

    return f"{clock(int(start))} to {clock(int(start + minutes))} UTC"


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
        | {
            "y": own["line"].map(row_of),
            "width": _WIDTHS.get(style, 0.8),
        }
        for style, own in bars[bars["line"].isin(lines)].groupby("style")
    ]
    buffers = set(bars.loc[bars["buffer"], ["line", "continues_as"]].to_numpy().ravel())
    names = [f"{line} " for line in lines]
    rows = {"tickvals": list(row_of.values()), "ticktext": names, "fixedrange": True}
    layout = {
        "xaxis": _TIME_AXIS,
        "legend": {"y": 0, "yanchor": "top"},
        "yaxis": rows | {"range": [len(lines) - 0.5, -0.5], "zeroline": False, "showgrid": False},
        "shapes": [
            _BUFFER | {"y0": row - 0.5, "y1": row + 0.5} for line, row in row_of.items() if line in buffers
        ],
        "barmode": "overlay",
        "showlegend": True,
        "uniformtext": {"minsize": 9, "mode": "hide"},
    }
    return Chart(title, traces, layout=layout, height=height_for(len(lines) + 1), table=LEGS)


def _trace(bars: pd.DataFrame, name: str, colour: str, ink: str) -> Trace:
    start, end = bars["start"].to_numpy(), bars["end"].to_numpy()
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
