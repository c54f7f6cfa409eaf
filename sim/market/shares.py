"""Market shares by multinomial logit, and the split of a fare between legs."""

from collections.abc import Iterator

import numpy as np

from sim.market.connections import Itineraries
from sim.network import DAY, FloatArray, IntArray, Markets, Schedule
from sim.parameters import FEATURES, Calibration, SimulationSettings

_WEEKDAYS = ("tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def _columns(itineraries: Itineraries) -> Iterator[tuple[str, np.ndarray]]:
    """One feature at a time, since the whole matrix of a large timetable takes much memory."""
    yield "connections", itineraries.connections
    yield "through", itineraries.through > 0
    yield "elapsed", itineraries.elapsed
    yield "fare", itineraries.fare
    yield "host", itineraries.host
    day, minute = np.divmod(itineraries.departure, DAY)
    for cycles in (1, 2, 3):
        angle = 2 * np.pi * cycles * np.arange(DAY) / DAY
        yield f"sin{cycles}", np.sin(angle)[minute]
        yield f"cos{cycles}", np.cos(angle)[minute]
    for index, name in enumerate(_WEEKDAYS, start=1):
        yield name, day == index


def features(itineraries: Itineraries) -> FloatArray:
    """Itineraries by `FEATURES`. None of them depends on the aircraft."""
    columns = dict(_columns(itineraries))
    return np.column_stack([columns[name] for name in FEATURES]).astype(float)


def utilities(
    itineraries: Itineraries, markets: Markets, settings: SimulationSettings, calibration: Calibration
) -> FloatArray:
    names, of_market = np.unique(markets.cluster, return_inverse=True)
    by_cluster = [calibration.coefficients_for(name, settings.shares) for name in names.tolist()]
    cluster = of_market[itineraries.market]
    utility = np.zeros(len(itineraries))
    for name, column in _columns(itineraries):
        utility += np.array([getattr(coefficients, name) for coefficients in by_cluster])[cluster] * column
    for carrier in sorted({carrier for coefficients in by_cluster for carrier in coefficients.carriers}):
        rows = itineraries.carrier == carrier
        utility[rows] += np.array([fit.carriers.get(carrier, 0.0) for fit in by_cluster])[cluster[rows]]
    return utility


def logit(utility: FloatArray, group: IntArray) -> FloatArray:
    """The probability of each alternative within its group."""
    best = np.full(group.max(initial=0) + 1, -np.inf)
    np.maximum.at(best, group, utility)
    weight = np.exp(utility - best[group])
    return np.asarray(weight / np.bincount(group, weight)[group])


def market_shares(
    itineraries: Itineraries,
    markets: Markets,
    settings: SimulationSettings | None = None,
    calibration: Calibration | None = None,
) -> FloatArray:
    """Each itinerary's share of its market's week.

    Where `host_share` is given, the host's itineraries divide that share and its rivals' the rest.
    """
    utility = utilities(itineraries, markets, settings or SimulationSettings(), calibration or Calibration())
    given = markets.host_share[itineraries.market]
    fixed = ~np.isnan(given)
    within = logit(utility, 2 * itineraries.market + (fixed & itineraries.host))
    return np.where(fixed, within * np.where(itineraries.host, given, 1 - given), within)


def prorate(itineraries: Itineraries, schedule: Schedule, settings: SimulationSettings) -> FloatArray:
    """The host's fares split between legs, in the shape of `itineraries.legs`.

    Legs are weighed by distance, or by block time on an itinerary with any distance unknown.
    """
    flown = itineraries.legs >= 0
    distance = np.where(flown, schedule.distance_km[itineraries.legs], 1.0)
    known = (distance > 0).all(axis=1, keepdims=True)
    weight = flown * np.where(known, distance, np.maximum(schedule.block[itineraries.legs], 1))
    if settings.proration == "square-root":
        weight = np.sqrt(weight)
    return np.asarray(itineraries.fare[:, None] * weight / weight.sum(axis=1, keepdims=True))
