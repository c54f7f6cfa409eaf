"""A season's case as the optimiser's arrays, with any ferries."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import count
from typing import Self

import numpy as np

from experiments.inputs.schedule.seasons import clock_day
from experiments.studies.season.reading import SeasonCase
from optimise.deadline import Deadline
from optimise.ferries.routes import Distances
from optimise.results import SettingError
from optimise.rules.flights import other_types
from optimise.rules.table import barred_by_cause, rule_warnings
from optimise.schedule.freedom import Freedom
from optimise.season.check import check_season
from optimise.season.ferries import season_ferries
from optimise.season.problem import Outage, SeasonFerry, SeasonProblem
from optimise.settings import ModelSpec
from optimise.wording import counted
from sim.network import BoolArray, FloatArray, IntArray, LegOverrides, Network, Pool, Schedule, label_rows

_DATED = "case.restrictions"  # the rule that a network of no one week cannot state
_FIRST_FERRY = 9001
_EXTRA_AIRCRAFT = (0, 1, 2, 3, 4, 6, 10)
_Block = Callable[[str, str], int | None]


@dataclass(frozen=True, eq=False)
class Stated:
    """The case's legs, followed by any ferries. The optimiser's types are the `pools`."""

    season: SeasonCase
    spec: ModelSpec
    network: Network
    minute: IntArray
    ferry_pools: tuple[int, ...] = ()  # the pool that needs each ferry under the current types, or -1
    short: tuple[str, ...] = ()  # the aircraft that the current types lack even so, like "2 more A320"

    @classmethod
    def of(cls, season: SeasonCase, spec: ModelSpec) -> Self:
        return cls(season, replace(spec, aggregation="none"), season.case.network, season.minute)

    @property
    def own(self) -> int:
        """How many legs are not ferries."""
        return len(self.season.minute)

    @cached_property
    def day(self) -> IntArray:
        return clock_day(self.network.schedule, self.minute)

    @cached_property
    def dates(self) -> np.ndarray:
        return np.asarray(np.datetime64(self.season.case.week, "D") + self.day)

    @cached_property
    def week(self) -> IntArray:
        return np.asarray((self.day // 7).clip(0, len(self.season.weeks) - 1))

    @cached_property
    def seats(self) -> IntArray:
        return self.network.fleet.seats_on(self.network.schedule, self.dates)

    @cached_property
    def pools(self) -> tuple[Pool, ...]:
        """Buffer aircraft are a pool of their own only where they cost more."""
        fleet, spec = self.network.fleet, self.spec
        if spec.use_buffers and not spec.buffer_penalty:
            return tuple(Pool(k.name, at, False, k.count) for at, k in enumerate(fleet.types) if k.count)
        if not (pools := tuple(pool for pool in fleet.pools if spec.use_buffers or not pool.buffer)):
            raise SettingError("model.use_buffers: is false, and the fleet has no other aircraft")
        return pools

    @cached_property
    def pool_type(self) -> IntArray:
        return np.array([pool.type_index for pool in self.pools])

    def types(self, pools: IntArray) -> IntArray:
        """Each leg's type; -1 where it is cancelled."""
        return np.asarray(np.append(self.pool_type, -1)[pools])

    def first_pools(self, types: IntArray) -> IntArray:
        """Each type's first pool; -1 where it has none."""
        fits = types[:, None] == self.pool_type
        return np.asarray(np.where(fits.any(axis=1), fits.argmax(axis=1), -1))

    @cached_property
    def cost(self) -> FloatArray:
        """Legs by pools, with any buffer penalty."""
        penalty = [1 + self.spec.buffer_penalty * pool.buffer for pool in self.pools]
        return np.asarray(self.network.cost[:, self.pool_type] * penalty)

    @cached_property
    def undated(self) -> Network:
        """The network for the rules that are the same on every date."""
        return replace(self.network, waived=(_DATED,))

    @cached_property
    def flown_empty(self) -> BoolArray:
        """Legs by types: filed without passengers beyond the type's range, as a delivery flight may be."""
        network = self.network
        filed = network.current_type[:, None] == np.arange(len(network.fleet))
        return np.asarray(network.barred["range_km"] & filed & ~network.schedule.on_sale[:, None])

    def warnings(self) -> list[str]:
        found = rule_warnings(self.undated, self.spec)
        if len(far := np.flatnonzero(self.flown_empty.any(axis=1))):
            found.append(
                f"range_km is not held against the filed type of {counted(len(far), 'leg')} with no seats on "
                f"sale, first {self.network.schedule.describe(int(far[0]))} on {self.dates[far[0]]}."
            )
        return found

    @cached_property
    def barred(self) -> dict[str, BoolArray]:
        """Legs by types, by the rule that bars them."""
        causes = barred_by_cause(self.undated, self.spec)
        causes["range_km"] = causes["range_km"] & ~self.flown_empty
        return causes | {_DATED: self.network.fleet.barred_on(self.network.schedule, self.dates)}

    @cached_property
    def previous(self) -> IntArray:
        """The same flight's leg a week before. If it flies a route twice a day, they pair in order."""
        legs, seen = self.network.schedule, Counter[tuple[int, int]]()
        route, day = label_rows(legs.flight, legs.origin, legs.destination).tolist(), self.day.tolist()
        places: dict[tuple[int, int, int], int] = {}
        previous = np.full(len(legs), -1)
        for leg in np.argsort(self.minute[: self.own], kind="stable").tolist():
            seen[route[leg], day[leg]] += 1
            turn = seen[route[leg], day[leg]]
            places[route[leg], day[leg], turn] = leg
            previous[leg] = places.get((route[leg], day[leg] - 7, turn), -1)
        return previous

    def problem(self, revenue: FloatArray | None = None) -> SeasonProblem:
        """`revenue` is the case's legs by types."""
        network, legs, kinds = self.network, self.network.schedule, self.pool_type
        value = -self.cost - self.spec.change_cost * other_types(network)[:, kinds]
        if revenue is not None:
            value[: self.own] += revenue[:, kinds]
        optional = np.arange(len(legs)) >= self.own  # a plan flies only the ferries that it needs
        if self.spec.optional:
            optional[: self.own] = Freedom.of(self.season.case.network, self.spec).may_drop
        return SeasonProblem(
            origin=legs.origin,
            destination=legs.destination,
            departure=self.minute,
            week=self.week,
            previous=self.previous,
            optional=optional,
            current=np.r_[self.first_pools(network.current_type[: self.own]), self.ferry_pools],
            busy=(network.block + network.fleet.turns_after(legs))[:, kinds],
            allowed=~np.any(list(self.barred.values()), axis=0)[:, kinds],
            value=value,
            names=tuple(pool.name for pool in self.pools),
            counts=np.array([pool.count for pool in self.pools]),
            outages=self._outages(),
            switch_cost=self.spec.switch_cost,
            date=self.dates,
        )

    def _outages(self) -> tuple[Outage, ...]:
        """An outage takes scheduled aircraft first, and buffers only when none of those is left."""
        placed: list[Outage] = []
        for outage in sorted(self.season.outages, key=lambda each: each.start):
            left = outage.count
            for place in np.flatnonzero(self.pool_type == outage.type).tolist():
                out = sum(each.count for each in placed if each.type == place and each.end > outage.start)
                if (taken := min(left, self.pools[place].count - out)) > 0:
                    placed.append(replace(outage, type=place, count=taken))
                    left -= taken
        return tuple(placed)

    def with_ferries(self, deadline: Deadline) -> Self:
        network, legs = self.network, self.network.schedule
        distances = Distances.of(legs, self.season.case.airports)
        place = {code: at for at, code in enumerate(distances.stations.tolist())}
        reach, turns = distances.reach(network.fleet), network.fleet.turns_after(legs).max(axis=0)

        def flown_by(types: IntArray) -> tuple[_Block, int, Deadline]:
            within = np.asarray(reach[types].any(axis=0))

            def block(origin: str, destination: str) -> int | None:
                ends = place[origin], place[destination]
                return distances.hop(*ends).block if within[ends] else None

            return block, int(turns[types].max()), deadline

        problem, short = self.problem(), list[str]()
        ferries = season_ferries(problem, *flown_by(self.pool_type))
        if (problem.current >= 0).all() and not any(ferry.type >= 0 for ferry in ferries):
            for pool in range(len(self.pools)):
                own, extra = _ferries_of(problem, pool, *flown_by(self.pool_type[pool, None]))
                ferries += own
                short += [f"{extra} more {self.pools[pool].name}"] if extra else []
        if not ferries:
            return self
        ferries.sort(key=lambda ferry: ferry.departure)
        km = [distances.km[place[ferry.origin], place[ferry.destination]] for ferry in ferries]
        added = replace(self._ferry_legs(ferries), distance_km=np.array(km, dtype=float))
        tables = (network.costs_table, LegOverrides.blank(len(added), len(network.fleet)))
        joined = (np.vstack([getattr(table, each.name) for table in tables]) for each in fields(LegOverrides))
        whole = Network(Schedule.join([legs, added]), network.fleet, LegOverrides(*joined))
        minute = np.r_[self.minute, [ferry.departure for ferry in ferries]]
        return replace(
            self,
            network=whole,
            minute=minute,
            ferry_pools=tuple(ferry.type for ferry in ferries),
            short=tuple(short),
        )

    def _ferry_legs(self, ferries: list[SeasonFerry]) -> Schedule:
        legs, case = self.network.schedule, self.season.case
        stations, moments = np.r_[legs.origin, legs.destination], np.r_[self.minute, self.minute + legs.block]
        offsets = np.r_[legs.origin_offset, legs.destination_offset]

        def offset(station: str, minute: int) -> int:
            here = stations == station
            return int(offsets[here][np.abs(moments[here] - minute).argmin()])

        # A route keeps its number through the season, and needs another only to be flown twice in two days.
        taken = set((case.ssim.flights if case.ssim else legs).flight.tolist())
        free = (name for name in map(str, count(_FIRST_FERRY)) if name not in taken)
        last: dict[tuple[str, str], dict[str, int]] = {}
        flights = []
        for ferry in ferries:
            used = last.setdefault((ferry.origin, ferry.destination), {})
            flights.append(
                next((n for n, at in used.items() if ferry.departure - at > 2880), "") or next(free)
            )
            used[flights[-1]] = ferry.departure
        return Schedule.build(
            carrier=case.carrier,
            flight=flights,
            origin=[ferry.origin for ferry in ferries],
            destination=[ferry.destination for ferry in ferries],
            departure=[ferry.departure for ferry in ferries],
            block=[ferry.block for ferry in ferries],
            origin_offset=[offset(ferry.origin, ferry.departure) for ferry in ferries],
            destination_offset=[
                offset(ferry.destination, ferry.departure + ferry.block) for ferry in ferries
            ],
            utc_clock=legs.utc_clock.all(),
            on_sale=False,
        )


def _ferries_of(
    problem: SeasonProblem, pool: int, block: _Block, turn: int, deadline: Deadline
) -> tuple[list[SeasonFerry], int]:
    """Those that one current type needs, with as few aircraft beyond its own as will do, and that number.

    So its gaps are closed even where it is short, and other types or cancellations meet only the shortage.
    """
    if not len(legs := np.flatnonzero(problem.current == pool)):
        return [], 0
    by_leg = ("origin", "destination", "departure", "week", "optional", "date")
    own = {name: getattr(problem, name)[legs] for name in by_leg}
    own |= {"previous": np.full(len(legs), -1), "current": np.zeros(len(legs))}
    own |= {"busy": problem.busy[legs, pool, None], "value": np.zeros((len(legs), 1))}
    alone = replace(problem, **own, allowed=own["busy"] > 0, names=("",), counts=np.ones(1, int), outages=())
    for extra in _EXTRA_AIRCRAFT:
        alone = replace(alone, counts=problem.counts[pool, None] + extra)
        if not check_season(alone, alone.current):
            return [], extra
        if ferries := season_ferries(alone, block, turn, deadline):
            return [replace(ferry, type=pool) for ferry in ferries], extra
    return [], 0
