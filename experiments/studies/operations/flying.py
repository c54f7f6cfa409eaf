"""Plans flown through common weeks of delays, and what those delays cost."""

from dataclasses import dataclass, replace
from math import hypot, isnan

import numpy as np

from experiments.comparison.comparison import Comparison
from experiments.evaluation.plans import CheckedPlan
from experiments.evaluation.profits import Interval, WeeklyProfits, interval
from experiments.plugins import importable
from experiments.workbench import Workbench
from optimise.pricing import leg_figures
from sim.network import FloatArray, IntArray
from sim.operations import ControllerError, Flown, fly, misconnected, with_spares
from sim.operations.delays import Delays

FIGURES = ("on_time", "arrival_delay", "propagated_delay", "cancelled", "misconnected", "cost")
_WEEKS_AT_ONCE = 10  # so that the progress bar moves


@dataclass(frozen=True, eq=False)
class Operated:
    """One plan's weeks of operations, and its profit before the cost of delay."""

    plan: CheckedPlan
    flown: Flown
    missed: FloatArray  # by leg: the passengers who miss a connection in the mean week
    weekly: dict[str, FloatArray]  # each of FIGURES, by week
    profits: WeeklyProfits

    def figures(self, against: "Operated | None" = None) -> dict[str, Interval]:
        """Each figure's mean with `profit` and `net_profit`, or their paired changes from another plan."""
        found = {}
        for name, values in self.weekly.items():
            values = values - against.weekly[name] if against else values
            known = values[np.isfinite(values)]  # a week without one flight has no mean delay
            found[name] = interval(known if len(known) else values, None, self.profits.basis.confidence)
        profit = self.profits.lead(against.profits) if against else self.profits.estimate
        # Demand and delays are drawn apart, so their errors add in squares. In sample, profit has none.
        cost = found["cost"]
        half = hypot(cost.half_width, 0 if isnan(profit.half_width) else profit.half_width)
        net = profit.mean - cost.mean
        return found | {"profit": profit, "net_profit": Interval(cost.count, net, net - half, net + half)}


def block_and_turn(plan: CheckedPlan, delays: Delays) -> tuple[IntArray, IntArray]:
    """By leg: the planned minutes, and those that a late aircraft then needs on the ground."""
    network, own = plan.network, (np.arange(len(plan.plan.type_index)), plan.plan.type_index)
    turn = network.turn[own]
    return network.block[own], turn if delays.turn is None else np.full_like(turn, round(delays.turn))


def fly_plan(workbench: Workbench, plan: CheckedPlan, delays: Delays, label: str) -> Flown:
    """Fly a plan's lines, with its idle buffers standing by. A controller's fault is an InputError."""
    config, schedule = workbench.config, plan.network.schedule
    settings = replace(config.operations, control=importable(config.operations.control, config.folder))
    lines = with_spares(schedule, plan.network.fleet, plan.lines or ())
    block, turn = block_and_turn(plan, delays)
    parts, weeks = [], len(delays.departure)
    with workbench.progress.bar(label, weeks) as advance:
        for first in range(0, weeks, _WEEKS_AT_ONCE):
            some = slice(first, first + _WEEKS_AT_ONCE)
            try:
                parts.append(
                    fly(schedule, lines, block, turn, delays.departure[some], delays.block[some], settings)
                )
            except ControllerError as error:
                raise workbench.fault("operations.control", str(error)) from None
            advance(len(parts[-1].cancelled))
    return Flown.join(parts)


def operated(workbench: Workbench, comparison: Comparison, name: str, flown: Flown) -> Operated:
    """Count and cost what became of a plan's legs. Ferries carry nobody, so they count in no figure."""
    plan, settings = comparison.checks[name], workbench.config.operations
    network, missed = plan.network, np.zeros(flown.cancelled.shape)
    if workbench.can_simulate:
        seats = network.seats[np.arange(len(network.schedule)), plan.plan.type_index]
        missed = misconnected(workbench.true.world, flown, seats)
    stranded = missed
    if flown.cancelled.any() and workbench.has_demand:
        aboard = leg_figures(network, plan.spec, plan.plan, comparison.training).passengers
        stranded = np.where(flown.cancelled, np.maximum(aboard, missed), missed)
    sold = network.schedule.on_sale if network.schedule.on_sale.any() else slice(None)
    cancelled, arrival = flown.cancelled[:, sold], flown.arrival_delay[:, sold]
    minutes = np.where(cancelled, settings.cancel_minutes, np.maximum(arrival, 0)).sum(axis=1)
    figures = (
        flown.on_time[:, sold].mean(axis=1),
        mean_of_flown(arrival, axis=1),
        mean_of_flown(flown.propagated_delay[:, sold], axis=1),
        cancelled.mean(axis=1),
        missed.sum(axis=1),
        settings.delay_cost * minutes + settings.misconnection_cost * stranded.sum(axis=1),
    )
    weekly = dict(zip(FIGURES, figures, strict=True))
    return Operated(plan, flown, missed.mean(axis=0), weekly, comparison.evaluation.weekly(name))


def mean_of_flown(minutes: FloatArray, axis: int = 0) -> FloatArray:
    """The mean without the cancelled legs, whose delays are NaN. It is NaN where all are."""
    count = np.isfinite(minutes).sum(axis=axis)
    return np.asarray(np.nansum(minutes, axis=axis) / np.where(count, count, np.nan))
