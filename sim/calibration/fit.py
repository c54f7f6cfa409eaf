"""The stages of a calibration, in order."""

from dataclasses import dataclass, replace

import numpy as np

from sim.calibration.choice import ChoiceModel, fit_choice_model
from sim.calibration.clusters import Clustering, cluster_markets
from sim.calibration.evidence import Evidence
from sim.calibration.holdout import Predictions, choose_held_out, predict
from sim.calibration.loads import BookedFlights, tuning_factors, unconstrained
from sim.calibration.sizes import Sizes, estimate_sizes
from sim.calibration.traits import market_traits
from sim.market.shares import market_shares
from sim.network import BoolArray, FloatArray, Markets
from sim.network.schedule import flight_keys
from sim.parameters import Calibration


@dataclass(frozen=True, eq=False)
class Loads:
    """Passengers by flight."""

    flights: BookedFlights
    full: BoolArray
    booked: FloatArray
    target: FloatArray  # booked, with any that were turned away
    uncalibrated: FloatArray
    calibrated: FloatArray
    factor: FloatArray
    fine_tuned: FloatArray


@dataclass(frozen=True, eq=False)
class Fit:
    calibration: Calibration  # with `sizes.markets`, all that the simulation needs
    clustering: Clustering
    model: ChoiceModel
    sizes: Sizes
    loads: Loads
    held_out: BoolArray  # by market
    predictions: Predictions  # by a model fitted without the held-out markets


def calibrate(evidence: Evidence, seed: np.random.SeedSequence) -> Fit:
    """Fit to every market, and once more without some of them as a test. `seed` only chooses those."""
    settings, trips = evidence.settings, evidence.trips
    count = len(evidence.markets)
    clustering = cluster_markets(
        market_traits(evidence), count, settings.clusters, settings.min_cluster_markets
    )
    markets = replace(evidence.markets, cluster=np.array(clustering.names)[clustering.label])

    flights = BookedFlights.of(evidence)
    booked = flights.loads(trips.itineraries, trips.passengers)
    full = (booked > 0) & (booked >= settings.full_load_factor * flights.seats)
    cut_short = np.append(full, False)[flights.of_leg] & settings.unconstrain
    model = fit_choice_model(evidence, markets, np.ones(count, dtype=bool), cut_short)
    held_out = choose_held_out(evidence, seed)
    tested = fit_choice_model(evidence, markets, ~held_out, cut_short) if held_out.any() else model

    demand = trips.passengers
    if settings.unconstrain:
        shares = market_shares(model.itineraries, markets, evidence.simulation, model.calibration)
        demand = unconstrained(evidence, flights, full, model.itineraries, shares)
    sizes = estimate_sizes(evidence, markets, model, demand)
    loads = _fine_tune(evidence, flights, full, model, sizes.markets, demand)
    calibration = replace(model.calibration, factors=_named_factors(evidence, loads))
    return Fit(calibration, clustering, model, sizes, loads, held_out, predict(evidence, markets, tested))


def _fine_tune(
    evidence: Evidence,
    flights: BookedFlights,
    full: BoolArray,
    model: ChoiceModel,
    markets: Markets,
    demand: FloatArray,
) -> Loads:
    offered, trips, before = model.itineraries, evidence.trips, evidence.offered
    shares = market_shares(offered, markets, evidence.simulation, model.calibration)
    own, flow = offered.take(offered.host), (shares * markets.size[offered.market])[offered.host]
    target, used = flights.loads(trips.itineraries, demand), flights.used_by(own)
    factor = tuning_factors(used, flow, target, flights.listed & evidence.settings.fine_tune)
    return Loads(
        flights=flights,
        full=full,
        booked=flights.loads(trips.itineraries, trips.passengers),
        target=target,
        uncalibrated=flights.loads(before, evidence.default_shares * evidence.markets.size[before.market]),
        calibrated=flights.loads(own, flow),
        factor=factor,
        fine_tuned=flights.loads(own, flow * np.append(factor, 1.0)[used].prod(axis=1)),
    )


def _named_factors(evidence: Evidence, loads: Loads) -> dict[tuple[str, str, str, int], float]:
    rows = loads.flights.listed & evidence.settings.fine_tune
    legs = evidence.network.schedule.take(loads.flights.first_leg[rows])
    found = zip(flight_keys(legs), loads.flights.day[rows].tolist(), loads.factor[rows].tolist(), strict=True)
    return {(*key, day): factor for key, day, factor in found}
