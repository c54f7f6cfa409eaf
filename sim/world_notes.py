"""What a user should know about the world that was built from their files."""

from collections.abc import Iterator, Sequence

import numpy as np

from sim.connections import Itineraries
from sim.network import IntArray, Markets, Schedule, Season
from sim.parameters import SimulationSettings

_EXAMPLES = 3


def _some(names: Sequence[str], total: int) -> str:
    return ", ".join(names) + (f" and {total - len(names):,} more" if total > len(names) else "")


def market_notes(offered: Itineraries, markets: Markets) -> Iterator[str]:
    own = int(offered.host.sum())
    yield f"Itineraries: {own:,} of the host and {len(offered) - own:,} of its competitors."
    anyone = np.bincount(offered.market, minlength=len(markets)) > 0
    host = np.bincount(offered.market[offered.host], minlength=len(markets)) > 0
    for missing, what in ((~anyone, "that nobody serves"), (anyone & ~host, "that only competitors serve")):
        rows = np.flatnonzero(missing & (markets.size > 0))
        if len(rows):
            largest = rows[np.argsort(-markets.size[rows], kind="stable")[:_EXAMPLES]]
            names = [f"{markets.origin[row]}-{markets.destination[row]}" for row in largest]
            share = markets.size[rows].sum() / markets.size.sum()
            yield (
                f"Markets {what} under the connection rules: {len(rows):,} of {len(markets):,}, with "
                f"{share:.1%} of passengers ({_some(names, len(rows))})."
            )


def leg_notes(schedule: Schedule, wanted: IntArray) -> Iterator[str]:
    """`wanted` holds the legs of the itineraries that have any demand."""
    empty = np.flatnonzero(schedule.on_sale & ~np.isin(np.arange(len(schedule)), wanted))
    if len(empty):
        names = [schedule.describe(leg) for leg in empty[:_EXAMPLES].tolist()]
        yield (
            f"Legs with no demand, since no market uses them: {len(empty):,} of {len(schedule):,} "
            f"({_some(names, len(empty))})."
        )


def setting_notes(settings: SimulationSettings, season: Season | None, legs: Schedule) -> Iterator[str]:
    if settings.grain == "passenger":
        yield "The passenger grain makes an event for every request, so keep the scenario counts small."
    if season is not None and season.shock_cv:
        sizes = ", ".join(f"{name}_cv = {cv:.3f}" for name, cv in season.shock_cv.items())
        yield f"Shock sizes estimated from the history replace those of [simulation]: {sizes}."
    for key, names, known in (
        ("connections.airports", settings.connections.airports, legs.origin),
        ("shares.carriers", settings.shares.carriers, legs.carrier),
        ("fare_index", settings.fare_index, legs.carrier),
    ):
        if unknown := [name for name in names if name not in known]:
            yield f"simulation.{key} names {', '.join(unknown)}, which no timetable holds."
