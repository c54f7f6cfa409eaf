"""A plan by route, and the stations that the routes join."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from optimise.revenue.legs import boardings
from optimise.settings import ModelSpec
from sim.network import Airport, Airports, FloatArray, Network, Plan, ScenarioSet, Schedule

ROUTE = ["origin", "destination"]
_SUMS = ["seats", "demand", "passengers", "local", "connecting", "spill", "revenue", "cost", "profit"]


def routes_table(legs: pd.DataFrame) -> pd.DataFrame:
    """A row for each direction, from assignment.csv's columns and any of `seat_figures`. Ferries stay out."""
    legs = legs[~legs["ferry"]]
    legs = legs.assign(**{name: np.nan for name in ("connecting", "seat_worth") if name not in legs})
    legs = legs.assign(
        local=legs["passengers"] - legs["connecting"], on_sale=legs["seats"] * legs["load_factor"].notna()
    )
    routes = legs.groupby(ROUTE)
    table = routes[[*_SUMS, "on_sale"]].sum(min_count=1).round(4)
    table.insert(0, "frequency", routes.size())
    table.insert(6, "load_factor", (table["passengers"] / table.pop("on_sale").replace(0, np.nan)).round(6))
    table["seat_worth"] = routes["seat_worth"].mean().round(4)
    table["changed_legs"] = routes["changed"].sum()
    return table.reset_index()


def seat_figures(
    network: Network,
    spec: ModelSpec,
    plan: Plan,
    scenarios: ScenarioSet,
    itineraries: tuple[FloatArray, FloatArray] | None,
) -> dict[str, FloatArray]:
    """By leg: the passengers who connect, and what one more seat would earn.

    A leg that fills alone refuses all its passengers alike, so it carries the mix that asks for it.
    `itineraries` holds each leg's connecting and total demand, for scenarios that do not say.
    """
    if spec.model.needs == "products":
        from optimise.revenue.products import traffic

        mix = traffic(network, plan, scenarios)
        return {
            "connecting": mix.by_leg(mix.passengers * mix.products.connecting),
            "seat_worth": mix.seat_duals,
        }
    legs, kept = len(network.schedule), 1 - network.fleet.column("spill_factor")[plan.type_index]
    passengers, worth = np.zeros((2, legs))
    for rows, demand, fare, carried in boardings(network, plan, scenarios):
        passengers += scenarios.probability[rows] @ carried
        worth += scenarios.probability[rows] @ (np.minimum(demand * kept - carried, 1) * fare)
    if (given := scenarios.by_product) is not None:
        wanted = scenarios.probability @ given.demand
        part, whole = given.products.by_leg(np.array([wanted * given.products.connecting, wanted]), legs)
    elif itineraries is not None:
        part, whole = itineraries
    else:
        return {"seat_worth": worth}
    share = np.divide(part, whole, out=np.zeros(legs), where=whole > 0)
    return {"connecting": passengers * share, "seat_worth": worth}


def stations_table(schedule: Schedule, airports: Airports) -> pd.DataFrame:
    codes, departures = schedule.stations.tolist(), pd.Series(schedule.origin).value_counts()
    known = pd.DataFrame(asdict(airports.get(code) or Airport(code)) for code in codes)
    table = known[["latitude", "longitude", "country"]].assign(
        departures=departures.reindex(codes, fill_value=0).to_numpy()
    )
    table.insert(0, "station", codes)
    return table
