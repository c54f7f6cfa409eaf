"""The route map, and the table of routes."""

from importlib.resources import files

import numpy as np
import pandas as pd

from experiments.pages.parts import Block, Chart, Section, Table, Trace
from experiments.pages.plan.places import by_block_time, projected
from experiments.pages.plan.view import LOAD_BANDS, WHOLE, PlanView, load_bands
from optimise.wording import listed
from sim.network import FloatArray

_ROUTES = "Routes"
_WIDTHS = (1.0, 2.0, 3.5)  # of a route with up to a quarter, a half and all of the busiest one's seats
_DOTS_ACROSS = 110


def routes_section(plan: PlanView) -> Section:
    routes = plan.table("routes")
    if routes.empty:
        return Section("Routes", [])
    shown = routes.drop(columns=["origin", "destination", "demand"]).dropna(axis=1, how="all")
    if "ferries" in shown and not shown["ferries"].any():
        shown = shown.drop(columns="ferries")
    shown.insert(0, "route", routes["origin"] + "-" + routes["destination"])
    formats = dict.fromkeys(("passengers", "local", "connecting", "spill", "seat_worth"), WHOLE)
    caption = "A row is one direction's week. Seat worth is what one more seat would earn on one departure."
    table = Table(shown.sort_values("profit", ascending=False), formats, caption=caption, title=_ROUTES)
    blocks: list[Block] = [_map(plan, routes[routes["seats"] > 0]), table]
    return Section("Routes", blocks, plan.in_sample)


def _map(plan: PlanView, routes: pd.DataFrame) -> Chart:
    stations = plan.table("stations").set_index("station").sort_values("departures", ascending=False)
    placed, land = stations.dropna(subset=["latitude", "longitude"]), []
    caption = (
        "Thicker routes have more seats. Click a station or the middle of a route to find it in the table."
    )
    if len(placed) >= max(2, 0.8 * len(stations)):
        places = pd.DataFrame(projected(placed, placed), placed.index)
        land = [_land(placed)]
        caption += " The grey dots are the world's airports."
        if missing := stations.index.difference(placed.index).tolist():
            caption += f" Left out, for want of a position: {listed(missing, 8)}."
    else:
        places = by_block_time(plan.table("assignment"), stations.index)
        caption += " The stations' positions are unknown, so they are placed by the block times between them."
    low, high = _frame(places.to_numpy())
    hidden = {"visible": False, "automargin": False}
    layout = {
        "xaxis": hidden | {"range": [low[0], high[0]]},
        "yaxis": hidden | {"range": [low[1], high[1]], "scaleanchor": "x"},
        "legend": {"y": 0, "yanchor": "top"},
        "hovermode": "closest",
        "showlegend": True,
    }
    traces = [*land, *_lines(routes, places), _stations(stations.loc[places.index], places)]
    return Chart("Route map", traces, layout=layout, caption=caption, wide=True, height=560, table=_ROUTES)


def _frame(places: FloatArray) -> tuple[FloatArray, FloatArray]:
    margin = 0.06 * np.ptp(places, axis=0).max() + 1
    return places.min(axis=0) - margin, places.max(axis=0) + margin


def _land(stations: pd.DataFrame) -> Trace:
    """Airports outline the land well enough, and need no map from a network."""
    with files("airportsdata").joinpath("airports.csv").open("rb") as table:
        world = pd.read_csv(table, usecols=["lat", "lon"]).rename(
            columns={"lat": "latitude", "lon": "longitude"}
        )
    low, high = _frame(projected(stations, stations))
    span = ((high - low) * [1, 2]).max()  # the width of a chart that is twice as wide as high
    step, dots = span / _DOTS_ACROSS, projected(world, stations)
    near = (np.abs(dots - (low + high) / 2) < span * np.array([0.6, 0.45])).all(axis=1)
    x, y = (np.unique((dots[near] / step).round(), axis=0) * step).round(1).T
    marker = {"color": "#dfe5ec", "size": 4.5}
    return {"mode": "markers", "x": x, "y": y, "marker": marker, "hoverinfo": "skip", "showlegend": False}


def _lines(routes: pd.DataFrame, places: pd.DataFrame) -> list[Trace]:
    routes = routes[routes["origin"].isin(places.index) & routes["destination"].isin(places.index)]
    ends = np.sort(routes[["origin", "destination"]].to_numpy(str), axis=1)
    pairs = (
        routes.assign(a=ends[:, 0], b=ends[:, 1], sold=routes["load_factor"] * routes["seats"])
        .groupby(["a", "b"], as_index=False)[["frequency", "seats", "sold", "profit"]]
        .sum(min_count=1)
    )
    pairs["load"] = pairs["sold"] / pairs["seats"]
    band = load_bands(pairs["load"])
    width = np.digitize(pairs["seats"] / pairs["seats"].max(), [0.25, 0.5])
    traces, named = [], set()
    for (index, thickness), own in pairs.groupby([band, width]):
        _, name, colour, _ = LOAD_BANDS[index]
        start, end = (places.loc[own[key]].to_numpy() for key in "ab")
        x, y = np.stack([start, (start + end) / 2, end, start * np.nan], axis=1).reshape(-1, 2).round(1).T
        style = {"name": name, "line": {"color": colour, "width": _WIDTHS[thickness]}, "opacity": 0.85}
        traces.append(
            style | {"mode": "lines", "x": x, "y": y, "hoverinfo": "skip", "showlegend": name not in named}
        )
        named.add(name)
        words = [
            f"{row.a}-{row.b}, both ways\n{row.frequency:,} legs, {row.seats:,} seats\n"
            f"profit {row.profit:,.0f}" + ("" if np.isnan(row.load) else f", {row.load:.1%} full")
            for row in own.itertuples()
        ]
        middles = {"mode": "markers", "x": x[1::4], "y": y[1::4], "opacity": 0, "showlegend": False}
        traces.append(style | middles | _hover(words, own["a"] + " " + own["b"]))
    return traces


def _stations(stations: pd.DataFrame, places: pd.DataFrame) -> Trace:
    """The page names as many as there is room for."""
    at = places.to_numpy()
    departures = stations["departures"]
    size = (5 + 11 * np.sqrt(departures / departures.max())).round(1)
    return _hover([f"{code}: {count:,} departures" for code, count in departures.items()], places.index) | {
        "mode": "markers+text",
        "x": at[:, 0].round(1),
        "y": at[:, 1].round(1),
        "text": places.index,
        "meta": "stations",
        "textposition": "top center",
        "textfont": {"size": 10, "color": "#0f172a", "shadow": "auto"},
        "marker": {"size": size, "color": "#fff", "opacity": 1, "line": {"color": "#0f2747", "width": 1.5}},
        "showlegend": False,
    }


def _hover(words: list[str], search: pd.Series | pd.Index) -> Trace:
    return {"hovertext": words, "hoverinfo": "text", "customdata": search}
