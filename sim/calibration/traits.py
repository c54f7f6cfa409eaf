"""What markets are clustered by. All of it comes from the timetable, none from the bookings."""

import numpy as np

from sim.calibration.clusters import Category, Measure, Trait
from sim.calibration.evidence import Evidence
from sim.network import FloatArray, IntArray, StrArray, great_circle_km

_HALF = 0.5**0.5  # the weight of each of two measures that together stand for one trait


def market_traits(evidence: Evidence) -> list[Trait]:
    """Distance, time zones crossed, regions, and level of service as stops and nonstop frequency."""
    markets, offered = evidence.markets, evidence.offered
    distance = great_circle_km(evidence.airports, markets.origin, markets.destination)
    unknown = np.isnan(distance)
    if unknown.mean() > 0.5:
        length = Measure("quickest minutes", _least(evidence, offered.elapsed), logarithmic=True)
    else:
        length = Measure("km", np.where(unknown, np.nanmedian(distance), distance), logarithmic=True)
    nonstops = evidence.by_market(offered, offered.stops == 0)
    return [
        length,
        Measure("time zones", _zones_crossed(evidence)),
        Category("regions", _region_pairs(evidence)),
        Measure("fewest stops", _least(evidence, offered.stops), weight=_HALF),
        Measure("nonstops a week", nonstops, logarithmic=True, weight=_HALF),
    ]


def _least(evidence: Evidence, values: IntArray) -> FloatArray:
    """By market; one with nothing on offer counts as the worst that has."""
    least = np.full(len(evidence.markets), np.inf)
    np.minimum.at(least, evidence.offered.market, values)
    return least.clip(max=least[np.isfinite(least)].max(initial=0))


def _zones_crossed(evidence: Evidence) -> FloatArray:
    legs, markets = evidence.legs, evidence.markets
    stations = np.concatenate([legs.origin, legs.destination]).tolist()
    minutes = np.concatenate([legs.origin_offset, legs.destination_offset]).tolist()
    offset = dict(sorted(set(zip(stations, minutes, strict=True))))
    start, end = (
        [offset.get(code, np.nan) for code in side.tolist()] for side in (markets.origin, markets.destination)
    )
    hours = np.abs(np.nan_to_num(np.subtract(end, start))) / 60 % 24
    return np.asarray(np.minimum(hours, 24 - hours).round())


def _region_pairs(evidence: Evidence) -> StrArray:
    region = {code: airport.region or "unknown" for code, airport in evidence.airports.items()}
    pairs = zip(evidence.markets.origin.tolist(), evidence.markets.destination.tolist(), strict=True)
    return np.array(["-".join(sorted(region.get(code, "unknown") for code in pair)) for pair in pairs])
