"""The world that the host sells in: its itineraries, their shares and their fares by leg."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse

from sim.market.classes import ClassMix, class_mix
from sim.market.connections import Itineraries, build_itineraries
from sim.market.notes import leg_notes, market_notes, market_warnings, setting_notes
from sim.market.shares import market_shares, prorate
from sim.network import (
    DAY,
    Airports,
    FloatArray,
    IntArray,
    Markets,
    ScenarioSet,
    Schedule,
    Season,
    label_rows,
)
from sim.network.markets import FareClass
from sim.parameters import Calibration, SimulationSettings

Matrix = Any  # a SciPy sparse array


@dataclass(frozen=True, eq=False)
class MarketDays:
    """The markets and local days on which the host offers an itinerary, by origin, destination and day."""

    market: IntArray  # a row of `Markets`
    day: IntArray  # Monday is 1
    rival_share: FloatArray  # of the market's week

    def __len__(self) -> int:
        return len(self.market)


@dataclass(frozen=True, eq=False)
class World:
    """All that demand depends on, chance apart. Legs are in the schedule's order."""

    schedule: Schedule
    markets: Markets
    settings: SimulationSettings
    season: Season | None
    itineraries: Itineraries  # the host's, grouped by market and day
    share: FloatArray  # by itinerary: of its market's week, fine-tuning included
    leg_fare: FloatArray  # in the shape of `itineraries.legs`
    market_days: MarketDays
    market_day: IntArray  # by itinerary
    host_share: FloatArray  # by market, before fine-tuning
    region: IntArray  # by market: a label for its pair of regions, either way round
    notes: tuple[str, ...]
    classes: ClassMix
    warnings: tuple[str, ...] = ()  # those of the notes that make an answer doubtful
    baseline: "World | None" = None  # the world before any what-if, whose random numbers this one shares

    @classmethod
    def build(
        cls,
        schedule: Schedule,
        competitors: Schedule,
        airports: Airports,
        markets: Markets,
        settings: SimulationSettings | None = None,
        calibration: Calibration | None = None,
        season: Season | None = None,
        *,
        classes: Sequence[FareClass] = (),
        dropped: Schedule | None = None,
        demand_factor: FloatArray | None = None,
    ) -> Self:
        """`dropped` holds the legs that a what-if took out of the schedule; `demand_factor` is by market."""
        settings, calibration = settings or SimulationSettings(), calibration or Calibration()
        baseline = None
        if dropped or (demand_factor is not None and (demand_factor != 1).any()):
            whole = Schedule.join([schedule, dropped or Schedule.empty()])
            baseline = cls.build(whole, competitors, airports, markets, settings, calibration, season)
        if demand_factor is not None:
            markets = replace(markets, size=markets.size * demand_factor)
            season = season and replace(season, size=season.size * demand_factor)
        offered = build_itineraries(schedule, competitors, airports, markets, settings, calibration)
        shares = market_shares(offered, markets, settings, calibration)
        rows, market_day = _by_market_day(offered, markets)
        own = offered.take(rows)
        host_share = np.bincount(own.market, shares[rows], len(markets)).astype(float).clip(max=1)
        factor = np.append(_leg_factors(schedule, calibration), 1.0)
        share = shares[rows] * factor[own.legs].prod(axis=1)
        mix = class_mix(classes, markets, airports, settings)
        unused = tuple(leg_notes(schedule, own.legs[share * markets.size[own.market] > 0]))
        return cls(
            schedule=schedule,
            markets=markets,
            settings=settings,
            season=season,
            itineraries=own,
            share=share,
            leg_fare=prorate(own, schedule, settings),
            market_days=_market_days(
                offered, shares, rows[np.unique(market_day, return_index=True)[1]], host_share
            ),
            market_day=market_day,
            host_share=host_share,
            region=_region_pairs(markets, airports),
            notes=(
                *market_notes(offered, markets),
                *unused,
                *mix.notes,
                *setting_notes(settings, season, Schedule.join([schedule, competitors])),
            ),
            classes=mix,
            warnings=(*market_warnings(offered, markets), *unused),
            baseline=baseline,
        )

    @property
    def sizes(self) -> FloatArray:
        """Weeks by markets: the forecast season, or else the one average week."""
        return self.markets.size[None] if self.season is None else self.season.size

    @property
    def shock_cv(self) -> dict[str, float]:
        """The coefficient of variation of the "system", "region", "market" and "day" shocks."""
        sizes = {name: getattr(self.settings, f"{name}_cv") for name in ("system", "region", "market", "day")}
        return sizes if self.season is None else {**sizes, **self.season.shock_cv}

    def _by_leg(self, values: FloatArray) -> Matrix:
        itinerary, place = np.nonzero(self.itineraries.legs >= 0)
        entries = (values[itinerary, place], (self.itineraries.legs[itinerary, place], itinerary))
        return sparse.csr_array(entries, shape=(len(self.schedule), len(self.itineraries)))

    @cached_property
    def incidence(self) -> Matrix:
        """Legs by itineraries: 1 where the itinerary uses the leg."""
        return self._by_leg(np.ones(self.leg_fare.shape))

    @cached_property
    def prorated_fares(self) -> Matrix:
        """Legs by itineraries: what a passenger pays each leg."""
        return self._by_leg(self.leg_fare)

    def share_matrix(self, share: FloatArray) -> Matrix:
        """Itineraries by market days, holding these shares."""
        rows = np.flatnonzero(share)
        shape = (len(self.itineraries), len(self.market_days))
        return sparse.csr_array((share[rows], (rows, self.market_day[rows])), shape=shape)

    @cached_property
    def _per_traveller(self) -> tuple[Matrix, Matrix]:
        shares = self.share_matrix(self.share)
        return self.incidence @ shares, self.prorated_fares @ shares

    def expected(self, size: FloatArray | None = None) -> ScenarioSet:
        """Expected demand and fare by leg for each row of market sizes; by default, for the mean week."""
        size = self.sizes.mean(axis=0) if size is None else size
        return self.expected_by_day(np.atleast_2d(size)[:, self.market_days.market])

    def expected_by_day(self, size: FloatArray) -> ScenarioSet:
        """The same for scenarios by market days, each entry being the weekly size that the day behaves as."""
        demand, revenue = (np.ascontiguousarray((matrix @ size.T).T) for matrix in self._per_traveller)
        return ScenarioSet.build(demand, np.divide(revenue, demand, out=revenue, where=demand > 0))


def _by_market_day(offered: Itineraries, markets: Markets) -> tuple[IntArray, IntArray]:
    """The rows of the host's itineraries in order of market and day, and the market day of each."""
    rows = np.flatnonzero(offered.host)
    rank = label_rows(markets.origin, markets.destination)
    market_day = label_rows(rank[offered.market[rows]] * 7 + offered.departure[rows] // DAY)
    order = np.argsort(market_day, kind="stable")
    return rows[order], market_day[order]


def _market_days(
    offered: Itineraries, shares: FloatArray, first: IntArray, host_share: FloatArray
) -> MarketDays:
    slot = offered.market * 7 + offered.departure // DAY
    own, rivals = (
        np.bincount(slot[side], shares[side], 7 * len(host_share)).reshape(-1, 7)
        for side in (offered.host, ~offered.host)
    )
    # Rivals whose timetables are unknown are taken to spread over the week as the host does.
    unseen = own * ((1 - host_share) / np.where(host_share > 0, host_share, 1))[:, None]
    rivals = np.where(rivals.any(axis=1, keepdims=True), rivals, unseen)
    return MarketDays(offered.market[first], slot[first] % 7 + 1, rivals.ravel()[slot[first]])


def _leg_factors(schedule: Schedule, calibration: Calibration) -> FloatArray:
    factors = calibration.factors
    flights = np.char.add(schedule.carrier, schedule.flight).tolist()
    legs = zip(
        flights, schedule.origin.tolist(), schedule.destination.tolist(), schedule.day.tolist(), strict=True
    )
    return np.array([factors.get(leg, factors.get((*leg[:3], 0), 1.0)) for leg in legs], dtype=float)


def _region_pairs(markets: Markets, airports: Airports) -> IntArray:
    ends = [
        [airports[code].region if code in airports else "" for code in end.tolist()]
        for end in (markets.origin, markets.destination)
    ]
    return label_rows(*np.sort(np.array(ends, dtype=str), axis=0))
