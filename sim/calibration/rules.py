"""The connection builder's limits, from the connections that people booked.

A limit widens to take in what was booked, stray cases apart. It narrows only where the itineraries that
it then shuts out were on sale, should have drawn passengers, and did not.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from sim.calibration.evidence import Evidence, ratio
from sim.market.connections import Itineraries
from sim.network import BoolArray, FloatArray, IntArray, great_circle_km
from sim.parameters import ConnectionRules

TELLING_ABSENCE = 10.0  # expected passengers, none of whom came
STRAY = 1.25  # a value this many times beyond the covering quantile does not widen a limit
_CEILINGS = {"max_stops": 2.0, "max_circuity": np.inf, "max_extra_minutes": np.inf}
_LONGEST_WAIT = 2880


@dataclass(frozen=True, eq=False)
class _Sample:
    """Values of what one limit bounds, with the passengers and the market of each."""

    value: FloatArray
    passengers: FloatArray
    market: IntArray

    def within(self, markets: BoolArray) -> tuple[FloatArray, FloatArray]:
        rows = markets[self.market] & (self.passengers > 0)
        return self.value[rows], self.passengers[rows]


def _samples(
    evidence: Evidence, found: Itineraries, passengers: FloatArray, quickest: FloatArray
) -> dict[str, _Sample]:
    """By field of `ConnectionRules`. Airports with times of their own say nothing of the general ones."""
    connecting, placed = found.connections > 0, ~np.isnan(found.circuity)
    rules, markets = evidence.simulation.connections, evidence.markets
    length = great_circle_km(evidence.airports, markets.origin, markets.destination)
    circuity = found.circuity * ratio(length, np.maximum(length, rules.short_market_km))[found.market]

    def whole(value: np.ndarray, rows: BoolArray) -> _Sample:
        return _Sample(value[rows].astype(float), passengers[rows], found.market[rows])

    samples = {
        "max_stops": whole(found.stops, connecting),
        "max_circuity": whole(circuity, connecting & placed),
        "max_extra_minutes": whole(found.elapsed - quickest[found.market], connecting & ~placed),
    }
    row, stop = np.nonzero(found.changes)
    station = evidence.legs.destination[found.legs[row, stop]]
    for kind, abroad in (("domestic", False), ("international", True)):
        for key in (f"min_{kind}", f"max_{kind}"):
            own = [code for code, times in rules.airports.items() if getattr(times, key) is not None]
            at = (found.international[row, stop] == abroad) & ~np.isin(station, own)
            samples[key] = _Sample(
                found.wait[row, stop][at].astype(float), passengers[row[at]], found.market[row[at]]
            )
    return samples


class RuleFitter:
    def __init__(self, evidence: Evidence) -> None:
        self._settings = evidence.settings
        trips, offered = evidence.trips, evidence.offered
        usable = trips.one_airline & (trips.itineraries.market >= 0)
        booked = trips.itineraries.take(usable)
        quickest = np.full(len(evidence.markets), np.inf)
        for found in (offered, booked):
            np.minimum.at(quickest, found.market, found.elapsed)
        expected = evidence.spread_booked(offered, evidence.default_shares) * evidence.settings.weeks
        self._booked = _samples(evidence, booked, trips.passengers[usable], quickest)
        self._expected = _samples(evidence, offered, expected, quickest)

    def fit(self, markets: BoolArray, fallback: ConnectionRules) -> ConnectionRules:
        """The rules that the bookings in these markets show."""
        limits = {key: self._limit(key, markets, getattr(fallback, key)) for key in self._booked}
        circuity = max(1.0, ceil(limits.pop("max_circuity") * 100 - 1e-7) / 100)
        whole = {key: int(min(value, _CEILINGS.get(key, _LONGEST_WAIT))) for key, value in limits.items()}
        for low, high in (("min_domestic", "max_domestic"), ("min_international", "max_international")):
            whole[low] = _beside_airports(min, [whole[low], whole[high]], fallback, high)
            whole[high] = _beside_airports(max, [whole[high]], fallback, low)
        return replace(fallback, max_circuity=circuity, **whole)  # type: ignore[arg-type]

    def _limit(self, key: str, markets: BoolArray, fallback: float) -> float:
        # A minimum is a maximum of the negated values.
        sign = -1 if key.startswith("min_") else 1
        value, passengers = self._booked[key].within(markets)
        if len(value):
            coverage = self._settings.coverage
            covering = np.quantile(sign * value, coverage, weights=passengers, method="inverted_cdf")
            edge = (sign * value)[sign * value <= max(float(covering) * STRAY**sign, sign * fallback)].max()
        elif key == "max_stops":
            edge = 0
        else:
            return fallback
        offered, expected = self._expected[key].within(markets)
        shut_out = expected[(sign * offered > edge) & (sign * offered <= sign * fallback)].sum()
        return float(sign * edge) if edge > sign * fallback or shut_out >= TELLING_ABSENCE else fallback


def _beside_airports(
    pick: Callable[[list[int]], int], times: list[int], rules: ConnectionRules, key: str
) -> int:
    """Keep a general limit on the right side of every airport's own opposite limit."""
    local = [getattr(airport, key) for airport in rules.airports.values()]
    return pick(times + [time for time in local if time is not None])
