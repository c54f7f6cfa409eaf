"""Plans beside the one written out: without reserve aircraft, with types by day, and with few changes."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from experiments.comparison.comparison import Comparison
from experiments.comparison.packages import leg_pricer
from experiments.evaluation.evaluator import Evaluator
from experiments.evaluation.plans import CURRENT, FleetPlan
from experiments.evaluation.profits import Interval
from experiments.workbench import Workbench
from optimise.deadline import Deadline
from optimise.results import Infeasible, NoPlanInTime, Solution, SolverError
from optimise.settings import ModelSpec
from sim.network import FloatArray, Plan, ScenarioSet

if TYPE_CHECKING:
    from optimise.changes import Changes

MOST_PACKAGES = 10
_SMALL = 10_000  # legs times types; up to here, a solve by day or with a cap on changes is quick
_FEW_LEGS, _CHANGE_COST = (
    70,
    0.01,
)  # of the short list: its legs, and a cost for each as a share of a leg's own
_ROUGH_GAP = 0.002
_CELLS, _MOST_WEEKS, _MIX_WEEKS = 2_000_000, 1000, 20  # of the evaluation set, for these plans


@dataclass(frozen=True, eq=False)
class ShortList:
    """At most ten packages of whole flights, from the current plan."""

    changes: Changes
    gains: list[Interval]  # of each package, on the first weeks of the evaluation set
    whole_gain: float  # of the plan that is written out, on the same weeks
    mends: bool  # the current plan breaks a rule, which the first package mends


@dataclass(frozen=True, eq=False)
class Alternatives:
    buffers_flown: int = 0
    reserves_add: Interval | None = None  # the plan's lead over one that flies no reserve aircraft
    by_day: Solution | None = None  # of the same model, where a flight's type may differ by day
    short_list: ShortList | None = None


def alternatives(
    workbench: Workbench, comparison: Comparison, profits: FloatArray, packages: Changes | None
) -> Alternatives:
    """`profits` is by leg and type. A plan that is not found in the time left is left out."""
    name = comparison.chosen
    flown, spec = comparison.checks[name], comparison.specs[name]
    reserves = flown.buffers_flown
    unwanted = workbench.config.study.kind == "operations"  # they serve a verdict, which it does not give
    if name not in comparison.solutions or comparison.stopped or not flown.flyable or unwanted:
        return Alternatives(reserves)
    without = by_day = None
    with workbench.stage("alternatives", "Solving for plans to set beside it"):
        if reserves:
            without = _solved(workbench, comparison, replace(_quick(spec), use_buffers=False))
        if whole_flights_only(comparison) and flown.network.allowed.size <= _SMALL and spec == _quick(spec):
            by_day = _solved(workbench, comparison, replace(spec, aggregation="none"), [flown.plan])
        changes = packages and _few_changes(workbench, comparison, profits, packages)
    steps = [] if changes is None else [changes.after(count) for count in range(len(changes.gains) + 1)]
    plans: dict[int | str, FleetPlan] = {
        count: FleetPlan(flown.network, flown.spec, step) for count, step in enumerate(steps)
    }
    if without:
        plans["without"] = FleetPlan(without.flown_by(comparison.network), flown.spec, without.plan)
    if not plans:
        return Alternatives(reserves, None, by_day)
    with workbench.record.timed("evaluate"):
        lead = _first_weeks(workbench, comparison).profits(plans | {"plan": flown}).estimate
    short = None
    if changes is not None:
        gains = [lead(count, count - 1) for count in range(1, len(steps))]
        short = ShortList(changes, gains, lead("plan", 0).mean, not comparison.checks[CURRENT].flyable)
    return Alternatives(reserves, lead("plan", "without") if without else None, by_day, short)


def whole_flights_only(comparison: Comparison) -> bool:
    """Whether the bound holds only for plans that keep one type on all the days of a flight."""
    schedule, spec = comparison.network.schedule, comparison.specs[comparison.chosen]
    return spec.aggregation in ("auto", "pattern") and len(schedule) > schedule.pattern.max() + 1


def _quick(spec: ModelSpec) -> ModelSpec:
    """The model itself if one search solves it; else the one that plans for mean profit, leg by leg."""
    one_search = spec.summable and spec.model.bounded and spec.form == "closed"
    return spec if one_search else replace(spec, name="sp-profit", form="closed", risk_weight=0.0)


def _solved(
    workbench: Workbench, comparison: Comparison, spec: ModelSpec, starts: Sequence[Plan] = (), gap: float = 0
) -> Solution | None:
    from optimise.solve import Optimiser

    config, deadline = workbench.config, workbench.deadline.share(0.15)
    options = replace(config.solver, gap=max(gap, config.solver.gap))
    with suppress(Infeasible, NoPlanInTime, SolverError):
        found = Optimiser(comparison.network, spec, options, diagnose=False).solve(
            comparison.training if workbench.has_demand else None,
            seed=config.seed,
            starts=starts,
            deadline=deadline,
        )
        if found.interrupted:
            raise KeyboardInterrupt
        return found
    return None


def _few_changes(
    workbench: Workbench, comparison: Comparison, profits: FloatArray, packages: Changes
) -> Changes | None:
    """The plan's best packages of whole flights, or those of a plan with few changes if they gain more."""
    from optimise.changes import package_changes

    flown, spec, now = (
        comparison.checks[comparison.chosen],
        comparison.specs[comparison.chosen],
        comparison.checks.get(CURRENT),
    )
    if (
        now is None
        or not comparison.changed_legs(comparison.chosen)
        or flown.network.fleet != now.network.fleet
    ):
        return None
    network, price = flown.network, leg_pricer(flown.network, spec, profits)

    mended = packages.first(0 if now.flyable else 1)

    def towards(plan: Plan, deadline: Deadline) -> tuple[Changes, int]:
        whole = package_changes(
            network, spec, plan, price, current=mended.end, deadline=deadline, whole_flights=True
        )
        totals = np.r_[0, whole.gains[: MOST_PACKAGES - len(mended.gains)].cumsum()]
        return mended.then(whole.first(int(totals.argmax()))), len(whole.gains)

    best, count = towards(flown.plan, workbench.deadline.share(0.3))
    long = count > MOST_PACKAGES or (best.package > 0).sum() > 2 * _FEW_LEGS
    if long and now.flyable and network.allowed.size <= _SMALL and spec.model.needs != "nothing":
        cap = min(_FEW_LEGS, _FEW_LEGS if spec.max_changes is None else spec.max_changes)
        cost = max(spec.change_cost, _CHANGE_COST * float(network.cost.mean()))
        few = replace(_quick(spec).evaluation_model(), max_changes=cap, change_cost=cost, choose_fleet=False)
        if found := _solved(workbench, comparison, few, [now.plan], _ROUGH_GAP):
            other = towards(found.plan, workbench.deadline.share(0.3))[0]
            short_enough = (best.package > 0).sum() <= 4 * _FEW_LEGS
            best = (
                best
                if short_enough and best.gains.sum() >= other.gains.sum()
                else other
                if len(other.gains)
                else best
            )
    return best if len(best.gains) else None


def _first_weeks(workbench: Workbench, comparison: Comparison) -> Evaluator:
    """Paired differences need few weeks."""
    most = (
        _MIX_WEEKS
        if workbench.by_product
        else int(np.clip(_CELLS // len(comparison.network.schedule), 100, _MOST_WEEKS))
    )
    count = min(workbench.evaluation_count, most)
    held = ScenarioSet.join(list(workbench.evaluation(count))) if count else None
    return Evaluator(workbench, comparison.training, held)
