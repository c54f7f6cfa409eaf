"""All that is worked out about a comparison before it is presented."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from experiments.comparison.aircraft_worth import aircraft_worth
from experiments.comparison.alternatives import Alternatives, alternatives
from experiments.comparison.comparison import Comparison
from experiments.comparison.figures import (
    LegResults,
    PlanFigures,
    leg_results,
    plan_figures,
    profits_by_type,
    seat_figures,
)
from experiments.comparison.verdict import Verdict, verdict_on
from experiments.interrupts import held_interrupt
from experiments.workbench import Workbench
from optimise.methods.aircraft_worth import Worths
from optimise.pricing import LegFigures, leg_figures, virtual_assignment
from sim.network import FloatArray

if TYPE_CHECKING:
    from optimise.changes import Changes


@dataclass(frozen=True, eq=False)
class Analysis:
    """Every figure is on the training scenarios. From `legs` on, they are those of the plan written out."""

    comparison: Comparison
    plans: dict[str, PlanFigures]
    virtual: dict[str, FloatArray]  # by plan: the published recourse, where it is asked for
    legs: LegResults
    seats: dict[str, FloatArray]  # by leg: the passengers who connect, and one more seat's worth
    by_type: FloatArray  # each leg's profit on each type
    changes: Changes | None
    before: LegFigures | None  # the legs under the plan that the changes start from
    worths: Worths
    notes: list[str]
    alternatives: Alternatives
    verdict: Verdict | None  # None without a current plan


def analyse(workbench: Workbench, comparison: Comparison) -> Analysis:
    """What solves here does so within the workbench's deadline."""
    flown, spec = comparison.checks[comparison.chosen], comparison.specs[comparison.chosen]
    network, plan, training = flown.network, flown.plan, comparison.training
    demand = training if workbench.has_demand else None
    worths, worth_notes = aircraft_worth(workbench, comparison)
    with held_interrupt(), workbench.stage("tables", "Making the tables"):
        legs = leg_results(network, spec, plan, demand, flown.recourse)
        by_type = profits_by_type(network, spec, plan, training, legs.figures.revenue)
        changes, notes = None, list[str]()
        if (network.current_type >= 0).any():
            from experiments.comparison.packages import packages_of

            with workbench.solving_time.running():
                changes, notes = packages_of(comparison, by_type, workbench.deadline)
        beside = alternatives(workbench, comparison, by_type, changes)
        return Analysis(
            comparison,
            {name: plan_figures(comparison, name) for name in comparison.checks},
            _virtual(comparison) if workbench.config.output.virtual_assignment else {},
            legs,
            seat_figures(network, spec, plan, training, _connections(workbench)) if demand else {},
            by_type,
            changes,
            leg_figures(network, spec, changes.start, demand) if changes else None,
            worths,
            [*comparison.notes, *notes, *worth_notes],
            beside,
            verdict_on(comparison),
        )


def _virtual(comparison: Comparison) -> dict[str, FloatArray]:
    return {
        name: virtual_assignment(comparison.network_of(name), spec, solution.plan, comparison.training)
        for name, solution in comparison.solutions.items()
        if (spec := comparison.specs[name]).has_virtual_profit
    }


def _connections(workbench: Workbench) -> tuple[FloatArray, FloatArray] | None:
    """Each leg's expected connecting and total demand, if the scenarios come from the markets."""
    case = workbench.config.case
    if not workbench.can_simulate or case.demand or case.products:
        return None
    world = workbench.world
    wanted, connects = world.passengers(), (world.itineraries.legs[:, 1:] >= 0).any(axis=1)
    return world.incidence @ (wanted * connects), world.incidence @ wanted
