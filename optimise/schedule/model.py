"""The model that chooses flights, shifts and pools together (Rexing et al. 2000).

It is the fleet assignment of the copies, but for its cover rows: each group of legs takes one option, which
is a pool at a shift, or to stay on the ground.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.core as pyo

from optimise.maintenance.ages import limit_ages
from optimise.maintenance.rows import as_rule
from optimise.model import FleetModel
from optimise.model.choices import Choices
from optimise.model.fleet_size import add_fleet_size
from optimise.model.flow import add_flow
from optimise.model.values import Values
from optimise.rules import SameType, rules_for
from optimise.rules.kinds import Term
from optimise.schedule.copies import Copies
from optimise.schedule.freedom import Freedom
from optimise.search.problem import Problem
from optimise.settings import ModelSpec
from optimise.wording import split_by
from sim.network import BoolArray, FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Offer:
    """What each leg may do, and what that is worth. The first shift is 0."""

    freedom: Freedom
    shifts: IntArray
    values: Values
    shift_values: FloatArray  # legs by shifts; minus infinity where the leg may not fly then
    may_stay: BoolArray  # by leg: on the ground
    counted: BoolArray  # by leg: dropping it counts towards `most_dropped`
    most_dropped: int | None


def compile_offer(given: Choices, spec: ModelSpec, offer: Offer, ages: bool = False) -> Problem | None:
    """The problem, whose `assign` is groups by options; None if some group has no option, or none can fly.

    Option `step * pools + pool` is that pool at that shift, and the last is not to fly. `ages` adds the
    rows that maintenance needs, which do not suffice and slow the search.
    """
    copies = Copies.of(given, spec, offer.shifts, np.isfinite(offer.shift_values))
    stays = offer.may_stay[given.first_leg]
    if not len(copies.leg) or not (np.isin(given.first_leg, copies.leg) | stays).all():
        return None
    choices, pyomo = copies.choices, pyo.ConcreteModel(name=spec.name)
    added = offer.shift_values[copies.leg, copies.step][:, None] - copies.further_charges(spec)
    worth = offer.values.objective[copies.leg] + added
    real = offer.values.real[copies.leg] + added
    terms, fixed_cost = add_fleet_size(pyomo, choices, spec)
    by_group = Values(choices.total(worth), offer.values.constant, choices.total(real))
    model = FleetModel(pyomo, choices, by_group, add_flow(pyomo, choices), fixed_cost)
    group, step = given.group[copies.leg[choices.first_leg]], copies.step[choices.first_leg]
    pools = len(choices.pool_type)
    options: list[dict[int, Any]] = [{} for _ in given.first_leg]
    for (copy, pool), variable in pyomo.assign.items():
        options[group[copy]][int(step[copy]) * pools + pool] = variable
    rows = _Rows(model, given, offer, options)
    rows.cover(stays)
    rows.tie_days()
    rows.cap_drops()
    for rule in rules_for(given.network, spec):
        if isinstance(rule, SameType) and rule.in_model:
            rows.same_type(rule)
    for rule in copies.rules(spec):
        (terms if rule.in_profit else model.from_rules).extend(rule.add_to(model) or ())
    if ages:
        due = [given.network.fleet.types[kind].check_days is not None for kind in choices.pool_type]
        as_rule({pool: [limit_ages] for pool in range(pools) if due[pool]})(model)
    total = model.total(terms + model.terms(worth) + model.from_rules)
    pyomo.profit = pyo.Objective(expr=total + offer.values.constant - fixed_cost, sense=pyo.maximize)

    problem, columns_of = Problem.compile_with_columns(model)
    assign = np.full((len(options), len(offer.shifts) * pools + 1), -1)
    assign[group[:, None], step[:, None] * pools + np.arange(pools)] = problem.assign
    if stays.any():
        assign[stays, -1] = columns_of(pyomo.dropped)

    def padded(by_pool: np.ndarray, blank: int) -> np.ndarray:
        return np.pad(by_pool, (0, assign.shape[1] - pools), constant_values=blank)

    core = problem.rows
    core = replace(
        core,
        count=padded(core.count, -1),
        hours=padded(core.hours, -1),
        daily_hours=padded(core.daily_hours, 0),
    )
    return replace(
        problem, choices=replace(given, leg_allowed=assign[given.group] >= 0), assign=assign, rows=core
    )


@dataclass(frozen=True, eq=False)
class _Rows:
    model: FleetModel
    given: Choices
    offer: Offer
    options: list[dict[int, Any]]  # by group: the variable of each option that flies

    def cover(self, stays: BoolArray) -> None:
        model = self.model
        model.pyomo.del_component("cover")
        for group in np.flatnonzero(stays).tolist():
            model.add_variable("dropped", (group,), binary=True)
        for group, own in enumerate(self.options):
            terms = [(1.0, variable) for variable in own.values()] + self._dropped(group)
            model.add_row("cover", model.total(terms) == 1, (group,))
        if stays.all():  # a week without flights is no schedule
            every = [term for group in range(len(stays)) for term in self._dropped(group)]
            model.add_row("some_flight", model.total(every) <= len(stays) - 1)

    def tie_days(self) -> None:
        """The groups of a flight are dropped together, and those that fly take one shift."""
        model, freedom, first = self.model, self.offer.freedom, self.given.first_leg
        groups = np.arange(len(first))
        for one, *others in split_by(freedom.drops_with[first], groups):
            for other in others if self._dropped(one) else ():
                model.add_row("all_days", model.total(self._dropped(one) + self._dropped(other, -1)) == 0)
        for tied in split_by(freedom.shifts_with[first], groups[freedom.may_shift[first]]):
            apart = self.offer.may_stay[first[tied]].any() and np.ptp(freedom.drops_with[first[tied]]) > 0
            steps = range(len(self.offer.shifts))
            if apart:
                moves = [model.add_variable("moves", most=1) for _ in steps]
                model.add_row("one_shift", model.total((1, move) for move in moves) == 1)
            for step in steps:
                lead = [(-1.0, moves[step])] if apart else self._at(tied[0], step, -1)
                for group in tied if apart else tied[1:]:
                    if terms := self._at(group, step) + lead:
                        total = model.total(terms)
                        model.add_row("one_time", total <= 0 if apart else total == 0)

    def cap_drops(self) -> None:
        offer = self.offer
        legs = np.flatnonzero(offer.counted & offer.may_stay)
        one_each = legs[np.unique(offer.freedom.drops_with[legs], return_index=True)[1]]
        terms = [term for group in self.given.group[one_each] for term in self._dropped(group)]
        if terms and offer.most_dropped is not None:
            self.model.add_row("most_dropped", self.model.total(terms) <= offer.most_dropped)

    def same_type(self, rule: SameType) -> None:
        """A pair binds only while both its legs are flown."""
        model = self.model
        for one, other in np.unique(self.given.group[rule.pairs], axis=0).tolist():
            for kind in range(len(self.given.network.fleet) if one != other else 0):
                for first, second in ((one, other), (other, one)):
                    if terms := self._on(first, kind):
                        terms += self._on(second, kind, -1) + self._dropped(second, -1)
                        model.add_row(rule.name, model.total(terms) <= 0)

    def _dropped(self, group: int, weight: float = 1) -> list[Term]:
        dropped = getattr(self.model.pyomo, "dropped", ())
        return [(weight, dropped[int(group)])] if int(group) in dropped else []

    def _at(self, group: int, step: int, weight: float = 1) -> list[Term]:
        pools = len(self.given.pool_type)
        return [(weight, flies) for option, flies in self.options[group].items() if option // pools == step]

    def _on(self, group: int, kind: int, weight: float = 1) -> list[Term]:
        types = self.given.pool_type
        own = self.options[group].items()
        return [(weight, flies) for option, flies in own if types[option % len(types)] == kind]
