"""Calibrating on simulated bookings gives back what made them."""

from dataclasses import replace

import numpy as np
import pytest

from sim.booking.clock import Climate
from sim.booking.fast import FastGrain
from sim.calibration.fit import calibrate
from sim.calibration.holdout import weighted_error
from sim.generators import make_generator
from sim.market.connections import build_itineraries
from sim.market.shares import market_shares
from sim.network import Schedule
from sim.parameters import FEATURES, Calibration, SimulationSettings
from sim.world import World
from tests.sim.calibration.made_up import (
    AIRPORTS,
    CALM,
    HOST,
    MARKETS,
    RIVAL,
    TRUE_SHARES,
    TRUTH,
    airline,
    booked,
    evidence_of,
    simulated_bookings,
)

SEED = np.random.SeedSequence(0)
TRUE = np.array(TRUE_SHARES.vector())


def errors(fit, cluster=""):
    """Each fitted coefficient's distance from the truth, in standard errors."""
    estimate = fit.model.estimates[cluster]
    return np.abs((estimate.value - TRUE) / estimate.standard_error)[estimate.fitted]


def sizes_covered(fit):
    known = ~np.isnan(fit.sizes.low)
    return ((fit.sizes.low <= MARKETS.size) & (fit.sizes.high >= MARKETS.size))[known]


def unfitted(fit):
    return {name for name, fitted in zip(FEATURES, fit.model.estimates[""].fitted, strict=True) if not fitted}


@pytest.fixture(scope="module")
def fits():
    return [calibrate(evidence_of(simulated_bookings(seed, rivals_too=True)), SEED) for seed in range(4)]


def test_coefficients_and_sizes_lie_in_their_intervals(fits):
    distances = np.concatenate([errors(fit) for fit in fits])
    assert unfitted(fits[0]) == {"fare", "through"}
    assert np.mean(distances < 1.96) > 0.88 and 0.5 < np.median(distances) < 0.9
    assert (
        np.mean(np.concatenate([errors(fit, name) for fit in fits for name in fit.clustering.names]) < 1.96)
        > 0.88
    )
    assert 0.92 < np.concatenate([sizes_covered(fit) for fit in fits]).mean() < 0.98


def test_connection_times_are_recovered_in_both_directions(fits):
    rules = fits[0].calibration.rules[""]
    offered = build_itineraries(HOST, RIVAL, AIRPORTS, MARKETS, TRUTH)
    waits = offered.wait[offered.changes]
    assert 30 < rules.min_domestic == waits.min()  # narrower than the default
    assert 240 < rules.max_domestic == waits.max()  # wider
    assert (rules.min_international, rules.max_international) == (45, 480)  # none booked


def test_weekly_bookings_of_a_daily_schedule_say_nothing_of_weekdays():
    markets = replace(MARKETS, host_share=np.full(len(MARKETS), 0.3))
    bookings = simulated_bookings(5, rivals_too=False, by_day=False, markets=markets)
    fit = calibrate(evidence_of(bookings, markets=markets), SEED)
    assert unfitted(fit) == {"fare", "through", "host", *FEATURES[-6:]}
    assert fit.calibration.coefficients[""].saturday == CALM.shares.saturday
    assert errors(fit).max() < 3
    assert sizes_covered(fit).mean() > 0.9
    assert set(fit.sizes.basis) <= {"host share", "kept"}


def test_bookings_from_the_booking_simulation_with_all_its_shocks():
    shares = replace(TRUE_SHARES, host=0.0)  # which the host's bookings alone cannot show
    world = World.build(HOST, RIVAL, AIRPORTS, MARKETS, SimulationSettings(shares=shares))
    rng = np.random.default_rng(6)
    weeks = FastGrain(world, by_itinerary=True).run(Climate(world, np.tile(MARKETS.size, (8, 1)), rng), rng)
    cases = [booked(world.itineraries, week, HOST) for week in weeks.by_itinerary.T]
    fits = [calibrate(evidence_of(week, simulation=SimulationSettings()), SEED) for week in cases]
    assert np.mean(np.concatenate([errors(fit) for fit in fits]) < 1.96) > 0.85
    assert 0.9 < np.concatenate([sizes_covered(fit) for fit in fits]).mean() < 0.995


def test_clusters_with_different_tastes_get_different_coefficients(fits):
    markets = replace(MARKETS, cluster=fits[0].sizes.markets.cluster)
    slopes = dict(zip(fits[0].clustering.names, (-0.004, -0.009, -0.013), strict=True))
    truth = Calibration(coefficients={name: replace(TRUE_SHARES, elapsed=s) for name, s in slopes.items()})
    fit = calibrate(
        evidence_of(simulated_bookings(7, rivals_too=True, markets=markets, calibration=truth)), SEED
    )
    for name, slope in slopes.items():
        assert fit.calibration.coefficients[name].elapsed == pytest.approx(slope, abs=0.001)


def test_a_second_rival_gets_a_constant_of_its_own():
    rivals = Schedule.join([RIVAL, airline("ZZ", 4)])
    truth = replace(TRUTH, shares=replace(TRUE_SHARES, carriers={"ZZ": -0.7}))
    offered = build_itineraries(HOST, rivals, AIRPORTS, MARKETS, truth)
    mean = market_shares(offered, MARKETS, truth) * MARKETS.size[offered.market]
    fit = calibrate(evidence_of(booked(offered, mean, Schedule.join([HOST, rivals])), rival=rivals), SEED)
    assert fit.calibration.coefficients[""].carriers == {"ZZ": pytest.approx(-0.7, abs=1e-3)}
    assert fit.calibration.coefficients[""].vector() == pytest.approx(TRUE, abs=1e-3)


def test_held_out_markets_take_no_part_in_the_model_that_predicts_them():
    bookings = simulated_bookings(8, rivals_too=False)
    evidence = evidence_of(bookings, holdout=0.3)
    fit = calibrate(evidence, SEED)
    held = np.flatnonzero(fit.held_out)
    pairs = list(zip(MARKETS.origin, MARKETS.destination, strict=True))
    returns = [pairs.index(pairs[row][::-1]) for row in held]
    assert len(held) > 20 and not evidence.booked[returns][~fit.held_out[returns]].any()
    error = {name: fit.predictions.error(name, fit.held_out) for name in fit.predictions.predicted}
    assert error["calibrated"] < min(error["default_coefficients"], error["equal_split"])

    # Give each held-out market's passengers to one of its rows: the predictions must not notice.
    market, passengers = evidence.match.market, bookings.passengers.copy()
    for row in held:
        passengers[market == row] = 0
        passengers[np.flatnonzero(market == row)[-1]] = evidence.booked[row]
    other = calibrate(evidence_of(replace(bookings, passengers=passengers), holdout=0.3), SEED)
    before, after = (f.predictions.predicted["calibrated"] for f in (fit, other))
    assert after[after > 0] == pytest.approx(before[before > 0])
    assert other.calibration.coefficients[""] != fit.calibration.coefficients[""]


def test_the_fine_tuned_simulation_has_the_booked_loads_by_flight_and_day():
    bookings = simulated_bookings(9, rivals_too=False)
    popular = np.array([path[0][0] in ("XX1", "XX8", "XX30") for path in bookings.legs]) & (bookings.day == 5)
    bookings = replace(bookings, passengers=bookings.passengers * (1 + popular))
    fit = calibrate(evidence_of(bookings), SEED)
    leg = {(f"XX{HOST.flight[k]}", HOST.day[k]): k for k in range(len(HOST))}
    observed = np.zeros(len(HOST))
    for path, day, passengers in zip(bookings.legs, bookings.day, bookings.passengers, strict=True):
        here = leg[path[0][0], day]
        observed[here] += passengers
        for name, _, _ in path[1:]:
            days = [leg[name, other] for other in range(1, 8)]
            here = days[np.argmin((HOST.departure[days] - HOST.departure[here] - HOST.block[here]) % 10080)]
            observed[here] += passengers

    def world(calibration):
        return World.build(HOST, RIVAL, AIRPORTS, fit.sizes.markets, CALM, calibration)

    assert weighted_error(world(fit.model.calibration).expected().demand[0], observed) > 0.03
    assert world(fit.calibration).expected().demand[0] == pytest.approx(observed, abs=0.1)
    drawn = make_generator("simulation", world(fit.calibration)).sample(256, SEED)
    assert weighted_error(drawn.demand.mean(axis=0), observed) < 0.01


def test_the_order_of_the_bookings_does_not_matter(fits):
    bookings = simulated_bookings(0, rivals_too=True)
    backwards = type(bookings)(*(column[::-1] for column in vars(bookings).values()))
    fit = calibrate(evidence_of(backwards), SEED)
    assert fit.calibration.rules == fits[0].calibration.rules
    assert fit.sizes.markets.size == pytest.approx(fits[0].sizes.markets.size)
    assert fit.calibration.factors == pytest.approx(fits[0].calibration.factors)
