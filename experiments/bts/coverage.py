"""Signs that a download is partial, and the case held against its own sources."""

import csv
from functools import cache
from importlib.resources import files

import numpy as np
import pandas as pd

from experiments.inputs.case import Case
from experiments.inputs.reading import Reading, some
from sim.network import FloatArray
from sim.world import World

ONE_WAY = 0.1  # the share of legs that have no way back; whole records have about a hundredth
# The share of flights that leave from elsewhere than the aircraft landed. Whole records have up to 1%.
SOME_BREAKS, MANY_BREAKS = 0.015, 0.1
MISSING = 0.05  # a quarter's tickets include some on routes that one week lacks
LOADS = (0.5, 1.0)  # US carriers fill from 70% to 90% of their seats in an ordinary year
_EFFECT = (
    "The case then lacks the other flights, so its aircraft counts, connections and profit are not the "
    "airline's. Download the month with the geography set to All."
)


def doubt_records(reading: Reading, legs: pd.DataFrame, host: str) -> None:
    """Warn if the week's records look filtered to a place or a direction."""
    own = legs[legs.carrier == host]
    surplus = own.destination.value_counts().sub(own.origin.value_counts(), fill_value=0)
    if (one_way := surplus.clip(lower=0).sum() / len(own)) > ONE_WAY:
        reading.warnings.append(
            f"{one_way:.0%} of {host}'s legs have no flight back, so the records seem to be filtered to one "
            f"direction, by origin or destination, and empty ferries must close the week. {_EFFECT}"
        )
        return
    place, breaks = _shared_place(legs), _breaks(own)
    # A small airline may truly have one hub or one state. Then its aircraft never leave the records.
    if place and (breaks is None or breaks > SOME_BREAKS or legs.carrier.nunique() > 2):
        reading.warnings.append(
            f"Every flight touches {place}, so the records may be filtered to it. {_EFFECT}"
        )
    elif breaks and breaks > MANY_BREAKS:
        reading.warnings.append(
            f"After {breaks:.0%} of {host}'s flights the aircraft next leaves from another airport, so the "
            f"records seem to be partial. {_EFFECT}"
        )
    elif place:
        reading.notes.append(
            f"Every flight touches {place}, but the tails show no gaps. If the download was filtered to it, "
            "the case lacks the airline's other flights."
        )


def _shared_place(legs: pd.DataFrame) -> str:
    routes = set(zip(legs.origin, legs.destination, strict=True))
    if len({end for route in routes for end in route}) < 3:  # one route always has a shared end
        return ""
    airports = set.intersection(*map(set, routes))
    states = set.intersection(*({_states().get(end, "") for end in route} for route in routes)) - {""}
    return f"the airport {min(airports)}" if airports else f"the state of {min(states)}" if states else ""


@cache
def _states() -> dict[str, str]:
    with files("airportsdata").joinpath("airports.csv").open(encoding="utf-8") as table:
        return {row["iata"]: row["subd"] for row in csv.DictReader(table) if row["country"] == "US"}


def _breaks(own: pd.DataFrame) -> float | None:
    flown = own[own["tail"] != ""].sort_values(["tail", "date", "departure"])
    onward = flown.shift(-1)
    same = onward["tail"] == flown["tail"]
    return float((onward.origin != flown.destination)[same].mean()) if same.any() else None


def doubt_markets(reading: Reading, case: Case, total: pd.Series, own: pd.Series, unflown: pd.Series) -> None:
    """Warn where the markets and the schedule do not cover each other. Passengers are by market."""
    legs, host = case.network.schedule, case.carrier
    if unflown.sum() > MISSING * (own.sum() + unflown.sum()):
        reading.warnings.append(
            f"{unflown.sum() / (own.sum() + unflown.sum()):.0%} of {host}'s passengers flew routes that the "
            f"week's records lack ({some(unflown.sort_values(ascending=False).index)}), and are left out "
            "there. The on-time records are partial, or of another season than the markets."
        )
    routes = pd.MultiIndex.from_arrays([legs.origin, legs.destination])
    if (empty := ~routes.isin(total.index)).mean() > MISSING:
        reading.warnings.append(
            f"The market files have no passenger on the routes of {empty.mean():.0%} of the legs "
            f"({some(map('-'.join, routes[empty].unique()))}). If they are filtered to a state, an airport "
            "or a direction, demand and profit are too low, and those legs get the smallest aircraft."
        )
    rivals = pd.MultiIndex.from_arrays([case.competitors.origin, case.competitors.destination])
    if rivals.isin(total.index).any() and np.isclose(own.sum(), total.sum()):
        reading.warnings.append(
            f"The market files hold only {host}'s passengers, though others fly its routes. Its own demand "
            "is right, but the markets are too small and its shares too high."
        )


def check_loads(reading: Reading, case: Case, seats: FloatArray) -> None:
    """Say how full the markets make the aircraft, given the seats on each leg."""
    assert case.markets is not None
    legs, fixed = case.network.schedule, not np.isnan(case.markets.host_share).any()
    rivals = legs.empty() if fixed else case.competitors  # a fixed share needs no rivals' itineraries
    demand = World.build(legs, rivals, case.airports, case.markets).expected().demand[0]
    load = demand.sum() / seats.sum()
    said = (
        f"The demand implies a load factor of {load:.0%}: {demand.mean():,.0f} passengers a leg, for "
        f"{seats.mean():,.0f} seats."
    )
    if LOADS[0] <= load <= LOADS[1]:
        reading.notes.append(said)
        return
    causes = (
        "the market files are partial, or fleet.csv has too many seats; the plan will favour small aircraft"
        if load < LOADS[0]
        else "the on-time records are partial, the market files overlap, or fleet.csv has too few seats; "
        "the plan will favour large aircraft"
    )
    reading.warnings.append(f"{said} That is implausible, as airlines fill 70% to 90%. Perhaps {causes}.")
