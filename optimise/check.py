"""Whether a plan can be flown, decided without a solver or the models' constraints."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from optimise.crews import crew_violations
from optimise.restrictions import barred_by_cause
from optimise.settings import ModelSpec
from optimise.timespace.ground import Movements, busy_minutes
from optimise.timespace.hours import utilisation
from optimise.timespace.violations import shortage_text, unbalanced_text
from optimise.wording import counted, flight_text, flights_text, listed, split_by
from sim.network import BoolArray, IntArray, Network, Plan

__all__ = ["PlanCheck", "check_plan"]

_HOURS_TOLERANCE = 1e-6  # block times are whole minutes, so this forgives rounding only


@dataclass(frozen=True)
class PlanCheck:
    violations: tuple[str, ...]
    aircraft_needed: dict[str, int]  # by pool name; for an unbalanced pool, enough for a single week

    @property
    def flyable(self) -> bool:
        return not self.violations


def check_plan(network: Network, plan: Plan, spec: ModelSpec | None = None) -> PlanCheck:
    """Check cover, range, balance and aircraft counts; with a spec, its rules as well."""
    if fault := _cover_fault(network, plan):
        return PlanCheck((fault,), {})
    needed, violations = _fly(network, plan)
    for cause, barred in (network.barred if spec is None else barred_by_cause(network, spec)).items():
        violations += _forbidden(network, plan, barred, cause)
    if spec is not None:
        for rule in (_aggregation, _through_flights, _changes, _hours, crew_violations):
            violations += rule(network, plan, spec)
    return PlanCheck(tuple(violations), needed)


def split_flights(network: Network, plan: Plan) -> int:
    """How many flights have more than one type over their days."""
    pairs = np.unique(np.stack([network.schedule.pattern, plan.type_index]), axis=1)
    return int((np.bincount(pairs[0]) > 1).sum())


def _cover_fault(network: Network, plan: Plan) -> str | None:
    legs = len(network.schedule)
    if plan.type_index.shape != (legs,) or plan.buffer.shape != (legs,):
        return f"The plan covers {counted(plan.type_index.size, 'leg')}, but the schedule has {legs:,}."
    unknown = np.flatnonzero((plan.type_index < 0) | (plan.type_index >= len(network.fleet)))
    return f"No type is assigned to {flights_text(network.schedule, unknown)}." if unknown.size else None


def _fly(network: Network, plan: Plan) -> tuple[dict[str, int], list[str]]:
    """The aircraft that each pool needs, and the faults of balance and count."""
    schedule, minutes = network.schedule, busy_minutes(network)
    needed, violations = {}, []
    for index, kind in enumerate(network.fleet.types):
        for name, buffer, count in (
            (kind.name, False, kind.count - kind.buffers),
            (f"{kind.name} buffer", True, kind.buffers),
        ):
            chosen = (plan.type_index == index) & (plan.buffer == buffer)
            if not count and not chosen.any():
                continue
            movements = Movements.of(schedule, minutes[:, index], chosen)
            needed[name], surplus = movements.aircraft(), movements.surplus()
            if surplus.any():
                violations.append(unbalanced_text(network, name, movements))
            elif needed[name] > count:
                violations.append(shortage_text(network, name, index, movements, count))
    return needed, violations


def _forbidden(network: Network, plan: Plan, barred: BoolArray, cause: str) -> Iterator[str]:
    for index, name in enumerate(network.fleet.names):
        legs = np.flatnonzero(barred[:, index] & (plan.type_index == index))
        if legs.size:
            yield f"{name} flies {flights_text(network.schedule, legs)}, which {cause} rules out."


def _aggregation(network: Network, plan: Plan, spec: ModelSpec) -> Iterator[str]:
    schedule = network.schedule
    if spec.aggregation in ("auto", "none"):
        return
    pool = 2 * plan.type_index + plan.buffer
    mixed = [days for days in split_by(schedule.pattern, np.arange(len(schedule))) if np.ptp(pool[days]) > 0]
    if spec.aggregation == "pattern":
        broken = {'more than one pool, against model.aggregation = "pattern"': mixed}
    else:
        shares = [(days, _days_by_type(plan, days)) for days in mixed]
        broken = {
            f"more than {counted(spec.max_types, 'type')} (model.max_types)": [
                days for days, share in shares if len(share) > spec.max_types
            ],
            f"a type on fewer than {spec.min_days} days (model.min_days)": [
                days for days, share in shares if share.min() < min(spec.min_days, len(days))
            ],
        }
    for fault, flights in broken.items():
        if flights:
            yield f"Some flights have {fault}: {listed(flight_text(schedule, days) for days in flights)}."


def _days_by_type(plan: Plan, days: IntArray) -> IntArray:
    return np.unique(plan.type_index[days], return_counts=True)[1]


def _through_flights(network: Network, plan: Plan, spec: ModelSpec) -> Iterator[str]:
    if spec.through_same_type:
        onward = network.schedule.next_through_leg
        broken = np.flatnonzero((onward >= 0) & (plan.type_index != plan.type_index[onward]))
        if broken.size:
            flights = flights_text(network.schedule, broken)
            yield f"The type changes after {flights}, against model.through_same_type."


def _changes(network: Network, plan: Plan, spec: ModelSpec) -> Iterator[str]:
    changes = int(((network.current_type >= 0) & (plan.type_index != network.current_type)).sum())
    if spec.max_changes is not None and changes > spec.max_changes:
        yield f"The plan changes {counted(changes, 'leg')}, but model.max_changes is {spec.max_changes}."


def _hours(network: Network, plan: Plan, spec: ModelSpec) -> Iterator[str]:
    rule = spec.utilisation_rule
    for entry in utilisation(network, spec, plan):
        flown = f"{entry.pool.name} flies {entry.hours:,.2f} hours a week"
        if rule in ("maximum", "bounds") and entry.hours > entry.max_hours + _HOURS_TOLERANCE:
            yield f"{flown}, and max_hours allows {entry.max_hours:,.2f}."
        if rule == "bounds" and not entry.pool.buffer and entry.hours < entry.min_hours - _HOURS_TOLERANCE:
            yield f"{flown}, and min_hours asks for {entry.min_hours:,.2f}."
