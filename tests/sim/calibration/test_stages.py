"""Each stage on cases small enough to work by hand."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import truncnorm

from sim.calibration import trips
from sim.calibration.clusters import Category, Measure, cluster_markets
from sim.calibration.fit import calibrate
from sim.calibration.loads import demand_given_full, tuning_factors
from sim.market.connections import build_itineraries
from sim.market.shares import market_shares
from sim.network import Schedule
from sim.parameters import AirportTimes, ConnectionRules
from tests.sim.calibration.made_up import (
    AIRPORTS,
    CALM,
    HOST,
    MARKETS,
    booked,
    bookings_of,
    daily,
    evidence_of,
    markets_of,
)

SEED = np.random.SeedSequence(0)
NONE = Schedule.empty()
# Flight 1 lands at 23:30; flights 2, 3 and 4 leave 45, 120 and 600 minutes later.
LINE = daily(
    "XX", [(1, "A", "B", 1350, 60), (2, "B", "C", 15, 60), (3, "B", "C", 90, 60), (4, "B", "C", 570, 60)]
)
PAIRS = [("A", "B"), ("A", "C"), ("B", "C")]


def fit_line(rows, rival=NONE, host_share=np.nan, **options):
    markets = markets_of(PAIRS, 0, host_share)
    return calibrate(evidence_of(bookings_of(rows), LINE, rival, markets, **options), SEED)


def test_clusters_follow_plain_groups_and_say_what_they_hold():
    km = Measure("km", np.array([300, 5000, 320, 5200, 310, 305.0]), logarithmic=True)
    regions = Category("regions", np.array(["EU", "AS", "EU", "AS", "AF", "AF"]))
    found = cluster_markets([km, regions, Measure("time zones", np.zeros(6))], 6, most=8, smallest=2)
    assert [found.descriptions[k] for k in found.label[[0, 1, 4]]] == [
        "km 300 to 320; regions EU",
        "km 5,000 to 5,200; regions AS",
        "km 305 to 310; regions AF",
    ]


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 10_000), st.integers(1, 6), st.integers(1, 30))
def test_clusters_keep_to_their_limits_whatever_the_order_of_the_markets(seed, most, smallest):
    rng = np.random.default_rng(seed)
    km, stops, order = rng.uniform(100, 9000, 50), rng.integers(3, size=50).astype(float), rng.permutation(50)
    first, second = (
        cluster_markets([Measure("km", km[rows]), Measure("stops", stops[rows])], 50, most, smallest)
        for rows in (np.arange(50), order)
    )
    assert len(first.names) <= most and np.bincount(first.label).min() >= smallest
    assert (first.label[order] == second.label).all()


def test_every_row_that_does_not_fit_has_its_reason():
    rows = [
        ("XX1:A-B XX2:B-C", 5, 7),
        ("XX9:A-B", 1),
        ("XX2:A-B", 1),
        ("XX4:B-C", 1, 1),
        ("XX2:B-C XX3:B-C", 1),
        ("XX2:B-C", 1),
    ]
    host = LINE.take(~((LINE.flight == "4") & (LINE.day == 1)))
    evidence = evidence_of(bookings_of(rows), host, NONE, markets_of(PAIRS[:2], 0))
    reasons = [trips.UNKNOWN_LEG, trips.UNKNOWN_LEG, trips.WRONG_DAY, trips.DISJOINTED, trips.UNKNOWN_MARKET]
    assert evidence.match.problem.tolist() == ["", *reasons]
    over_sunday_night = evidence.trips.itineraries
    assert host.day[over_sunday_night.legs[0]].tolist() == [7, 1]
    assert (over_sunday_night.wait[0, 0], over_sunday_night.elapsed[0]) == (45, 165)


@pytest.mark.parametrize(
    ("passengers", "window"),
    [
        ((500, 400, 0), (30, 240)),  # nothing speaks against the defaults
        ((0, 400, 0), (120, 240)),  # the short connection is on sale, and nobody takes it
        ((0, 4, 0), (30, 240)),  # too few to tell
        ((500, 400, 50), (30, 600)),
        ((500, 400, 1), (30, 240)),  # a stray
    ],
)
def test_limits_move_only_on_evidence(passengers, window):
    rows = [(f"XX1:A-B XX{flight}:B-C", count) for flight, count in zip((2, 3, 4), passengers, strict=True)]
    fit = fit_line(rows)
    assert fit.calibration.rules["C1"].window("B", international=False) == window
    assert fit.model.on_offer[np.array(passengers) > 1].all()
    assert fit.sizes.markets.size[1] == pytest.approx(sum(passengers))


def test_an_airports_own_times_are_kept():
    rules = ConnectionRules(
        airports={"B": AirportTimes(min_domestic=40), "Z": AirportTimes(min_domestic=200)}
    )
    fit = fit_line([("XX1:A-B XX2:B-C", 900)], simulation=replace(CALM, connections=rules))
    assert fit.calibration.rules[""].airports == rules.airports
    assert fit.calibration.rules[""].max_domestic == 200


TWIN = daily("YY", [(1, "A", "B", 1350, 60)])


@pytest.mark.parametrize(
    ("more", "options", "size", "share", "basis"),
    [
        ([], {}, 100, np.nan, "host alone"),
        ([], {"host_share": 0.25}, 400, 0.25, "host share"),
        ([], {"rival": TWIN}, 200, np.nan, "modelled share"),
        ([("YY1:A-B", 300)], {"rival": TWIN}, 400, np.nan, "competitors' bookings"),
        ([("YY1:A-B", 300)], {"rival": TWIN, "host_share": 0.5}, 400, 0.25, "competitors' bookings"),
        ([("YY1:A-B", 300)], {}, 400, 0.25, "competitors' bookings"),
        ([("XX77:A-B", 300)], {}, 100, np.nan, "host alone"),
        ([], {"estimate_sizes": False}, 77, np.nan, "kept"),
    ],
)
def test_a_size_rests_on_the_best_evidence_there_is(more, options, size, share, basis):
    fit = fit_line([("XX1:A-B", 100), *more], **options)
    markets = fit.sizes.markets
    assert markets.size == pytest.approx([size, 77, 77])
    assert markets.host_share[0] == pytest.approx(share, nan_ok=True)
    assert fit.sizes.basis.tolist() == [basis, "kept", "kept"]
    assert fit.loads.fine_tuned[0] == pytest.approx(100, rel=1e-4)
    assert list(fit.calibration.factors) == [("XX1", "A", "B", 0)]


def test_more_weeks_of_bookings_narrow_the_interval():
    one, sixteen = (fit_line([("XX1:A-B", 100)], weeks=weeks).sizes for weeks in (1, 16))
    assert (one.low[0], one.high[0]) == pytest.approx((81.8, 121.1), abs=0.1)  # chi-squared, 201 degrees
    assert (sixteen.high[0] - sixteen.low[0]) * 4 == pytest.approx(one.high[0] - one.low[0], rel=0.01)


@pytest.mark.parametrize("sold", [60.0, 100.0, 400.0])
def test_demand_behind_a_full_flight_is_the_mean_of_a_truncated_normal(sold):
    spread = np.sqrt(30**2 + 100)
    expected = truncnorm.mean((sold - 100) / spread, np.inf, loc=100, scale=spread)
    assert demand_given_full(np.array([100.0]), np.array([sold]), 0.3) == pytest.approx([expected])


def test_the_correction_for_full_flights_recovers_most_of_the_lost_demand():
    offered = build_itineraries(HOST, NONE, AIRPORTS, MARKETS)
    rng = np.random.default_rng(0)
    day_shock = rng.gamma(20, 1 / 20, (len(MARKETS), 7))[offered.market, offered.departure // 1440]
    wanted = market_shares(offered, MARKETS) * MARKETS.size[offered.market] * day_shock
    load = np.bincount(offered.legs.ravel() + 1, np.repeat(wanted, offered.legs.shape[1]))[1:]
    seats = int(np.quantile(load, 0.75))
    sold = wanted * np.append(np.minimum(seats / load, 1), 1)[offered.legs].min(axis=1)
    bookings, shocks = booked(offered, sold, HOST), replace(CALM, day_cv=0.22)
    plain, corrected = (
        calibrate(evidence_of(bookings, rival=NONE, simulation=shocks, seats=seats, unconstrain=on), SEED)
        for on in (False, True)
    )
    lost = wanted.sum() - sold.sum()
    assert lost > 0.05 * wanted.sum() and not plain.sizes.turned_away.any()
    assert corrected.sizes.turned_away.sum() == pytest.approx(lost, rel=0.35)
    errors = [
        np.abs(fit.loads.fine_tuned[fit.loads.flights.of_leg] - load).sum() for fit in (plain, corrected)
    ]
    assert errors[1] < 0.6 * errors[0]


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 10_000))
def test_fine_tuning_finds_the_factors_that_made_the_loads(seed):
    rng = np.random.default_rng(seed)
    used = np.array([[k, -1] for k in range(6)] + [rng.permutation(6)[:2] for _ in range(12)])
    demand, truth = rng.uniform(20, 100, len(used)), np.append(rng.uniform(0.5, 2, 5), [1, 1])
    flow = demand * truth[used].prod(axis=1)
    target = np.array([flow[(used == flight).any(axis=1)].sum() for flight in range(6)])
    target[5] = 0  # not tuned, so its target is ignored
    assert tuning_factors(used, demand, target, np.arange(6) < 5) == pytest.approx(truth[:6], rel=1e-4)
