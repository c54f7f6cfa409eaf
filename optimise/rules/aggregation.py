"""`model.aggregation`: how far the days of one flight may differ."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from optimise.rules.kinds import ModelBuilder, Rule, SameType
from optimise.settings import ModelSpec
from optimise.wording import counted, flight_text, listed, split_by
from sim.network import IntArray, Network, Plan, Schedule


def aggregation(network: Network, spec: ModelSpec) -> Iterator[Rule]:
    """Under "auto" there is no rule: the search prefers whole flights, and splits them where it must."""
    if spec.aggregation == "pattern":
        days = _first_days(network.schedule)
        yield _OnePool(days, key="model.aggregation", binds_swaps=False, of_plan_alone=True, in_model=False)
    elif spec.aggregation == "homogeneous":
        every_type = {"model.max_types": len(network.fleet)}
        yield _MostTypes(spec.max_types, key="model.max_types", of_plan_alone=True, lifted_by=every_type)
        if spec.min_days > 1:
            yield _FewestDays(spec.min_days, key="model.min_days", of_plan_alone=True)


class _OnePool(SameType):
    """All days of a flight share a pool. The model keeps this by having one variable for them."""

    @property
    def demand(self) -> str:
        return 'model.aggregation = "pattern" asks for one; "auto", "homogeneous" and "none" do not'

    def violations(self, plan: Plan) -> list[str]:
        pools = 2 * plan.type_index + plan.buffer
        mixed = [days for days in _flights(self.network.schedule) if np.ptp(pools[days]) > 0]
        return _some_flights(self.network, 'more than one pool, against model.aggregation = "pattern"', mixed)


@dataclass(frozen=True, eq=False)
class _MostTypes(Rule):
    """`uses_type[flight, type]` is 1 when the type flies any day of the flight."""

    most: int
    takes_copies = True

    @property
    def restricts(self) -> bool:
        return self.most < len(self.network.fleet)

    @property
    def tied(self) -> IntArray:
        return _first_days(self.network.schedule)

    def add_to(self, model: ModelBuilder) -> None:
        flight = self.network.schedule.pattern.tolist()
        leg_types = _leg_types(model)
        flight_types = sorted({(flight[leg], kind) for leg, kind in leg_types})
        uses = {index: model.add_variable("uses_type", index, binary=True) for index in flight_types}
        for leg, kind in leg_types:
            terms = [*model.type_terms(leg, kind), (-1, uses[flight[leg], kind])]
            model.add_row("type_in_use", model.total(terms) <= 0, (leg, kind))
        for own in sorted(set(flight)):
            used = [(1, uses[own, kind]) for kind in range(len(self.network.fleet)) if (own, kind) in uses]
            model.add_row("max_types", model.total(used) <= self.most, (own,))

    def violations(self, plan: Plan) -> list[str]:
        flights = _flights(self.network.schedule)
        mixed = [days for days in flights if len(set(plan.type_index[days].tolist())) > self.most]
        return _some_flights(self.network, f"more than {counted(self.most, 'type')} ({self.key})", mixed)


@dataclass(frozen=True, eq=False)
class _FewestDays(Rule):
    """A flight with fewer days than the minimum keeps to one type. It needs the variables of `_MostTypes`."""

    fewest: int
    takes_copies = True

    def add_to(self, model: ModelBuilder) -> None:
        flight, flights = self.network.schedule.pattern.tolist(), _flights(self.network.schedule)
        for own, kind in sorted({(flight[leg], kind) for leg, kind in _leg_types(model)}):
            days = [term for leg in flights[own] for term in model.type_terms(leg, kind)]
            needed = (-min(self.fewest, len(flights[own])), model.pyomo.uses_type[own, kind])
            model.add_row("min_days", model.total([*days, needed]) >= 0, (own, kind))

    def violations(self, plan: Plan) -> list[str]:
        thin = [
            days
            for days in _flights(self.network.schedule)
            if np.unique(plan.type_index[days], return_counts=True)[1].min() < min(self.fewest, len(days))
        ]
        return _some_flights(self.network, f"a type on fewer than {self.fewest} days ({self.key})", thin)


def _leg_types(model: ModelBuilder) -> list[tuple[int, int]]:
    choices = model.choices
    legs, pools = np.nonzero(choices.allowed[choices.group])
    return sorted(set(zip(legs.tolist(), choices.pool_type[pools].tolist(), strict=True)))


def _flights(schedule: Schedule) -> list[IntArray]:
    return split_by(schedule.pattern, np.arange(len(schedule)))


def _first_days(schedule: Schedule) -> IntArray:
    """Each later day of a flight, paired with its first."""
    first = np.unique(schedule.pattern, return_index=True)[1][schedule.pattern]
    later = np.flatnonzero(first != np.arange(len(first)))
    return np.column_stack([first[later], later])


def _some_flights(network: Network, fault: str, flights: list[IntArray]) -> list[str]:
    names = listed(flight_text(network.schedule, days) for days in flights)
    return [f"Some flights have {fault}: {names}."] if flights else []
