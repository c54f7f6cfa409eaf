"""What a flight, or a shift of it, is worth to the rest of the network, if every other flight stays as it is.

An itinerary's demand is its attraction times `T ** (service_elasticity - 1)`, where `T` is the attraction of
its whole market, rivals included. So what one itinerary loses, the host's others partly win back.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sim.market.connections import Itineraries, build_itineraries
from sim.market.shares import prorate, utilities
from sim.network import DAY, WEEK, FloatArray, IntArray, Network, Plan, ScenarioSet, Schedule
from sim.parameters import AirportTimes, Calibration, ConnectionRules
from sim.world import Marketplace, World

_LIMITS = ("min_domestic", "min_international", "max_domestic", "max_international")


@dataclass(frozen=True, eq=False)
class SeatMargins:
    """By leg: one more passenger who pays it `fare` adds `carried * fare - displaced` to its revenue."""

    carried: FloatArray
    displaced: FloatArray

    @classmethod
    def of(cls, network: Network, plan: Plan, scenarios: ScenarioSet) -> Self:
        seats = network.seats_of(plan)
        kept = 1 - network.fleet.column("spill_factor")[plan.type_index]
        weight, demand = scenarios.probability, scenarios.demand
        sales = demand * scenarios.fare
        wanted, offered = weight @ demand, weight @ sales
        earned = weight @ (np.minimum(demand * kept, seats) * scenarios.fare)
        with_room = kept * (weight @ (sales * (demand * kept < seats)))
        return cls(
            np.divide(earned, offered, out=kept.astype(float), where=offered > 0),
            np.divide(earned - with_room, wanted, out=np.zeros(len(seats)), where=wanted > 0),
        )

    def by_leg(self, legs: IntArray, fares: FloatArray) -> FloatArray:
        """What one more passenger of each itinerary adds on each of its legs."""
        return np.where(legs >= 0, self.carried[legs] * fares - self.displaced[legs], 0.0)


def flight_values(world: World, margins: SeatMargins, flight: IntArray) -> FloatArray:
    """By flight: what the other flights would lose without it, net of the passengers whom they win back.

    `flight` labels the legs that are dropped together.
    """
    legs, market, passengers = world.itineraries.legs, world.itineraries.market, world.passengers()
    on_leg = passengers[:, None] * margins.by_leg(legs, world.leg_fare)
    worth, count, markets = on_leg.sum(axis=1), int(flight.max()) + 1, len(world.markets)
    of_leg = np.where(legs >= 0, flight[legs], -1)
    own = np.bincount(of_leg[legs >= 0], on_leg[legs >= 0], count)
    rows, used = _uses(of_leg)
    asked = np.bincount(market, passengers, markets)[market]
    share = world.host_share[market] * np.divide(passengers, asked, out=np.zeros(len(asked)), where=asked > 0)
    user, place, (lost_share, lost) = _by_market(used, market[rows], markets, share[rows], worth[rows])
    growth = np.maximum(1 - lost_share, 1e-9) ** (world.settings.service_elasticity - 1) - 1
    won_back = growth * (np.bincount(market, worth, markets)[place] - lost) * (lost_share < 1 - 1e-9)
    return np.asarray(np.bincount(user, lost - won_back, count) - own)


def shift_values(
    marketplace: Marketplace, world: World, margins: SeatMargins, flight: IntArray, moves: IntArray
) -> FloatArray:
    """Flights by `moves`: the revenue that the network gains if one flight leaves so many minutes later.

    `flight` labels the legs that move together, and is -1 for those that stay. Connections with partners,
    and markets that the host does not serve yet, are left out.
    """
    markets, settings, calibration = world.markets, world.settings, marketplace.calibration
    count, reach = int(flight.max()) + 1, int(np.abs(moves).max())
    wide = with_windows(marketplace, reach, reach)
    near = build_itineraries(
        world.schedule, Schedule.empty(), wide.airports, markets, wide.settings, wide.calibration
    )
    shortest, longest = _windows(near, world, calibration)
    worth = margins.by_leg(near.legs, prorate(near, world.schedule, settings)).sum(axis=1)

    def attraction(rows: IntArray, moved: IntArray) -> FloatArray:
        some = near.take(rows)
        longer = np.diff(moved, axis=1) * (some.legs[:, 1:] >= 0)
        wait = some.wait + longer
        made = ((shortest[rows] <= wait) & (wait <= longest[rows])).all(axis=1)
        departure, elapsed = (some.departure + moved[:, 0]) % WEEK, some.elapsed + longer.sum(axis=1)
        utility = utilities(
            replace(some, departure=departure, elapsed=elapsed), markets, settings, calibration
        )
        return np.asarray(made * np.exp(utility - level[some.market]))

    level = np.full(len(markets), -np.inf)  # only ratios within a market matter, and these cannot overflow
    np.maximum.at(level, near.market, utilities(near, markets, settings, calibration))
    now = attraction(np.arange(len(near)), np.zeros(near.legs.shape, dtype=int))
    host, earns = (np.bincount(near.market, part, len(markets)) for part in (now, now * worth))
    asked = np.bincount(world.itineraries.market, world.passengers(), len(markets))
    served = (host > 0) & (asked > 0)
    passengers, share = (
        np.where(served, part, 0) / np.where(served, host, 1) for part in (asked, world.host_share)
    )
    of_leg = np.where(near.legs >= 0, flight[near.legs], -1)
    rows, used = _uses(of_leg)
    values = np.zeros((count, len(moves)))
    for column, minutes in enumerate(moves.tolist()):
        more = attraction(rows, minutes * (of_leg[rows] == used[:, None])) - now[rows]
        user, place, (added, brought) = _by_market(
            used, near.market[rows], len(markets), more, more * worth[rows]
        )
        scale = np.maximum(1 + share[place] * added, 1e-9) ** (settings.service_elasticity - 1)
        gain = passengers[place] * ((earns[place] + brought) * scale - earns[place])
        values[:, column] = np.bincount(user, gain, count)
    return values


def with_windows(marketplace: Marketplace, sooner: int, later: int) -> Marketplace:
    """With every shortest connection `sooner` minutes shorter, and every longest `later` minutes longer."""
    settings, calibration = marketplace.settings, marketplace.calibration
    rules = {name: _stretched(given, sooner, later) for name, given in calibration.rules.items()}
    return replace(
        marketplace,
        settings=replace(settings, connections=_stretched(settings.connections, sooner, later)),
        calibration=replace(calibration, rules=rules),
    )


def _stretched(rules: ConnectionRules, sooner: int, later: int) -> ConnectionRules:
    def limits(code: str) -> dict[str, int]:
        low, high = zip(*(rules.window(code, international=kind) for kind in (False, True)), strict=True)
        least = [max(minutes - sooner, 0) for minutes in low]
        most = [max(minutes + later, floor) for minutes, floor in zip(high, least, strict=True)]
        return dict(zip(_LIMITS, [*least, *most], strict=True))

    airports = {code: AirportTimes(**limits(code)) for code in rules.airports}
    return replace(rules, **limits(""), airports=airports)


def _windows(near: Itineraries, world: World, calibration: Calibration) -> tuple[IntArray, IntArray]:
    """Itineraries by stops: the shortest and the longest wait that is sold."""
    stations, station = np.unique(world.schedule.destination, return_inverse=True)
    clusters, cluster = np.unique(world.markets.cluster, return_inverse=True)
    by_cluster = (calibration.rules_for(name, world.settings.connections) for name in clusters.tolist())
    table = np.array(
        [
            [[rules.window(code, international=kind) for kind in (False, True)] for code in stations.tolist()]
            for rules in by_cluster
        ]
    )
    window = table[cluster[near.market, None], station[near.legs[:, :-1]], near.international.astype(int)]
    return np.where(near.changes, window[..., 0], 0), np.where(near.changes, window[..., 1], DAY // 2)


def _uses(of_leg: IntArray) -> tuple[IntArray, IntArray]:
    """Each itinerary beside each of its flights, once."""
    ranked = np.sort(of_leg, axis=1)
    rows, place = np.nonzero(np.diff(ranked, axis=1, prepend=-1) > 0)
    return rows, ranked[rows, place]


def _by_market(
    flight: IntArray, market: IntArray, markets: int, *amounts: FloatArray
) -> tuple[IntArray, IntArray, list[FloatArray]]:
    """The pairs of a flight and a market, and each amount summed by them."""
    pairs, pair = np.unique(flight.astype(np.int64) * markets + market, return_inverse=True)
    sums = [np.bincount(pair, part, len(pairs)).astype(float) for part in amounts]
    return pairs // markets, pairs % markets, sums
