"""Whether a plan can be flown, decided apart from the models' constraints."""

from dataclasses import dataclass

import numpy as np

from optimise.rules import NotChecked, rules_for
from optimise.rules.reach import reach
from optimise.settings import ModelSpec
from optimise.timespace.ground import Movements, busy_minutes
from optimise.timespace.violations import shortage_text, unbalanced_text
from optimise.wording import counted, flights_text
from sim.network import Network, Plan

__all__ = ["PlanCheck", "check_plan"]


@dataclass(frozen=True)
class PlanCheck:
    """What stands in the way of flying a plan, and the aircraft that it needs."""

    violations: tuple[str, ...]
    aircraft_needed: dict[str, int]  # by pool name; for an unbalanced pool, enough for a single week
    unchecked: tuple[str, ...] = ()  # why a rule could not be checked

    @property
    def flyable(self) -> bool:
        """Whether no violation was found."""
        return not self.violations


def check_plan(
    network: Network, plan: Plan, spec: ModelSpec | None = None, *, quick: bool = False
) -> PlanCheck:
    """Check a plan's cover, balance, aircraft counts and range, and any further rules.

    :param network: the schedule and fleet.
    :param plan: a pool for each leg.
    :param spec: settings whose every rule the plan must keep as well, maintenance checks included.
    :param quick: leave out the rules that take a search to check: maintenance, and extensions for Pyomo.
    :returns: a sentence for each violation.
    :raises SettingError: if a setting does not fit the network.
    """
    if fault := _cover_fault(network, plan):
        return PlanCheck((fault,), {})
    needed, violations = _fly(network, plan)
    unchecked = []
    for rule in reach(network, ModelSpec()) if spec is None else rules_for(network, spec):
        try:
            violations += [] if quick and rule.needs_search else rule.violations(plan)
        except NotChecked as error:
            unchecked.append(str(error))
    return PlanCheck(tuple(violations), needed, tuple(unchecked))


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
