"""Testing the choice model on markets that had no part in fitting it."""

from dataclasses import dataclass

import numpy as np

from sim.calibration.choice import ChoiceModel
from sim.calibration.evidence import Evidence, stacked_legs, total_by
from sim.market.shares import market_shares
from sim.network import BoolArray, FloatArray, IntArray, Markets, label_rows

PREDICTORS = (
    "calibrated",
    "default_coefficients",
    "default_coefficients_and_rules",
    "equal_split",
    "equal_split_default_rules",
)


@dataclass(frozen=True, eq=False)
class Predictions:
    """One entry for each itinerary, as the bookings count them, that was booked or that a model offers."""

    market: IntArray
    legs: IntArray
    observed: FloatArray
    predicted: dict[str, FloatArray]  # by model

    def error(self, model: str, markets: BoolArray) -> float:
        rows = markets[self.market]
        return weighted_error(self.predicted[model][rows], self.observed[rows])


def weighted_error(fitted: FloatArray, observed: FloatArray) -> float:
    """The weighted mean absolute error: all misses, as a share of all passengers."""
    return float(np.abs(fitted - observed).sum() / observed.sum()) if observed.any() else np.nan


def choose_held_out(evidence: Evidence, seed: np.random.SeedSequence) -> BoolArray:
    """Booked markets drawn at random. Both directions go together, since one says much of the other."""
    markets, booked = evidence.markets, evidence.booked > 0
    pair = label_rows(*np.sort([markets.origin, markets.destination], axis=0))
    pairs = np.unique(pair[booked])
    drawn = np.random.default_rng(seed).permutation(pairs)[: int(evidence.settings.holdout * len(pairs))]
    return booked & np.isin(pair, drawn)


def predict(evidence: Evidence, markets: Markets, model: ChoiceModel) -> Predictions:
    """Divide each market's booked total between its itineraries, by the model and by its baselines."""
    simulation, fitted, trips = evidence.simulation, model.itineraries, evidence.trips
    booked_as, fitted_as, default_as = evidence.outcomes([fitted, evidence.offered])
    labels = np.concatenate([booked_as, fitted_as, default_as])
    count = labels.max() + 1
    splits = (
        (fitted, fitted_as, market_shares(fitted, markets, simulation, model.calibration)),
        (fitted, fitted_as, market_shares(fitted, markets, simulation)),
        (evidence.offered, default_as, evidence.default_shares),
        (fitted, fitted_as, np.ones(len(fitted))),
        (evidence.offered, default_as, np.ones(len(evidence.offered))),
    )
    predicted = {
        name: total_by(label, evidence.spread_booked(offered, weight), count)
        for name, (offered, label, weight) in zip(PREDICTORS, splits, strict=True)
    }
    observed = total_by(booked_as, trips.passengers, count)
    parts = (trips.itineraries, fitted, evidence.offered)
    first = np.unique(labels, return_index=True)[1]
    market = np.concatenate([part.market for part in parts])[first]
    kept = (market >= 0) & (observed + sum(predicted.values()) > 0)
    legs = stacked_legs(parts)[first[kept]]
    return Predictions(market[kept], legs, observed[kept], {name: p[kept] for name, p in predicted.items()})
