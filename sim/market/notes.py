"""What a user should know about the world that was built from their files."""

from collections.abc import Iterator, Sequence

import numpy as np

from sim.market.connections import Itineraries
from sim.network import BoolArray, FloatArray, IntArray, Markets, Network, Schedule, Season
from sim.parameters import SimulationSettings

_EXAMPLES = 3
_USUALLY_UNSERVED = 0.02  # of passengers; the public cases have up to 0.005
_USUALLY_SWAMPED = 0.01  # of legs
_EMPTY, _SWAMPED = 0.3, 2.0  # demand over seats


def first_few(names: Sequence[str], total: int) -> str:
    return ", ".join(names) + (f" and {total - len(names):,} more" if total > len(names) else "")


def market_notes(offered: Itineraries, markets: Markets) -> Iterator[str]:
    own = int(offered.host.sum())
    yield f"Itineraries: {own:,} of the host and {len(offered) - own:,} of its competitors."
    anyone = np.bincount(offered.market, minlength=len(markets)) > 0
    host = np.bincount(offered.market[offered.host], minlength=len(markets)) > 0
    yield from _unserved(markets, ~anyone, "that nobody serves")
    yield from _unserved(markets, anyone & ~host, "that only competitors serve")


def market_warnings(offered: Itineraries, markets: Markets) -> Iterator[str]:
    """Every real markets table has a tail of trips that the connection rules do not offer."""
    missing = np.bincount(offered.market, minlength=len(markets)) == 0
    if markets.size[missing].sum() > _USUALLY_UNSERVED * markets.size.sum():
        yield from _unserved(markets, missing, "that nobody serves")


def _unserved(markets: Markets, missing: BoolArray, what: str) -> Iterator[str]:
    if len(rows := np.flatnonzero(missing & (markets.size > 0))):
        largest = rows[np.argsort(-markets.size[rows], kind="stable")[:_EXAMPLES]]
        names = [f"{markets.origin[row]}-{markets.destination[row]}" for row in largest]
        share = markets.size[rows].sum() / markets.size.sum()
        yield (
            f"Markets {what} under the connection rules: {len(rows):,} of {len(markets):,}, with "
            f"{share:.1%} of passengers ({first_few(names, len(rows))})."
        )


def load_warnings(network: Network, demand: FloatArray) -> Iterator[str]:
    """Whether mean demand by leg, simulated or from a table, is out of all proportion to the fleet."""
    on_sale, fleet = network.schedule.on_sale, network.fleet
    seats = fleet.column("seats")[fleet.column("count") > 0]
    if not on_sale.any() or not seats.any():
        return
    mean = demand[on_sale].mean()
    if mean < _EMPTY * seats.min() or mean > _SWAMPED * seats.max():
        end, size = ("smallest", seats.min()) if mean < seats.min() else ("largest", seats.max())
        yield (
            f"Implausible loads: the average leg has demand for {mean:,.1f} seats, and the {end} aircraft "
            f"has {size:,}. Market sizes are passengers a week, one way, on all carriers."
        )
        return
    swamped = np.flatnonzero(demand > 2 * _SWAMPED * seats.max())
    if len(swamped) > _USUALLY_SWAMPED * on_sale.sum():
        worst = swamped[np.argsort(-demand[swamped], kind="stable")[:_EXAMPLES]].tolist()
        names = [f"{demand[leg]:,.0f} on {network.schedule.describe(leg)}" for leg in worst]
        yield (
            f"Implausible loads: {len(swamped):,} of {len(demand):,} legs have demand for more than "
            f"{2 * _SWAMPED:g} of the largest aircraft ({first_few(names, len(swamped))})."
        )


def leg_notes(schedule: Schedule, wanted: IntArray) -> Iterator[str]:
    """`wanted` holds the legs of the itineraries that have any demand."""
    empty = np.flatnonzero(schedule.on_sale & ~np.isin(np.arange(len(schedule)), wanted))
    if len(empty):
        names = [schedule.describe(leg) for leg in empty[:_EXAMPLES].tolist()]
        yield (
            f"Legs with no demand, since no market uses them: {len(empty):,} of {len(schedule):,} "
            f"({first_few(names, len(empty))})."
        )


def service_note(settings: SimulationSettings) -> str:
    return (
        "The figures assume that a market's size follows its service with an elasticity of "
        f"{settings.service_elasticity:g} (simulation.service_elasticity)."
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
