"""Rows on one pool's flow, stated by leg, so that they hold however a model groups the legs."""

from bisect import bisect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter, itemgetter
from typing import Any

import pyomo.core as pyo

from optimise.maintenance.flying import Flying
from optimise.model import FleetModel, Rule
from optimise.model.algebra import weighted_sum
from optimise.model.choices import Choices
from optimise.timespace.nodes import TimeSpace
from sim.network import DAY, WEEK, IntArray

Variable = tuple[str, tuple[Any, ...]]  # a name and an index: `assign`, `ground`, or one of the rows' own
Terms = list[tuple[float, Variable]]
# The minute of the week, 1 for an aircraft that is ready or -1 for one that leaves, its leg in `flying`, and
# the leg's variable.
Movement = tuple[int, int, int, Variable]


@dataclass(frozen=True)
class Row:
    """The terms add up to at least `least`. Its own variables run from 0 to the count."""

    terms: Terms
    least: float = 0
    lateness: float = 0  # that a shortfall of 1 stands for, where a repair may pay for it; 0 if it may not
    wish: bool = False  # it may always be paid for


@dataclass(frozen=True, eq=False)
class PoolFlow:
    """One pool's variables in a fleet model."""

    choices: Choices
    pool: int
    space: TimeSpace

    @property
    def count(self) -> int:
        return self.choices.network.fleet.pools[self.pool].count

    @cached_property
    def flying(self) -> Flying:
        """Every leg that the pool may fly."""
        choices = self.choices
        return Flying.of(
            choices.network, choices.pool_type[self.pool], choices.allowed[choices.group, self.pool]
        )

    def flies(self, legs: IntArray) -> list[Variable]:
        """The variables of those legs that the pool may fly."""
        groups = self.choices.group[legs]
        return [
            ("assign", (group, self.pool))
            for group in groups[self.choices.allowed[groups, self.pool]].tolist()
        ]

    def aircraft(self) -> Terms:
        """The aircraft in use."""
        terms: Terms = [(n, ("assign", (group, self.pool))) for group, n in self.space.crossings.items()]
        return terms + [term for station in self.space.nodes for term in self.waiting(station, WEEK - 1)]

    def movements(self, station: str) -> list[Movement]:
        return self._movements.get(station, [])

    def period(self, station: str) -> int:
        """A day where the model lets one day stand for the week."""
        moves = self.movements(station)
        return DAY if moves and self.space.nodes[station][-1].minute < DAY <= moves[-1][0] else WEEK

    def waiting(self, station: str, minute: int) -> Terms:
        """The aircraft that are ready at the station when a minute of the week is over."""
        if not (nodes := self.space.nodes.get(station)):
            return []
        minute, moves = minute % self.period(station), self.movements(station)
        node = bisect(nodes, minute, key=attrgetter("minute")) - 1
        ended = nodes[node].minute if node >= 0 else -1
        first, last = (bisect(moves, end, key=itemgetter(0)) for end in (ended, minute))
        since: Terms = [(change, flown) for _, change, _, flown in moves[first:last]]
        return [(1, ("ground", (self.pool, station, node % len(nodes)))), *since]

    @cached_property
    def _movements(self) -> dict[str, list[Movement]]:
        flying, moves = self.flying, self.flying.movements
        minute = moves.minutes(flying.schedule, flying.block + flying.turn)
        stations, flown = flying.schedule.stations[moves.station], self.flies(flying.legs[moves.leg])
        movements = zip(minute.tolist(), moves.change.tolist(), moves.leg.tolist(), flown, strict=True)
        found: dict[str, list[Movement]] = {}
        for station, movement in zip(stations.tolist(), movements, strict=True):
            found.setdefault(station, []).append(movement)
        return found


Condition = Callable[[PoolFlow], Iterable[Row]]


def as_rule(conditions: Mapping[int, Sequence[Condition]]) -> Rule:
    """A rule that adds each pool's conditions, as they are now, as `maintenance[row]`."""
    conditions = {pool: tuple(own) for pool, own in conditions.items()}

    def rule(model: FleetModel) -> None:
        pyomo = model.pyomo
        flows = [PoolFlow(model.choices, pool, space) for pool, space in enumerate(model.spaces)]
        if not hasattr(pyomo, "maintenance"):
            pyomo.maintenance, pyomo.at_base = pyo.ConstraintList(), pyo.VarList()
        rows, at_base = pyomo.maintenance, pyomo.at_base
        parts = {"assign": pyomo.assign, "ground": pyomo.ground}
        variables = {(name, index): each for name, part in parts.items() for index, each in part.items()}
        for pool, own in conditions.items():
            for row in (row for condition in own for row in condition(flows[pool]) if row.terms):
                for _, variable in row.terms:
                    if variable not in variables:
                        variables[variable] = at_base.add()
                        variables[variable].bounds = 0, flows[pool].count
                total = weighted_sum((weight, variables[variable]) for weight, variable in row.terms)
                rows.add(total >= row.least)

    return rule
