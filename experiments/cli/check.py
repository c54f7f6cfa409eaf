"""`spfam check`: everything short of a solve, and an account of what was understood."""

from collections.abc import Iterator

from experiments.comparison.comparing import checked_current
from experiments.config import Config
from experiments.evaluation.source import source_text
from experiments.launch import settings_as_faults
from experiments.progress import stderr_progress
from experiments.result import warning_lines
from experiments.studies import study_named
from experiments.studies.cases import case_configs
from experiments.studies.preflight import check_study
from experiments.studies.sweep import checked_points
from experiments.studies.sweep.point import Point
from experiments.study import Study
from experiments.workbench import Workbench
from optimise.diagnosis import fleet_shortfall
from optimise.results import Infeasible
from optimise.wording import counted, listed
from sim.network.restrictions import restrict


def understood(config: Config) -> list[str]:
    if config.study.cases:
        return [
            line for name, own in case_configs(config).items() for line in (f"Case {name}", *understood(own))
        ]
    workbench, study = Workbench(config, stderr_progress()), study_named(config.study.kind, config)
    with settings_as_faults(config):
        if study.account and not config.study.sweep:
            check_study(workbench, study)
            return _closed(workbench, study.account(workbench))
        if config.study.sweep:
            points = checked_points(workbench, study)
        else:
            check_study(workbench, study)
            points = [Point({}, workbench)]
        for point in (point for point in points if point.error is None):
            _try_demand(point.workbench)
            try:
                _try_to_solve(point.workbench, study)
            except Infeasible as error:
                point.error = error
        errors = {point: point.error for point in points if point.error}
        if len(errors) == len(points):
            raise errors[points[0]]
        workbench.record.add((), [f"With {point}, no plan exists. {point.reason}" for point in errors])
        first = points[0].workbench
        sweep = [f"Sweep: {counted(len(points), 'point')}; this is the first."] if config.study.sweep else []
        lines = [*sweep, *_network(first), *_demand(first), *_study(first, study)]
    return _closed(workbench, lines)


def _closed(workbench: Workbench, lines: list[str]) -> list[str]:
    doubts = f", but {counted(len(workbench.warnings), 'warning')}" if workbench.warnings else ""
    return [*lines, *warning_lines(workbench.warnings), f"No faults found{doubts}."]


def _try_demand(workbench: Workbench) -> None:
    if workbench.has_demand:
        workbench.training(size=2)
    next(workbench.evaluation(min(2, workbench.evaluation_count)), None)
    for name in workbench.config.study.variants:
        workbench.generator(name)


def _try_to_solve(workbench: Workbench, study: Study) -> None:
    if not study.solves:
        return
    solver, spec = workbench.config.solver, workbench.config.model
    if shortfall := fleet_shortfall(workbench.network, spec):
        raise Infeasible(shortfall)
    if spec.extensions:
        from optimise.model import build_model

        demand = workbench.training(size=2).mean() if workbench.has_demand else None
        build_model(workbench.network, spec.as_model(study.models(workbench.config)[0]), demand)
    if solver.name != "highs":
        from optimise.search.solvers.dialects import check_solver

        check_solver(solver)
    elif solver.options:
        import highspy

        from optimise.search.highs import set_options

        highs = highspy.Highs()
        highs.silent()
        set_options(highs, solver.options)


def _network(workbench: Workbench) -> Iterator[str]:
    case = workbench.case
    schedule, fleet = case.network.schedule, case.network.fleet
    yield (
        f"Schedule: {counted(len(schedule), 'leg')} of {case.carrier} between "
        f"{counted(len(schedule.stations), 'station')}, {schedule.block.sum() / 60:,.0f} block hours, "
        f"in the week of {case.week}."
    )
    if ferries := len(workbench.network.schedule) - len(schedule):
        yield f"Ferries: {counted(ferries, 'leg')} added to balance the week."
    yield f"Fleet: {counted(int(fleet.column('count').sum()), 'aircraft')} of {counted(len(fleet), 'type')}."
    for kind in fleet.types:
        buffers = f" ({counted(kind.buffers, 'buffer')})" if kind.buffers else ""
        yield (
            f"  {kind.name}: {counted(kind.count, 'aircraft')}{buffers}, {counted(kind.seats, 'seat')}, "
            f"{kind.turn_minutes}-minute turns, family {kind.crew_family}"
        )
        if kind.turns:
            yield f"    Turns in minutes: {listed((f'{code} {minutes}' for code, minutes in kind.turns), 8)}."
        if kind.restrictions:
            barred, seats = restrict(kind.restrictions, kind.seats, schedule, None)
            yield (
                f"    It is barred from {counted(int(barred.sum()), 'leg')}, "
                f"and its seats are capped on {int((seats[~barred] < kind.seats).sum()):,}."
            )
        if kind.check_days is not None:
            bases = listed(kind.bases, 8)
            yield f"    a {kind.check_minutes}-minute check every {kind.check_days:g} days at {bases}"
    if (current := checked_current(workbench)) is not None:
        faults = current.violations
        verdict = f"cannot be flown under this study's rules. {faults[0]}" if faults else "flyable."
        yield f"Current assignment: {verdict}"


def _demand(workbench: Workbench) -> Iterator[str]:
    case = workbench.case
    if len(case.competitors):
        rivals = counted(len(set(case.competitors.carrier.tolist())), "carrier")
        yield f"Competitors: {counted(len(case.competitors), 'leg')} of {rivals}."
    if case.markets is not None:
        yield f"Markets: {len(case.markets):,}, with {case.markets.size.sum():,.0f} passengers a week in all."
        expected = workbench.world.expected().mean().demand
        empty = counted(int((expected <= 0).sum()), "leg")
        yield f"Expected demand: {expected.mean():,.1f} passengers a leg; {empty} with none."
    if case.demand is not None:
        mean = case.demand.mean().demand.mean()
        sold = case.demand.by_product
        table = f"Products table: {counted(len(sold.products), 'product')} in" if sold else "Demand table:"
        yield f"{table} {counted(len(case.demand), 'scenario')}, {mean:,.1f} passengers a leg."
    if case.classes and workbench.can_simulate:
        control = workbench.config.replay.control
        yield f"Fare classes: {listed(workbench.world.classes.names, 12)}; booking control: {control}."
    if case.history is not None and len(case.history.date):
        dates = case.history.date
        yield f"History: {counted(len(dates), 'row')} from {dates.min()} to {dates.max()}."
    if case.bookings is not None:
        yield f"Bookings: {case.bookings.passengers.sum():,.0f} passengers a week."


def _study(workbench: Workbench, study: Study) -> Iterator[str]:
    config = workbench.config
    models, count = study.models(config), workbench.evaluation_count
    subjects = listed(models if study.solves else (path.name for path in config.study.plans), 8)
    yield f"Study: {config.study.kind} of {subjects}, with seed {config.seed}."
    yield f"Aggregation: {config.model.aggregation}."
    if study.replicated:
        sizes = listed(map(str, config.study.size_ladder), 20)
        yield f"Training: {config.study.replications} replications of {sizes} scenarios."
    elif config.scenarios.file is not None:
        yield f"Training: the set saved in {config.scenarios.file.name}."
    elif workbench.case.demand is None and workbench.can_simulate:
        yield f"Training: {counted(config.scenarios.count, 'scenario')} from {config.scenarios.generator}."
    weeks = f"{counted(count, 'scenario')} from {source_text(workbench)}" if count else "skipped"
    yield f"Evaluation set: {weeks}."
    solver = config.solver
    yield f"Solver: {solver.name}, to a gap of {100 * solver.gap:g}% or {solver.time_limit:g} s."
