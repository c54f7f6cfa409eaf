"""Plans flown through common weeks of delays, and what those delays cost."""

from dataclasses import dataclass, replace
from math import hypot, isnan

import numpy as np

from experiments.comparison.comparison import Comparison
from experiments.evaluation.plans import CheckedPlan
from experiments.evaluation.profits import Interval, WeeklyProfits, interval
from experiments.inputs.case import load_case
from experiments.operations.records import delays_for
from experiments.plugins import importable
from experiments.workbench import Workbench
from optimise.pricing import leg_figures
from sim.network import FloatArray, IntArray
from sim.operations import ControllerError, Flown, fly, misconnected, with_spares

FIGURES = ("on_time", "arrival_delay", "propagated_delay", "cancelled", "misconnected", "cost")
_TURN = "turn_minutes"
_PLANNED_TURNS = (
    "The turn_minutes of case.types is what plans allow for. On the day, a turn takes the fleet table's time."
)
_WEEKS_AT_ONCE = 10  # so that the progress bar moves


@dataclass(frozen=True, eq=False)
class Days:
    """The weeks that every plan meets."""

    departure: FloatArray  # primary delay, weeks by legs
    block: FloatArray
    turn: IntArray  # legs by types: the minutes that a late aircraft then needs on the ground
    fitted_turn: int | None  # from the records


def days_for(workbench: Workbench, weeks: int, stream: str) -> Days:
    """Draw delays for the workbench's legs. The streams "fit" and "test" share no day."""
    network, case = workbench.network, workbench.config.case
    delays, turn = delays_for(workbench, network.schedule, weeks, stream), network.turn
    fitted = None if delays.turn is None else round(delays.turn)
    if fitted is not None:
        turn = np.full_like(turn, fitted)
    elif not case.primary_delays and any(_TURN in changes for changes in case.types.values()):
        # Planning for longer turns adds slack. It does not slow the work on the ground.
        types = {name: {key: own[key] for key in own if key != _TURN} for name, own in case.types.items()}
        turn = load_case(replace(case, types=types)).network.fleet.turns_after(network.schedule)
        workbench.record.add([_PLANNED_TURNS])
    return Days(delays.departure, delays.block, turn, fitted)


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


def block_and_turn(plan: CheckedPlan, days: Days) -> tuple[IntArray, IntArray]:
    """By leg: the planned minutes, and those that a late aircraft then needs on the ground."""
    own = np.arange(len(plan.plan.type_index)), plan.plan.type_index
    return plan.network.block[own], days.turn[own]


def fly_plan(workbench: Workbench, plan: CheckedPlan, days: Days, label: str) -> Flown:
    """Fly a plan's lines, with its idle buffers standing by. A controller's fault is an InputError."""
    config, schedule = workbench.config, plan.network.schedule
    settings = replace(config.operations, control=importable(config.operations.control, config.folder))
    lines = with_spares(schedule, plan.network.fleet, plan.lines or ())
    block, turn = block_and_turn(plan, days)
    parts, weeks = [], len(days.departure)
    with workbench.progress.bar(label, weeks) as advance:
        for first in range(0, weeks, _WEEKS_AT_ONCE):
            some = slice(first, first + _WEEKS_AT_ONCE)
            try:
                parts.append(
                    fly(schedule, lines, block, turn, days.departure[some], days.block[some], settings)
                )
            except ControllerError as error:
                raise workbench.fault("operations.control", str(error)) from None
            advance(len(parts[-1].cancelled))
    return Flown.join(parts)


def operated(workbench: Workbench, comparison: Comparison, name: str, flown: Flown) -> Operated:
    """Count and cost what became of a plan's legs. Ferries carry nobody, so they count in no figure."""
    plan, settings = comparison.checks[name], workbench.config.operations
    network = plan.network
    missed: FloatArray = np.zeros(flown.cancelled.shape)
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
