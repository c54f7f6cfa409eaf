"""Why checks cannot be kept: conditions tested before the search, and remedies after it has failed."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import ceil, inf
from typing import Self

import numpy as np

from optimise.deadline import Deadline
from optimise.maintenance.cut_pool import Failure
from optimise.maintenance.flying import Flying, Reach
from optimise.maintenance.router import route
from optimise.rules.table import permitted_types
from optimise.settings import ModelSpec
from optimise.wording import counted, flights_text, hours_text, listed
from sim.network import DAY, BoolArray, Fleet, FloatArray, Network, Schedule

_STATIONS_TRIED, _SECONDS = 8, 10.0  # for remedies


@dataclass(frozen=True, eq=False)
class Obstacles:
    """The legs that a type's checks keep it from, with any number of aircraft. Arrays are legs by types."""

    network: Network
    permitted: BoolArray
    span: FloatArray  # the least from check to check by way of the leg, in minutes
    beyond: BoolArray  # permitted, but on no line that meets the interval

    @classmethod
    def of(cls, network: Network, spec: ModelSpec) -> Self:
        permitted = permitted_types(network, spec) & (network.fleet.column("count") > 0)
        span, beyond = np.zeros(permitted.shape), np.zeros_like(permitted)
        for index, kind in enumerate(network.fleet.types):
            if kind.check_days is not None:
                permitted[:, index] &= _has_way_back(network.schedule, permitted[:, index])
            if kind.check_days is not None and permitted[:, index].any():
                flying = Flying.of(network, index, permitted[:, index])
                span[flying.legs, index] = Reach.of(flying).span
                beyond[:, index] = span[:, index] > flying.interval
        return cls(network, permitted, span, beyond)

    def faults(self) -> list[str]:
        """Why no plan exists, if there is a leg that no type can fly and get its checks."""
        lost = self.beyond.any(axis=1) & ~(self.permitted & ~self.beyond).any(axis=1)
        if not lost.any():
            return []
        flights = flights_text(self.network.schedule, np.flatnonzero(lost), 3)
        causes = (self._cause(index, own) for index, own in enumerate(self.beyond.T & lost) if own.any())
        return [f"No type can fly {flights} and get its maintenance checks in time.", *causes]

    def warnings(self) -> Iterator[str]:
        """Bases that are of no use to a type, and flights that its checks keep it from."""
        for index, kind in enumerate(self.network.fleet.types):
            beyond, unvisited = self.beyond[:, index], self._unvisited(index)
            # A flight that is cut off from every base is no surprise, unless all are.
            every = (beyond == self.permitted[:, index]).all()
            if (beyond := beyond & (every | (self.span[:, index] < inf))).any():
                legs = np.flatnonzero(beyond)
                flights = "every flight" if every else flights_text(self.network.schedule, legs, 3)
                yield f"Maintenance checks keep {kind.name} from {flights}. {self._cause(index, beyond)}"
            if kind.check_days is not None and 0 < len(unvisited) < len(kind.bases):
                yield f"{kind.name} gets no checks at {listed(unvisited)}: it may not fly both in and out."

    def _unvisited(self, index: int) -> list[str]:
        schedule, legs = self.network.schedule, self.permitted[:, index]
        visited = np.intersect1d(schedule.origin[legs], schedule.destination[legs])
        return [base for base in self.network.fleet.types[index].bases if base not in visited]

    def _cause(self, index: int, legs: BoolArray) -> str:
        kind, schedule = self.network.fleet.types[index], self.network.schedule
        served = Counter(np.r_[schedule.origin[legs], schedule.destination[legs]].tolist())
        others = [station for station, _ in served.most_common() if station not in kind.bases][:3]
        bases = f"a base at {listed(others, last='or')}"
        if not kind.bases:
            return f"{kind.name} has check_days and no base. Give it one, such as {bases}."
        if (needed := self.span[legs, index].max()) == inf:
            never = len(self._unvisited(index)) == len(kind.bases)
            fault = "never visits" if never else "cannot link those flights with"
            return (
                f"{kind.name} {fault} its {'bases' if kind.bases[1:] else 'base'} {listed(kind.bases)} on "
                f"the flights that it may fly. Give it {bases if others else 'other flights'}."
            )
        assert kind.check_days is not None
        return (
            f"{kind.name} would go at least {hours_text(needed)} between checks at "
            f"{listed(kind.bases, last='or')}, and check_days allows {hours_text(kind.check_days * DAY)}. "
            f"It needs check_days of at least {ceil(100 * needed / DAY) / 100:g}"
            + (f", or {bases}." if others else ".")
        )


def _has_way_back(schedule: Schedule, legs: BoolArray) -> BoolArray:
    """The legs that lie on a cycle of these legs. No other can be flown, with or without checks."""
    from scipy.sparse import coo_array, csgraph

    ends = np.searchsorted(schedule.stations, [schedule.origin, schedule.destination])
    graph = coo_array((np.ones(legs.sum()), ends[:, legs]), shape=(len(schedule.stations),) * 2)
    origin, destination = csgraph.connected_components(graph, connection="strong")[1][ends]
    return np.asarray(origin == destination)


def explain(network: Network, failures: Sequence[Failure], deadline: Deadline | None = None) -> Iterator[str]:
    """Where each pool of one plan is late. Every remedy that is named has been tried on that plan."""
    until = Deadline.after(_SECONDS, deadline)
    for failure in sorted(failures, key=lambda failure: failure.aircraft):
        pool, stay = network.fleet.pools[failure.pool], failure.routing.stay
        kind, away = network.fleet.types[pool.type_index], Counter[str]()
        assert kind.check_days is not None
        for leg in np.concatenate(failure.routing.late).tolist():
            away[str(network.schedule.destination[leg])] += stay[leg]
        stations = [station for station, _ in away.most_common()]

        def mends(failure: Failure = failure, index: int = pool.type_index, **change: object) -> bool:
            if until.passed:
                return False
            types = list(network.fleet.types)
            types[index] = replace(types[index], **change)  # type: ignore[arg-type]
            changed = network.with_fleet(Fleet(tuple(types)))
            return not route(
                changed, index, failure.legs, failure.aircraft, polish=False, deadline=until
            ).late

        others = [station for station in stations if station not in kind.bases][:_STATIONS_TRIED]
        bases = [station for station in others if mends(bases=(*kind.bases, station))]
        longer = sorted({*range(1, 8), 10, 14, 28, 7 * failure.aircraft})
        days = next((days for days in longer if days > kind.check_days and mends(check_days=days)), None)
        longest = max(
            (stay[leg] for leg in stay if network.schedule.destination[leg] in kind.bases), default=0
        )
        remedies = [f"a base at {listed(bases, last='or')}"] if bases else []
        if days:
            remedies.append(f"check_days = {days}")
        if not bases and others[1:] and mends(bases=(*kind.bases, *others)):
            remedies.append(f"bases at all of {listed(others, _STATIONS_TRIED)}")
        if 0 < longest < kind.check_minutes and mends(check_minutes=longest):
            remedies.append(f"check_minutes = {longest}")
        advice = (
            f"With {listed(remedies, last='or with')} it has none late."
            if remedies
            else "More bases there, a longer interval or shorter checks may help."
        )
        if until.passed:
            advice += " There was no time to try every remedy."
        yield (
            f"{pool.name}, with {counted(failure.aircraft, 'aircraft')}, goes more than "
            f"{hours_text(kind.check_days * DAY)} without a stay of {kind.check_minutes:,} minutes at "
            f"{listed(kind.bases, last='or')}, on lines through {listed(stations)}. {advice}"
        )
