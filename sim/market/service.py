"""Demand that follows the service: how a market's size and the host's share move with the schedule.

Everything pivots on the base schedule, so a market whose itineraries stay as they were is left alone.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sim.market.connections import Itineraries
from sim.market.shares import utilities
from sim.network import DAY, WEEK, Airports, FloatArray, IntArray, Markets, Schedule, great_circle_km
from sim.parameters import Calibration, SimulationSettings

_TAXI_MINUTES, _KM_A_MINUTE = 30, 13.5  # of an unseen rival's nonstop; assumed


@dataclass(frozen=True, eq=False)
class Attraction:
    """By market: the logarithm of the sum of exp(utility), which is -inf where there is no itinerary."""

    host: FloatArray
    rivals: FloatArray

    @classmethod
    def of(
        cls, offered: Itineraries, markets: Markets, settings: SimulationSettings, calibration: Calibration
    ) -> Self:
        utility = utilities(offered, markets, settings, calibration)
        group, best = 2 * offered.market + ~offered.host, np.full(2 * len(markets), -np.inf)
        np.maximum.at(best, group, utility)
        with np.errstate(divide="ignore"):
            total = best + np.log(np.bincount(group, np.exp(utility - best[group]), len(best)))
        return cls(total[::2], total[1::2])


def daily_nonstops(offered: Itineraries, markets: Markets, airports: Airports) -> Itineraries:
    """A rival's nonstop at noon every day, in each market that the host offers anything in."""
    own = offered.take(offered.host)
    flying = np.full(len(markets), np.inf)
    np.minimum.at(flying, own.market, own.elapsed - own.wait.sum(axis=1))
    km = great_circle_km(airports, markets.origin, markets.destination)
    minutes = np.where(np.isnan(km), flying, _TAXI_MINUTES + km / _KM_A_MINUTE)
    market = np.unique(own.market).repeat(7)
    count = len(market)
    return Itineraries(
        market=market,
        legs=np.zeros((count, 1), dtype=np.int64),
        host=np.zeros(count, dtype=bool),
        carrier=np.full(count, ""),
        departure=np.arange(count) % 7 * DAY + DAY // 2,
        elapsed=minutes[market].round().astype(np.int64),
        circuity=np.ones(count),
        wait=np.zeros((count, 0), dtype=np.int64),
        changes=np.zeros((count, 0), dtype=bool),
        international=np.zeros((count, 0), dtype=bool),
        fare=markets.fare[market],
    )


def follow_service(
    base: Attraction, now: Attraction, unseen: FloatArray, given: FloatArray, elasticity: float
) -> tuple[FloatArray, FloatArray]:
    """By market: the host's share, or NaN where the logit settles it, and the factor on the market's size.

    A `given` share implies rivals of a fixed attraction. It says nothing of a market that the host did not
    serve. One that nobody was known to serve has rivals of the attraction `unseen`.
    """
    same = np.isclose(now.host, base.host, 0, 1e-12) & np.isclose(now.rivals, base.rivals, 0, 1e-12)
    implied = ~np.isnan(given) & np.isfinite(base.host)
    unknown = np.isinf(base.host) & np.isinf(base.rivals)
    with np.errstate(divide="ignore", invalid="ignore"):
        fixed = np.where(implied, base.host + np.log1p(-given) - np.log(given), unseen)
        before, after = (
            np.logaddexp(one.host, np.where(implied | unknown, fixed, one.rivals)) for one in (base, now)
        )
        share = np.where(implied | unknown, np.nan_to_num(np.exp(now.host - after)), np.nan)
        growth = np.where(after == -np.inf, 0, np.exp(elasticity * (after - before)))
    return np.where(same, given, share), np.where(same | ~np.isfinite(growth), 1.0, growth)


def base_legs(schedule: Schedule, base: Schedule) -> IntArray:
    """Each leg's place in the base: the nearest departure of its flight within half a day, or -1."""
    place, free = np.full(len(schedule), -1), dict[tuple[str, ...], dict[int, int]]()
    for leg, (key, minute) in enumerate(_departures(base)):
        free.setdefault(key, {})[minute] = leg
    legs = _departures(schedule)
    for leg, (key, minute) in enumerate(legs):
        place[leg] = free.get(key, {}).pop(minute, -1)
    for leg in sorted(np.flatnonzero(place < 0).tolist(), key=legs.__getitem__):
        key, minute = legs[leg]
        near = [(abs(minutes_later(minute, other)), other) for other in free.get(key, ())]
        if near and min(near)[0] <= DAY // 2:
            place[leg] = free[key].pop(min(near)[1])
    return place


def minutes_later(departure: int, than: int) -> int:
    """The shorter way round the week."""
    return (departure - than + WEEK // 2) % WEEK - WEEK // 2


def _departures(legs: Schedule) -> list[tuple[tuple[str, ...], int]]:
    keys = zip(legs.flight.tolist(), legs.origin.tolist(), legs.destination.tolist(), strict=True)
    return list(zip(keys, legs.departure.tolist(), strict=True))


def same_service(schedule: Schedule, base: Schedule) -> bool:
    """Whether the two put the same legs on sale, at the same times."""
    one, other = (legs.take(legs.on_sale).sorted() for legs in (schedule, base))
    columns = ("flight", "origin", "destination", "departure", "block")
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in columns)
