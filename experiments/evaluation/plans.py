"""A plan together with all that its price depends on, and whether it can be flown."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from optimise.check import check_plan
from optimise.current import with_buffers
from optimise.deadline import Deadline
from optimise.maintenance.check import MaintenanceCheck, check_maintenance
from optimise.maintenance.rule import has_checks
from optimise.results import Infeasible, NoPlanInTime
from optimise.rotations import Rotation, build_rotations
from optimise.settings import ModelSpec, SolverOptions
from sim.network import IntArray, Network, Plan

CURRENT = "current"  # the name of the schedule's own assignment among the plans

_UNDECIDED = "solver.time_limit ran out before rotations were found that keep the maintenance checks."


@dataclass(frozen=True, eq=False)
class FleetPlan:
    """What the evaluator prices."""

    network: Network  # with the plan's ferries and its count of each type
    spec: ModelSpec  # the evaluation model: how seats are sold, and what buffers and idle hours cost
    plan: Plan  # each leg's type, and whether a buffer aircraft flies it
    recourse: tuple[Plan, ...] = ()  # the swaps of its solve, which show where spare aircraft stand


@dataclass(frozen=True, eq=False, kw_only=True)
class CheckedPlan(FleetPlan):
    """A plan with its rotations, and whatever stands in its way."""

    violations: tuple[str, ...]
    unchecked: tuple[str, ...]  # why a rule could not be checked
    aircraft_needed: dict[str, int]
    lines: tuple[Rotation, ...] | None  # None unless the plan balances
    maintenance: MaintenanceCheck | None  # None without lines, or if no type has checks

    @property
    def flyable(self) -> bool:
        return not self.violations

    @property
    def buffers_flown(self) -> int:
        """The reserve aircraft that the plan needs."""
        return sum(self.aircraft_needed.get(pool.name, 0) for pool in self.network.fleet.pools if pool.buffer)


def checked(
    flown: FleetPlan, rules: ModelSpec, deadline: Deadline | None = None, *, solved: bool = False
) -> CheckedPlan:
    """Hold a plan to every rule. The deadline never costs a `solved` plan its rotations."""
    network, plan = flown.network, flown.plan
    check, lines, maintenance = check_plan(network, plan, rules, quick=True), None, None
    late: Sequence[str] = ()
    try:
        lines = build_rotations(network, plan, deadline=deadline, give_up=not solved)
    except TimeoutError:
        late = [_UNDECIDED]
    except ValueError:
        if check.flyable:
            raise
    if lines is not None and has_checks(network):
        maintenance = check_maintenance(network, plan, lines)
        late = maintenance.violations
    if check.flyable and not (solved or late):  # other rules than maintenance may take a search
        check = check_plan(network, plan, rules)
    return CheckedPlan(
        network,
        flown.spec,
        plan,
        flown.recourse,
        violations=(*check.violations, *late),
        unchecked=check.unchecked,
        aircraft_needed=check.aircraft_needed,
        lines=lines,
        maintenance=maintenance,
    )


def checked_with_buffers(
    flown: FleetPlan, rules: ModelSpec, options: SolverOptions, deadline: Deadline
) -> CheckedPlan:
    """Check a plan that names only types. Its buffers fly as little as they can and keep every rule."""
    network, types = flown.network, flown.plan.type_index
    first = checked(replace(flown, plan=with_buffers(network, types, deadline=deadline)), rules, deadline)
    has_choice = any(0 < network.fleet.types[k].buffers < network.fleet.types[k].count for k in set(types))
    if not first.flyable and has_choice and check_plan(network, first.plan).flyable:
        with suppress(Infeasible, NoPlanInTime):
            plan = _cheapest_buffers(network, types, rules, options, deadline.share(0.25))
            if (second := checked(replace(flown, plan=plan), rules, deadline, solved=True)).flyable:
                return second
    return first


def _cheapest_buffers(
    network: Network, types: IntArray, rules: ModelSpec, options: SolverOptions, deadline: Deadline
) -> Plan:
    """The plan of least cost in which every leg keeps its type."""
    from optimise.solve import Optimiser

    own = types[:, None] == np.arange(len(network.fleet))
    fixed = replace(network, overrides=replace(network.costs_table, allowed=own))
    spec = replace(rules.evaluation_model().as_model("fam"), choose_fleet=False)
    return Optimiser(fixed, spec, options, diagnose=False).solve(None, deadline=deadline).plan


def spare_aircraft(network: Network, plan: Plan) -> list[int]:
    """By type, the aircraft that are owned beyond the fewest that could fly the plan."""
    fewest = fewest_aircraft(network, plan)
    return [max(kind.count - least, 0) for kind, least in zip(network.fleet.types, fewest, strict=True)]


def fewest_aircraft(network: Network, plan: Plan) -> list[int]:
    """By type: what the scheduled pool needs and the buffers, within the range that may be owned."""
    needed = check_plan(network, plan).aircraft_needed
    return [
        int(np.clip(needed.get(kind.name, 0) + kind.buffers, *kind.count_range))
        for kind in network.fleet.types
    ]
