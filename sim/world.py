"""The world that the host sells in: its itineraries, their shares and their fares by leg."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from sim.market.classes import ClassMix, class_mix
from sim.market.connections import Itineraries, build_itineraries
from sim.market.notes import leg_notes, market_notes, market_warnings, service_note, setting_notes
from sim.market.service import Attraction, base_legs, daily_nonstops, follow_service, same_service
from sim.market.shares import market_shares, prorate
from sim.network import (
    DAY,
    Airports,
    BoolArray,
    FloatArray,
    IntArray,
    Markets,
    Products,
    ScenarioSet,
    Schedule,
    Season,
    label_rows,
)
from sim.network.markets import FareClass
from sim.network.schedule import flight_keys
from sim.parameters import Calibration, SimulationSettings

Matrix = Any  # a SciPy sparse array


@dataclass(frozen=True, eq=False)
class MarketDays:
    """The markets and local days on which the host offers an itinerary, by origin, destination and day.

    A what-if keeps those of its baseline, so that the same shocks strike them.
    """

    market: IntArray  # a row of `Markets`
    day: IntArray  # Monday is 1
    rival_share: FloatArray  # of the market's week
    in_baseline: BoolArray | None = None  # None unless a what-if has days that its baseline lacks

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
    share: FloatArray  # by itinerary: of its market's week, with fine-tuning and any demand factor
    leg_fare: FloatArray  # in the shape of `itineraries.legs`
    market_days: MarketDays
    market_day: IntArray  # by itinerary
    host_share: FloatArray  # by market, before fine-tuning
    region: IntArray  # by market: a label for its pair of regions, either way round
    notes: tuple[str, ...]
    classes: ClassMix
    warnings: tuple[str, ...] = ()  # those of the notes that make an answer doubtful
    baseline: "World | None" = None  # the world before any what-if, whose random numbers this one shares
    base_leg: IntArray | None = None  # if the schedule has changed: each leg's place in the baseline's, or -1
    growth: FloatArray | None = None  # and by market, the factor that the change puts on its size

    @staticmethod
    def build(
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
    ) -> "World":
        """Build the itineraries of every market, and their shares.

        :param schedule: the host's legs.
        :param competitors: the rivals' legs.
        :param airports: their positions and clocks.
        :param markets: sizes and fares.
        :param settings: as in `[simulation]`.
        :param calibration: fitted shares and connection rules.
        :param season: the forecast of market sizes.
        :param classes: the fare classes; by default, one.
        :param dropped: the legs that a what-if took out of the schedule.
        :param demand_factor: multiplies each market's size.
        :returns: the world that generators draw from.
        :raises ClassError: if the classes do not fit the markets.
        """
        base = Schedule.join([schedule, dropped]) if dropped else schedule
        settings, calibration = settings or SimulationSettings(), calibration or Calibration()
        given = (base, competitors, airports, markets, settings, calibration, season)
        return Marketplace(*given, classes, demand_factor).world(schedule)

    @property
    def sizes(self) -> FloatArray:
        """Weeks by markets: the forecast season, or else the one average week."""
        return self.markets.size[None] if self.season is None else self.season.size

    @property
    def shock_cv(self) -> dict[str, float]:
        """The coefficient of variation of the "system", "region", "market" and "day" shocks."""
        sizes = {name: getattr(self.settings, f"{name}_cv") for name in ("system", "region", "market", "day")}
        return sizes if self.season is None else {**sizes, **self.season.shock_cv}

    def passengers(self, size: FloatArray | None = None) -> FloatArray:
        """Expected demand by itinerary at these market sizes; by default, in the mean week."""
        size = self.sizes.mean(axis=0) if size is None else size
        return np.asarray(self.share * size[..., self.itineraries.market])

    @cached_property
    def products(self) -> Products:
        """Each itinerary in each class: product `itinerary * len(classes) + class`."""
        legs, count = self.itineraries.legs, len(self.classes)
        parts = np.where(self.leg_fare.any(axis=1, keepdims=True), self.leg_fare, legs >= 0)
        proration = (parts / parts.sum(axis=1, keepdims=True)).repeat(count, axis=0)
        fare_class = np.tile(np.arange(count), len(legs))
        arrays = legs.repeat(count, axis=0), proration, fare_class
        for array in arrays:  # users' controls are handed them
            array.flags.writeable = False
        return Products(*arrays, self.classes.names, simulated=True)

    @cached_property
    def fare(self) -> FloatArray:
        """By product."""
        return np.ravel(self.itineraries.fare[:, None] * self.classes.fare_ratio[self.itineraries.market])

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
        """Work out demand and fares by leg without drawing.

        :param size: rows of market sizes; by default, those of the mean week.
        :returns: a scenario for each row.
        """
        size = self.sizes.mean(axis=0) if size is None else size
        return self.expected_by_day(np.atleast_2d(size)[:, self.market_days.market])

    def expected_by_day(self, size: FloatArray) -> ScenarioSet:
        """The same for scenarios by market days, each entry being the weekly size that the day behaves as."""
        demand, revenue = (np.ascontiguousarray((matrix @ size.T).T) for matrix in self._per_traveller)
        return ScenarioSet.build(demand, np.divide(revenue, demand, out=revenue, where=demand > 0))


@dataclass(frozen=True, eq=False)
class Marketplace:
    """All of a world but the host's schedule. The markets' sizes and shares are those under `base`."""

    base: Schedule
    competitors: Schedule
    airports: Airports
    markets: Markets
    settings: SimulationSettings = field(default_factory=SimulationSettings)
    calibration: Calibration = field(default_factory=Calibration)
    season: Season | None = None
    classes: Sequence[FareClass] = ()
    demand_factor: FloatArray | None = None  # by market

    def world(self, schedule: Schedule, partners: Sequence[str] = ()) -> World:
        """The world in which the host flies a schedule. It shares its random numbers with the base's.

        :param schedule: the host's legs.
        :param partners: the competitors whose legs connect with the host's.
        :returns: the world that generators draw from.
        :raises ClassError: if the classes do not fit the markets.
        """
        markets, offered = self.markets, self._offered(schedule, partners)
        scale = np.ones(len(markets)) if self.demand_factor is None else self.demand_factor
        if not partners and same_service(schedule, self.base):
            plain = replace(self, classes=(), demand_factor=None)
            baseline = plain._world(schedule, offered) if (scale != 1).any() else None
            return self._world(schedule, offered, markets.host_share, scale, baseline)
        baseline, before = self._baseline
        unseen = self._attraction(daily_nonstops(offered, markets, self.airports)).rivals
        share, growth = follow_service(
            before, self._attraction(offered), unseen, markets.host_share, self.settings.service_elasticity
        )
        world = self._world(schedule, offered, share, scale * growth, baseline)
        notes = (*world.notes, service_note(self.settings))
        return replace(world, base_leg=base_legs(schedule, self.base), growth=growth, notes=notes)

    @cached_property
    def _baseline(self) -> tuple[World, Attraction]:
        offered = self._offered(self.base)
        return replace(self, classes=())._world(self.base, offered), self._attraction(offered)

    def _offered(self, schedule: Schedule, partners: Sequence[str] = ()) -> Itineraries:
        given = (self.competitors, self.airports, self.markets, self.settings, self.calibration)
        return build_itineraries(schedule, *given, partners)

    def _attraction(self, offered: Itineraries) -> Attraction:
        return Attraction.of(offered, self.markets, self.settings, self.calibration)

    def _world(
        self,
        schedule: Schedule,
        offered: Itineraries,
        given_share: FloatArray | None = None,
        scale: FloatArray | None = None,
        baseline: World | None = None,
    ) -> World:
        markets, settings = self.markets, self.settings
        scale = np.ones(len(markets)) if scale is None else scale
        pivoted = markets if given_share is None else replace(markets, host_share=given_share)
        shares = market_shares(offered, pivoted, settings, self.calibration)
        rank = label_rows(markets.origin, markets.destination)
        slot = rank[offered.market] * 7 + offered.departure // DAY
        rows = np.flatnonzero(offered.host)[np.argsort(slot[offered.host], kind="stable")]
        slots, in_baseline = np.unique(slot[rows]), None
        if baseline is not None:
            known = rank[baseline.market_days.market] * 7 + baseline.market_days.day - 1
            slots = np.union1d(slots, known)
            in_baseline = np.isin(slots, known) if len(slots) > len(known) else None
        everyone = Schedule.join([schedule, self.competitors])
        own, leg_fare = _hosts_part(offered.take(rows), len(schedule), everyone, settings)
        host_share = np.bincount(own.market, shares[rows], len(markets)).astype(float).clip(max=1)
        rivals = _rival_shares(offered, shares, host_share) * scale[:, None]
        market, day = np.argsort(rank)[slots // 7], slots % 7
        factor = np.append(_leg_factors(schedule, self.calibration), 1.0)
        share = shares[rows] * factor[own.legs].prod(axis=1) * scale[own.market]
        mix = class_mix(self.classes, markets, self.airports, settings)
        unused = tuple(leg_notes(schedule, own.legs[share * markets.size[own.market] > 0]))
        return World(
            schedule=schedule,
            markets=markets,
            settings=settings,
            season=self.season,
            itineraries=own,
            share=share,
            leg_fare=leg_fare,
            market_days=MarketDays(market, day + 1, rivals[market, day], in_baseline),
            market_day=slots.searchsorted(slot[rows]),
            host_share=host_share,
            region=_region_pairs(markets, self.airports),
            notes=(
                *market_notes(offered, markets),
                *unused,
                *mix.notes,
                *setting_notes(settings, self.season, everyone),
            ),
            classes=mix,
            warnings=(*market_warnings(offered, markets), *unused),
            baseline=baseline,
        )


def _hosts_part(
    own: Itineraries, count: int, everyone: Schedule, settings: SimulationSettings
) -> tuple[Itineraries, FloatArray]:
    """Itineraries and their fares by leg, less any partner's legs, which follow the host's `count`."""
    leg_fare, partners = prorate(own, everyone, settings), own.legs >= count
    if not partners.any():
        return own, leg_fare
    order = np.argsort(partners, axis=1, kind="stable")
    legs = np.take_along_axis(np.where(partners, -1, own.legs), order, axis=1)
    leg_fare = np.take_along_axis(np.where(partners, 0, leg_fare), order, axis=1)
    return replace(own, legs=legs, fare=leg_fare.sum(axis=1)), leg_fare


def _rival_shares(offered: Itineraries, shares: FloatArray, host_share: FloatArray) -> FloatArray:
    """Markets by days."""
    slot = offered.market * 7 + offered.departure // DAY
    own, rivals = (
        np.bincount(slot[side], shares[side], 7 * len(host_share)).reshape(-1, 7)
        for side in (offered.host, ~offered.host)
    )
    # Rivals whose timetables are unknown are taken to spread over the week as the host does.
    rest = np.where(host_share < 1 - 1e-9, 1 - host_share, 0)  # rounding is no rival
    unseen = own * (rest / np.where(host_share > 0, host_share, 1))[:, None]
    return np.where(rivals.any(axis=1, keepdims=True), rivals, unseen)


def _leg_factors(schedule: Schedule, calibration: Calibration) -> FloatArray:
    factors, legs = calibration.factors, zip(flight_keys(schedule), schedule.day.tolist(), strict=True)
    return np.array([factors.get((*key, day), factors.get((*key, 0), 1.0)) for key, day in legs], dtype=float)


def _region_pairs(markets: Markets, airports: Airports) -> IntArray:
    ends = [
        [airports[code].region if code in airports else "" for code in end.tolist()]
        for end in (markets.origin, markets.destination)
    ]
    return label_rows(*np.sort(np.array(ends, dtype=str), axis=0))
