"""`model.stranded_cost`: a cost for each overnight that strands a crew.

A crew can only fly its family. Where the family's one visit to a station is an overnight too short for a
rest, the crew that came in cannot take the aircraft out, and waits a day (Clarke, Hane, Johnson and
Nemhauser 1996).
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from optimise.rules.kinds import ModelBuilder, Rule, Term
from optimise.settings import ModelSpec
from optimise.timespace.overnights import MORNING, NIGHT, NOON
from sim.network import DAY, WEEK, Network, Plan


@dataclass(frozen=True)
class StrandedCrew:
    family: str
    station: str
    night: int  # the local day on which it begins; Monday is 1
    inbound: int  # legs
    outbound: int
    minutes: int  # on the ground


def stranding(network: Network, spec: ModelSpec) -> Iterator[Rule]:
    if spec.stranded_cost:
        yield _Stranding(spec.stranded_cost, spec.crew_rest_minutes, key="model.stranded_cost")


def stranded_crews(network: Network, spec: ModelSpec, plan: Plan) -> tuple[StrandedCrew, ...]:
    """The overnights shorter than `model.crew_rest_minutes` that are a family's lone visit to a station.

    A visit is lone if it makes the family's only arrival and departure there from one local noon to the next.
    """
    schedule = network.schedule
    block = network.block[np.arange(len(schedule)), plan.type_index]
    families = network.fleet.column("crew_family")[plan.type_index].tolist()
    visits = defaultdict(list)
    for departs, stations, local in (
        (False, schedule.destination, schedule.departure + block + schedule.destination_offset),
        (True, schedule.origin, schedule.departure + schedule.origin_offset),
    ):
        for leg, (station, moment) in enumerate(zip(stations.tolist(), local.tolist(), strict=True)):
            day, minute = divmod((moment - NOON) % WEEK, DAY)
            visits[families[leg], station, day + 1].append((departs, minute, leg))
    stranded = []
    for place, movements in sorted(visits.items()):
        match sorted(movements):
            case [(False, lands, inbound), (True, leaves, outbound)]:
                if lands <= NIGHT and leaves >= MORNING and leaves - lands < spec.crew_rest_minutes:
                    stranded.append(StrandedCrew(*place, inbound, outbound, leaves - lands))
    return tuple(stranded)


@dataclass(frozen=True)
class _Night:
    """The movements that one family may make at one station from noon to noon, in order of time.

    Each is minutes after noon, with the (group, pool) that makes it.
    """

    arrivals: tuple[tuple[int, tuple[int, int]], ...]
    departures: tuple[tuple[int, tuple[int, int]], ...]


def _nights(network: Network, choices: Any) -> dict[_Night, int]:
    """Nights that are alike, as in a daily schedule, come once with their number."""
    schedule = network.schedule
    legs, pools = np.nonzero(choices.allowed[choices.group])
    types, departure = choices.pool_type[pools], schedule.departure[legs]
    families = network.fleet.column("crew_family")[types].tolist()
    pairs = list(zip(choices.group[legs].tolist(), pools.tolist(), strict=True))
    sides = (
        (schedule.destination, departure + network.block[legs, types] + schedule.destination_offset[legs]),
        (schedule.origin, departure + schedule.origin_offset[legs]),
    )
    movements: dict[tuple[str, str, int], tuple[list[Any], list[Any]]] = {}
    for side, (stations, local) in enumerate(sides):
        days, minutes = np.divmod((local - NOON) % WEEK, DAY)
        columns = (families, stations[legs].tolist(), days.tolist(), minutes.tolist(), pairs)
        for family, station, day, minute, pair in zip(*columns, strict=True):
            movements.setdefault((family, station, day), ([], []))[side].append((minute, pair))
    nights: dict[_Night, int] = {}
    for arrivals, departures in movements.values():
        night = _Night(tuple(sorted(arrivals)), tuple(sorted(departures)))
        nights[night] = nights.get(night, 0) + 1
    return nights


@dataclass(frozen=True, eq=False)
class _Stranding(Rule):
    """`stranded` is 1 where a night has two movements, and they are a late arrival and an early departure."""

    cost: float
    rest: int  # minutes
    takes_copies = True

    @property
    def restricts(self) -> bool:
        return False

    def add_to(self, model: ModelBuilder) -> Iterator[Term]:
        for night, number in _nights(self.network, model.choices).items():
            if visits := list(self._short_visits(model, night)):
                every = [(1, model.pyomo.assign[pair]) for _, pair in night.arrivals + night.departures]
                stranded = model.add_variable("stranded", most=1)
                movements = model.add_variable("movements", most=len(every))
                model.add_row("stranding", model.total([*every, (-1, movements)]) == 0)
                for landed, leaves in visits:
                    model.add_row("stranding", stranded >= 2 * landed + 2 * leaves - 1 - movements)
                yield -self.cost * number, stranded

    def _short_visits(self, model: ModelBuilder, night: _Night) -> Iterator[tuple[Any, Any]]:
        """Each early departure, after a variable that is 1 if an arrival is too late for a rest before it.

        A row for every such pair would run to thousands a night at a hub.
        """
        late, assign = [arrival for arrival in night.arrivals if arrival[0] <= NIGHT], model.pyomo.assign
        landed = None
        for leaves, pair in reversed(night.departures):
            if leaves < MORNING:
                return
            since = [] if landed is None else [landed]
            while late and leaves - late[-1][0] < self.rest:
                since.append(assign[late.pop()[1]])
            if len(since) > 1:
                landed = model.add_variable("landed_late", most=1)
                for each in since:
                    model.add_row("stranding", landed >= each)
            elif since:
                landed = since[0]
            if since:
                yield landed, assign[pair]
