from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from sim.market.connections import build_itineraries
from sim.network import DAY, WEEK, Airport, Schedule, great_circle_km
from sim.parameters import AirportTimes, Calibration, ConnectionRules, SimulationSettings
from tests.support.small import schedule_of
from tests.support.worlds import markets_of

STATIONS = ["AAA", "BBB", "CCC", "DDD", "EEE"]


def paths(legs, markets, airports=None, rivals=None, **rules):
    settings = SimulationSettings(connections=ConnectionRules(**rules))
    found = build_itineraries(
        schedule_of(*legs), rivals or Schedule.empty(), airports or {}, markets_of(*markets), settings
    )
    return sorted(tuple(leg for leg in row if leg >= 0) for row in found.legs.tolist())


@pytest.mark.parametrize(
    ("leaves", "connects"), [("09:29", False), ("09:30", True), ("13:00", True), ("13:01", False)]
)
def test_both_ends_of_the_connection_window_count(leaves, connects):
    found = paths(["1 AAA HUB 1 08:00 60", f"2 HUB BBB 1 {leaves} 60"], ["AAA BBB 1 1"])
    assert found == [(0, 1)] * connects


def test_a_connection_crosses_sunday_night():
    assert paths(["1 AAA HUB 7 22:30 60", "2 HUB BBB 1 00:30 60"], ["AAA BBB 1 1"]) == [(0, 1)]
    assert paths(["1 AAA HUB 7 23:30 60", "2 HUB BBB 1 01:30 60"], ["AAA BBB 1 1"]) == [(0, 1)]


def test_a_through_flight_needs_no_connection_time_and_may_stop_often():
    legs = ["1 AAA BBB 1 08:00 60", "1 BBB CCC 1 09:10 60", "1 CCC DDD 1 10:20 60", "1 DDD AAA 1 11:30 60"]
    assert paths(legs, ["AAA CCC 1 1", "AAA DDD 1 1"], max_stops=0) == [(0, 1), (0, 1, 2)]


def test_airlines_do_not_connect_with_each_other_even_under_one_code():
    rival = schedule_of("1 HUB BBB 1 10:00 60")
    assert paths(["1 AAA HUB 1 08:00 60"], ["AAA BBB 1 1", "HUB BBB 1 1"], rivals=rival) == [(1,)]


def test_contradictory_connection_times_are_refused():
    with pytest.raises(ValueError, match=r"min_domestic \(300\) is above max_domestic \(240\) at HUB"):
        ConnectionRules(airports={"HUB": AirportTimes(min_domestic=300)})


def random_timetable(rng, carriers, count):
    ends = np.array([rng.choice(STATIONS, 2, replace=False) for _ in range(count)])
    return Schedule.build(
        carrier=rng.choice(carriers, count),
        flight=rng.integers(1, 7, count).astype(str),
        origin=ends[:, 0],
        destination=ends[:, 1],
        departure=WEEK - 400 + 15 * rng.permutation(count + 20)[:count],
        block=15 * rng.integers(2, 9, count),
        on_sale=rng.random(count) < 0.9,
    )


def random_rules(rng):
    return ConnectionRules(
        max_stops=int(rng.choice([0, 1, 2, 2])),
        min_domestic=int(rng.choice([0, 30])),
        min_international=60,
        max_domestic=int(rng.choice([120, 240])),
        max_international=300,
        max_circuity=rng.uniform(1.2, 4),
        short_market_km=rng.choice([0, 750]),
        max_extra_minutes=int(rng.choice([120, 400])),
        airports={str(rng.choice(STATIONS)): AirportTimes(min_international=90, max_domestic=390)},
    )


class BruteForce:
    """Tries every sequence of legs against the rules as the manual words them."""

    def __init__(self, legs, airline, airports):
        self.legs, self.airline, self.airports = legs, airline, airports
        self.on_sale = np.flatnonzero(legs.on_sale).tolist()

    def wait(self, a, b):
        return (self.legs.departure[b] - self.legs.departure[a] - self.legs.block[a]) % WEEK

    def onward(self, a):
        ends = self.legs.destination[a]
        return [b for b in self.on_sale if self.airline[b] == self.airline[a] and self.legs.origin[b] == ends]

    def through(self, a, b):
        same = [c for c in self.onward(a) if self.legs.flight[c] == self.legs.flight[a]]
        return b == min(same, key=lambda c: self.wait(a, c), default=None) and self.wait(a, b) < DAY // 2

    def walks(self, path):
        yield path
        for leg in self.onward(path[-1]):
            if self.legs.destination[leg] not in self.legs.origin[path] and self.wait(path[-1], leg) < DAY:
                yield from self.walks([*path, leg])

    def km(self, origin, destination):
        return great_circle_km(self.airports, np.array(origin), np.array(destination)).sum()

    def in_time(self, a, b, rules):
        codes = (self.legs.origin[a], self.legs.origin[b], self.legs.destination[b])
        abroad = any(self.airports[x].country != self.airports[y].country for x, y in pairwise(codes))
        special = codes[1] in rules.airports
        if abroad:
            return (90 if special else 60) <= self.wait(a, b) <= 300
        return rules.min_domestic <= self.wait(a, b) <= (390 if special else rules.max_domestic)

    def market(self, origin, destination, rules):
        found = []
        for first in (leg for leg in self.on_sale if self.legs.origin[leg] == origin):
            for path in (p for p in self.walks([first]) if self.legs.destination[p[-1]] == destination):
                changes = [pair for pair in pairwise(path) if not self.through(*pair)]
                if changes and (
                    len(path) > rules.max_stops + 1 or not all(self.in_time(*c, rules) for c in changes)
                ):
                    continue
                direct = np.maximum(self.km([origin], [destination]), rules.short_market_km)
                circuity = self.km(self.legs.origin[path], self.legs.destination[path]) / direct
                elapsed = self.legs.block[path].sum() + sum(self.wait(*pair) for pair in pairwise(path))
                if not (changes and circuity > rules.max_circuity):
                    found.append((tuple(path), len(changes), elapsed, np.isnan(circuity)))
        latest = min((row[2] for row in found), default=0) + rules.max_extra_minutes
        return [row[:3] for row in found if not (row[1] and row[3] and row[2] > latest)]


@pytest.mark.parametrize("seed", range(12))
def test_the_builder_finds_what_brute_force_finds(seed):
    rng = np.random.default_rng(seed)
    airports = {
        code: Airport(code, "", 0, *rng.uniform(0, 12, 2), country=rng.choice(["P", "P", "Q"]))
        for code in STATIONS
    }
    if seed % 2:
        airports["EEE"] = replace(airports["EEE"], latitude=np.nan)
    host, rivals = random_timetable(rng, ["XX"], 30), random_timetable(rng, ["YY", "ZZ"], 30)
    pairs = [
        (a, b, rng.choice(["near", "far"]))
        for a in STATIONS
        for b in STATIONS
        if a != b and rng.random() < 0.7
    ]
    rules = {"near": random_rules(rng), "": random_rules(rng)}
    markets = markets_of(*(f"{a} {b} 1 1 nan {cluster}" for a, b, cluster in pairs))

    found = build_itineraries(host, rivals, airports, markets, calibration=Calibration(rules))

    legs = Schedule.join([host, rivals])
    oracle = BruteForce(legs, legs.carrier, airports)
    expected = [
        (index, *row)
        for index, (a, b, cluster) in enumerate(pairs)
        for row in oracle.market(a, b, rules.get(cluster, rules[""]))
    ]
    built = [tuple(leg for leg in row if leg >= 0) for row in found.legs.tolist()]
    assert sorted(zip(found.market, built, found.connections, found.elapsed, strict=True)) == sorted(expected)
    assert (found.host == (found.legs[:, 0] < len(host))).all()
