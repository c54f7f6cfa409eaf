"""Market sizes: the passengers booked, over the share of the market that the bookings cover."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaincinv, ndtri

from sim.calibration.choice import ChoiceModel
from sim.calibration.evidence import Evidence, ratio, total_by
from sim.market.shares import market_shares
from sim.network import DAY, FloatArray, Markets, StrArray

KEPT = "kept"
SPILL_CV = 0.75  # of the passengers turned away: that of a half-normal


@dataclass(frozen=True, eq=False)
class Sizes:
    markets: Markets  # with the new sizes and host shares
    low: FloatArray  # NaN where the size was kept
    high: FloatArray
    basis: StrArray
    turned_away: FloatArray


def estimate_sizes(evidence: Evidence, markets: Markets, model: ChoiceModel, demand: FloatArray) -> Sizes:
    """`demand` is by trip: its passengers, with any that were turned away."""
    offered, trips = model.itineraries, evidence.trips.itineraries
    seen, own = evidence.by_market(trips, demand), evidence.by_market(trips, demand * trips.host)
    given, rivals = ~np.isnan(markets.host_share), evidence.counts_rivals
    contested = evidence.by_market(offered, ~offered.host) > 0
    elsewhere = evidence.rivals_off_timetable * (~given & ~contested & (own > 0))
    estimated = (seen > 0) & evidence.settings.estimate_sizes

    modelled = replace(markets, host_share=np.where(rivals, np.nan, markets.host_share))
    shares = market_shares(offered, modelled, evidence.simulation, model.calibration)
    covered = evidence.by_market(offered, shares * evidence.counted(offered))
    estimated &= covered > 1e-9
    size = np.where(estimated, ratio(seen, covered) + elsewhere, markets.size)
    # A share that the simulation takes as fixed must agree with the bookings.
    fixed = estimated & ((given & rivals) | (elsewhere > 0) | (rivals & ~contested))
    host_share = np.where(fixed, ratio(own, size).clip(max=1), markets.host_share)
    basis = np.select(
        [~estimated, rivals | (elsewhere > 0), given, contested],
        [KEPT, "competitors' bookings", "host share", "modelled share"],
        "host alone",
    )
    turned_away = seen - evidence.booked
    variance = _shock_variance(evidence, model, shares) + (SPILL_CV * ratio(turned_away, seen)) ** 2
    variance += _share_variance(evidence, modelled, model, shares)
    below, above = _log_margins(evidence, evidence.booked + elsewhere, variance)
    low, high = (np.where(estimated, size * np.exp(margin), np.nan) for margin in (-below, above))
    return Sizes(replace(markets, size=size, host_share=host_share), low, high, basis, turned_away)


def _shock_variance(evidence: Evidence, model: ChoiceModel, shares: FloatArray) -> FloatArray:
    """How far the weeks booked may lie from the average week, by the study's own demand shocks."""
    simulation, offered = evidence.simulation, model.itineraries
    slot = offered.market * 7 + offered.departure // DAY
    by_day = total_by(slot, shares * evidence.counted(offered), 7 * len(evidence.markets)).reshape(-1, 7)
    concentration = ratio((by_day**2).sum(axis=1), by_day.sum(axis=1) ** 2)
    weekly = simulation.system_cv**2 + simulation.region_cv**2 + simulation.market_cv**2
    moves = simulation.move_probability * (simulation.move_size * (1 - by_day.sum(axis=1))) ** 2 / 2
    return np.asarray((weekly + moves + simulation.day_cv**2 * concentration) / evidence.settings.weeks)


def _share_variance(
    evidence: Evidence, markets: Markets, model: ChoiceModel, shares: FloatArray
) -> FloatArray:
    """The variance of the logarithm of each modelled share, from that of the coefficients."""
    offered = model.itineraries
    counted = shares * evidence.counted(offered)
    weight = ratio(counted, evidence.by_market(offered, counted)[offered.market]) - shares
    slope = np.column_stack([evidence.by_market(offered, weight * x) for x in model.terms.matrix(offered).T])
    variance = np.zeros(len(markets))
    for name, estimate in model.estimates.items():
        rows = (markets.cluster == name) & np.isnan(markets.host_share)
        variance[rows] = ((slope[rows] @ estimate.covariance) * slope[rows]).sum(axis=1)
    return variance


def _log_margins(
    evidence: Evidence, booked: FloatArray, variance: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Jeffreys' interval for a Poisson count, widened by a further variance on the scale of logarithms."""
    tail = (1 - evidence.settings.confidence) / 2
    count = np.maximum(booked * evidence.settings.weeks, 1e-9)
    further = ndtri(1 - tail) * np.sqrt(variance)
    below, above = (np.log(gammaincinv(count + 0.5, level) / count) for level in (tail, 1 - tail))
    return np.hypot(below, further), np.hypot(above, further)
