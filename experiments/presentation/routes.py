"""A plan by route, and the stations that the routes join."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from sim.network import Airport, Airports, Schedule

ROUTE = ["origin", "destination"]
_SUMS = ["seats", "demand", "passengers", "local", "connecting", "spill", "revenue", "cost", "profit"]


def routes_table(legs: pd.DataFrame) -> pd.DataFrame:
    """A row for each direction, from the legs' columns and their `seat_figures`. Ferries offer no seats."""
    legs = legs.assign(**{name: np.nan for name in ("connecting", "seat_worth") if name not in legs})
    legs = legs.assign(
        seats=legs["seats"].mask(legs["ferry"], 0),
        seat_worth=legs["seat_worth"].mask(legs["ferry"]),
        local=legs["passengers"] - legs["connecting"],
        on_sale=legs["seats"] * legs["load_factor"].notna(),
    )
    routes = legs.groupby(ROUTE)
    table = routes[[*_SUMS, "on_sale"]].sum(min_count=1).round(4)
    table.insert(0, "frequency", routes.size())
    table.insert(6, "load_factor", (table["passengers"] / table.pop("on_sale").replace(0, np.nan)).round(6))
    table["seat_worth"] = routes["seat_worth"].mean().round(4)
    table["changed_legs"] = routes["changed"].sum()
    table["ferries"] = routes["ferry"].sum()
    if "swap_gain" in legs:
        table["swap_gain"] = routes["swap_gain"].sum().round(4)
    return table.reset_index()


def stations_table(schedule: Schedule, airports: Airports) -> pd.DataFrame:
    codes, departures = schedule.stations.tolist(), pd.Series(schedule.origin).value_counts()
    known = pd.DataFrame(asdict(airports.get(code) or Airport(code)) for code in codes)
    table = known[["latitude", "longitude", "country"]].assign(
        departures=departures.reindex(codes, fill_value=0).to_numpy()
    )
    table.insert(0, "station", codes)
    return table
