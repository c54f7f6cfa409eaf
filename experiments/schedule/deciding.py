"""A solve study that chooses the schedule too: which optional flights to fly, and when flights leave."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from experiments.comparison.comparing import compare_solutions
from experiments.comparison.comparison import Comparison
from experiments.evaluation.profits import Interval, interval
from experiments.presentation.summary import ComparisonSummary
from experiments.presentation.wording import weekly, within
from experiments.schedule.answer import schedule_findings, unchanged
from experiments.schedule.changed import rescheduled
from experiments.schedule.margins import with_windows
from experiments.schedule.rounds import ScheduleSearch
from experiments.study import Findings
from experiments.workbench import Workbench
from optimise.check import split_flights
from optimise.deadline import Deadline
from optimise.model.values import assignment_values
from optimise.ownership import widest
from optimise.pricing import price, scenario_profits
from optimise.results import Infeasible, NoPlanInTime, Solution
from optimise.schedule import ScheduleChoice, choose_schedule, flown_spec
from optimise.settings import ModelSpec
from optimise.solve import Optimiser
from sim.generators import chunks, make_generator
from sim.network import FloatArray, Plan, ScenarioSet

MORE_TO_CONNECT = 10  # minutes
_CONNECTION_WEEKS = 1000
_CUT_SHORT = "Time ran short in the search for a schedule. A higher solver.time_limit may find a better one."
_NO_GAIN = (
    "The best other schedule that was found earns no more on the evaluation set, so the given one is kept."
)


@dataclass(frozen=True, eq=False)
class _Priced:
    """A schedule's workbench, and its plan there."""

    workbench: Workbench
    comparison: Comparison

    @classmethod
    def of(cls, workbench: Workbench, solution: Solution, training: ScenarioSet | None) -> "_Priced":
        spec = workbench.config.model
        return cls(
            workbench, compare_solutions(workbench, {spec.name: spec}, {spec.name: solution}, training)
        )


def decide_schedule(workbench: Workbench) -> Findings[ComparisonSummary]:
    """Choose the schedule and its plan, and set them beside the best plan for the schedule as given.

    :param workbench: a study with `model.optional` or `model.retime_minutes`.
    :returns: the findings, whose plan is that of the chosen schedule.
    :raises Infeasible: if no choice has a plan.
    :raises NoPlanInTime: if none was found in the time allowed.
    """
    spec = workbench.config.model
    fixed = _with_model(workbench, spec.on_fixed_schedule())
    # One search more than a plain solve study makes.
    fixed.solving_time.seconds += workbench.config.solver.time_limit
    with fixed.stage("scenarios"):
        training = _training(fixed)
    solution, notes = _on_given_schedule(fixed, training)
    searched = spec.model.needs != "nothing" and fixed.given_scenarios is None
    with fixed.stage("solve", "Choosing the schedule"):
        until = Deadline.after(fixed.config.solver.time_limit, fixed.deadline.share(0.75))
        if solution and solution.interrupted:
            until = Deadline.after(0)
        if searched and training is not None:
            search = ScheduleSearch(fixed, spec, training, until)
            choice = replace(search.run(solution), interrupted=search.interrupted)
            notes += [_CUT_SHORT] * search.cut_short
        else:
            choice = _exact(fixed, spec, training, solution, until)
    before = _Priced.of(fixed, solution, training) if solution else None
    after = _on_chosen_schedule(fixed, spec, choice, searched)
    if searched and before and solution and not _gains(after, before, _retime_cost(spec, choice)):
        notes += [_NO_GAIN] * bool(choice.shift.any() or not choice.flown.all())
        choice = replace(choice, flown=np.ones_like(choice.flown), shift=0 * choice.shift)
        kept = {spec.name: _unproven(solution)}
        after = _Priced(
            rescheduled(fixed, choice.flown, choice.shift), replace(before.comparison, solutions=kept)
        )
    base = fixed
    if fixed.case.unchanged is not None:  # the what-ifs are a part of the change
        with fixed.stage("unchanged", "Solving and pricing the unchanged schedule"):
            base, before = _before_what_ifs(fixed, after.comparison.stopped)
    with fixed.stage("tables", "Making the tables"):
        compared = before.comparison if before else None
        found = schedule_findings(base, compared, after.workbench, after.comparison)
    found = replace(found, notes=[*notes, *found.notes])
    weeks = fixed.can_simulate and fixed.evaluation_count > 1 and not after.comparison.stopped
    if not (before and weeks and choice.shift.any()):
        return found
    with fixed.stage("evaluate", f"Pricing with {MORE_TO_CONNECT} minutes more to connect"):
        gain = _gain_with_longer_connections(after, before)
    found.summary["schedule"]["gain_with_longer_connections"] = gain
    line = (
        f"If every connection needs {MORE_TO_CONNECT} minutes more, the gain is "
        f"{weekly(after.comparison, gain.mean)}{within(after.comparison, gain)}."
    )
    return replace(found, headline=[*found.headline[:1], line, *found.headline[1:]])


def _before_what_ifs(fixed: Workbench, stopped: bool) -> tuple[Workbench, _Priced | None]:
    base = unchanged(fixed)
    base = _with_model(base, flown_spec(base.config.model, base.case.network))
    with suppress(Infeasible, NoPlanInTime):
        if not stopped:
            training = _training(base)
            return base, _Priced.of(base, _solved(base, training, base.deadline), training)
    return base, None


def _with_model(workbench: Workbench, spec: ModelSpec) -> Workbench:
    return workbench.with_config(replace(workbench.config, model=spec))


def _training(workbench: Workbench) -> ScenarioSet | None:
    return workbench.training() if workbench.has_demand else None


def _solved(
    workbench: Workbench, training: ScenarioSet | None, deadline: Deadline, *starts: Plan
) -> Solution:
    config = workbench.config
    return Optimiser(workbench.network, config.model, config.solver, diagnose=False).solve(
        training, seed=config.seed, progress=workbench.progress.search, starts=starts, deadline=deadline
    )


def _on_given_schedule(fixed: Workbench, training: ScenarioSet | None) -> tuple[Solution | None, list[str]]:
    try:
        with fixed.stage("solve", "Solving the schedule as given"):
            return _solved(fixed, training, fixed.deadline.share(1 / 3)), []
    except Infeasible:
        return None, ["With every flight flown at its given time, no plan exists."]
    except NoPlanInTime:
        return None, ["With every flight flown at its given time, no plan was found in time."]


def _exact(
    fixed: Workbench, spec: ModelSpec, training: ScenarioSet | None, start: Solution | None, until: Deadline
) -> ScheduleChoice:
    """No leg's value depends on which others are flown, or when."""
    config, network = fixed.config, widest(fixed.network, spec)
    return choose_schedule(
        *(network, spec, config.solver, assignment_values(network, config.model, training)),
        start=start.plan if start else None,
        seed=config.seed,
        deadline=until,
        progress=fixed.progress.search,
    )


def _on_chosen_schedule(fixed: Workbench, spec: ModelSpec, choice: ScheduleChoice, searched: bool) -> _Priced:
    with fixed.stage("scenarios", "Drawing scenarios for the chosen schedule"):
        changed = rescheduled(fixed, choice.flown, choice.shift)
        if choice.spec != fixed.config.model:
            changed = _with_model(changed, choice.spec)
        training = _training(changed)
    if searched:
        with fixed.stage("solve", "Solving the chosen schedule"):
            solution = _solved(changed, training, fixed.deadline.share(0.5), choice.plan)
        objective = solution.objective - _retime_cost(spec, choice)
        solution = replace(
            _unproven(solution),
            objective=objective,
            profit=replace(solution.profit, objective=objective),
            interrupted=solution.interrupted or choice.interrupted,
        )
    else:
        profit = replace(
            price(choice.network, choice.spec, choice.plan, training), objective=choice.objective
        )
        solution = Solution(
            *(choice.plan, choice.status, choice.objective, choice.bound, choice.gap, profit, choice.size),
            interrupted=choice.interrupted,
            warnings=choice.warnings,
            split_flights=split_flights(choice.network, choice.plan),
            counts=choice.counts,
            from_rules=choice.from_rules,
        )
    changed.solving_time.seconds = fixed.deadline.left
    with fixed.stage("evaluate", "Pricing the chosen schedule"):
        return _Priced.of(changed, replace(solution, retime_cost=_retime_cost(spec, choice)), training)


def _unproven(solution: Solution) -> Solution:
    """Its bound is for one schedule, and says nothing of the others."""
    return replace(solution, status="heuristic", bound=inf, gap=inf)


def _retime_cost(spec: ModelSpec, choice: ScheduleChoice) -> float:
    return spec.retime_cost * np.count_nonzero(choice.shift)


def _gains(after: _Priced, before: _Priced, cost: float) -> bool:
    new, old = (one.comparison.estimate(one.comparison.chosen).mean for one in (after, before))
    return new - cost > old


def _gain_with_longer_connections(after: _Priced, before: _Priced) -> Interval:
    """Both plans as they are, in a world that sells no connection near the shortest."""
    bench = before.workbench.true
    marketplace = with_windows(bench.marketplace, -MORE_TO_CONNECT, 0)
    count = min(before.workbench.evaluation_count, _CONNECTION_WEEKS)

    def profits(priced: _Priced) -> Iterator[FloatArray]:
        flown = priced.comparison.checks[priced.comparison.chosen]
        world = marketplace.world(flown.network.schedule, priced.workbench.case.partners)
        for weeks in chunks(make_generator("simulation", world), count, bench.seed("evaluation")):
            yield scenario_profits(flown.network, flown.spec, flown.plan, weeks).real

    new, old = (np.concatenate(list(profits(one))) for one in (after, before))
    return interval(new - old, confidence=bench.config.evaluation.confidence)
