"""A sweep of plans: all points are solved side by side, then priced on common draws."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from math import isfinite, nan

import numpy as np
import pandas as pd

from experiments.output.plan_tables import plan_tables
from experiments.parallel import Runner, Setup, Solved, SolveJob, SwapPriceJob
from experiments.studies.evaluation import evaluation_profits, interval
from experiments.studies.plans import solve_warnings
from experiments.studies.study import Findings
from experiments.studies.sweep.point import Point, SweepSummary, sweep_summary
from experiments.workbench import Workbench
from optimise.pricing import utilisation_cost
from optimise.results import SettingError, Solution
from optimise.wording import counted
from sim.network import FloatArray, ScenarioSet

_STACKED = ("utilisation", "assignment")


@dataclass(frozen=True, eq=False)
class _Earnings:
    """A plan's real profit in each evaluation scenario."""

    weights: FloatArray
    real: FloatArray


def sweep_plans(every: Sequence[Point], runner: Runner) -> Findings[SweepSummary]:
    found = _solve(every, runner)
    solved = {point: one.solution for point, one in found.items()}
    wanted = [point.workbench.config.evaluation.swaps for point in solved]
    any_swaps = any(point.workbench.config.model.model.swaps for point in solved)
    swapping = [p for p, asked in zip(solved, wanted, strict=True) if (any_swaps if asked is None else asked)]
    earnings = _earnings({point: solved[point] for point in solved if point not in swapping})
    earnings |= _swap_earnings({point: found[point] for point in swapping}, runner)
    table, figure = _table(every, solved, earnings)
    tables = {"sweep": table, "solves": _solves_table(solved), **_plan_tables(solved)}
    headline = _headline(every, table, figure)
    return Findings(headline, sweep_summary(every, figure), tables, warnings=solve_warnings(solved))


def _training(workbench: Workbench) -> ScenarioSet | None:
    return workbench.training() if workbench.has_demand else None


def _solve(every: Sequence[Point], runner: Runner) -> dict[Point, Solved]:
    open_points = [point for point in every if point.error is None]
    jobs = ((point, SolveJob(Setup.of(point.workbench), _training(point.workbench))) for point in open_points)
    with every[0].workbench.stage("solve", "Solving"):
        outcomes = runner.solve("Points of the sweep", jobs, len(open_points), fatal=(SettingError,))
    for point, error in outcomes.failed.items():
        point.error = error
    if not outcomes.done:
        raise next(point.error for point in every if point.error)
    return outcomes.done


def _earnings(solved: dict[Point, Solution]) -> dict[Point, _Earnings]:
    """Points whose demand is the same share one pass over the evaluation set."""
    alike: dict[object, list[Point]] = {}
    for point in solved:
        workbench, config = point.workbench, point.workbench.config
        if workbench.evaluation_count:
            source = id(workbench.world if workbench.can_simulate else workbench.network)
            draws = (source, config.seed, config.evaluation, config.scenarios.generator)
            alike.setdefault(draws, []).append(point)
    earnings: dict[Point, _Earnings] = {}
    for group in alike.values():
        entries = [
            (solved[p].flown_by(p.workbench.network), p.workbench.config.model.yardstick(), solved[p].plan)
            for p in group
        ]
        weights, *profits = np.concatenate(list(evaluation_profits(group[0].workbench, entries)), axis=1)
        earnings |= {point: _Earnings(weights, real) for point, real in zip(group, profits, strict=True)}
    return earnings


def _swap_earnings(solved: dict[Point, Solved], runner: Runner) -> dict[Point, _Earnings]:
    priced = [point for point in solved if point.workbench.evaluation_count]
    weights = {}

    def jobs() -> Iterator[tuple[Point, SwapPriceJob]]:
        for point in priced:
            workbench = point.workbench
            weeks = ScenarioSet.join(list(workbench.evaluation(workbench.swap_count)))
            weights[point] = weeks.probability
            setup, found = Setup.of(workbench, workbench.config.model.yardstick()), solved[point]
            yield point, SwapPriceJob(setup, found.solution.plan, weeks, found.positions)

    done = runner.run("Pricing plans with swaps", jobs(), len(priced), SwapPriceJob.read).done
    return {point: _Earnings(weights[point], real) for point, real in done.items()}


def _table(
    every: Sequence[Point], solved: dict[Point, Solution], earnings: dict[Point, _Earnings]
) -> tuple[pd.DataFrame, str]:
    """The sweep's table, and the column that its points can be compared by."""
    # A profit net of idle costs cannot judge a change to those costs.
    rules = {point.workbench.config.model.utilisation_rule for point in every}
    gross = len(rules) > 1 or any(
        key.endswith(("idle_cost", "idle_cost_factor", "_hours")) for key in every[0].values
    )
    idle = {
        p: utilisation_cost(p.workbench.network, p.workbench.config.model, s.plan) for p, s in solved.items()
    }
    compared = {point: replace(own, real=own.real + gross * idle[point]) for point, own in earnings.items()}
    first, rows = next(iter(solved)), []
    for point in every:
        if (solution := solved.get(point)) is None:
            rows.append(point.cells | {"status": point.status})
            continue
        row = point.cells | {key: getattr(solution, key) for key in ("status", "objective", "bound", "gap")}
        row |= {"real_profit": solution.profit.real, "actual_profit": solution.profit.actual}
        confidence = point.workbench.config.evaluation.confidence
        if own := earnings.get(point):
            profit = interval(own.real, own.weights, confidence)
            row |= {"out_of_sample": profit.mean, "ci_low": profit.ci_low, "ci_high": profit.ci_high}
            row |= {"out_of_sample_actual": profit.mean + idle[point]}
            row |= _paired_change(compared[point], compared.get(first), confidence)
        rows.append(row)
    table = pd.DataFrame(rows)
    figures = ("out_of_sample", "out_of_sample_actual") if earnings else ("real_profit", "actual_profit")
    figure = figures[gross]
    table["change"] = table[figure] - table[figure][every.index(first)]
    return table[sorted(table.columns, key=lambda name: name in ("change_low", "change_high"))], figure


def _paired_change(own: _Earnings, first: _Earnings | None, confidence: float) -> dict[str, float]:
    if first is None or len(own.weights) != len(first.weights) or not np.allclose(own.weights, first.weights):
        return {"change_low": nan, "change_high": nan}
    change = interval(own.real - first.real, own.weights, confidence)
    return {"change_low": change.ci_low, "change_high": change.ci_high}


def _solves_table(solved: dict[Point, Solution]) -> pd.DataFrame:
    return pd.DataFrame(
        point.cells | asdict(solution.size) | {"seconds": sum(solution.seconds.values())}
        for point, solution in solved.items()
    )


def _plan_tables(solved: dict[Point, Solution]) -> dict[str, pd.DataFrame]:
    parts = []
    for point, solution in solved.items():
        workbench, legs = point.workbench, len(point.workbench.case.network.schedule)
        tables = plan_tables(
            workbench.network, workbench.config.model, solution.plan, _training(workbench), legs
        )
        parts.append({name: point.labelled(tables[name]) for name in _STACKED})
    return {name: pd.concat([part[name] for part in parts], ignore_index=True) for name in _STACKED}


def _headline(every: Sequence[Point], table: pd.DataFrame, figure: str) -> list[str]:
    known = table.dropna(subset=figure)
    first, best = known.index[0], known[figure].idxmax()
    profit = "profit before idle costs" if "actual" in figure else "real profit"
    where = "on the evaluation set" if "out_of_sample" in figure else "on the training scenarios"
    amount = f"{known[figure][best]:,.0f} a week in {profit}"
    lines = [f"Of {counted(len(every), 'setting')}, {every[best]} earns most {where}: {amount}."]
    if len(known) > 1:
        other = known[figure].drop(first).idxmax()
        row = known.loc[other]
        line = f"Against {every[first]}, {every[other]} changes it by {row['change']:+,.0f}"
        if isfinite(row.get("change_low", nan)):
            line += f" (paired interval {row['change_low']:+,.0f} to {row['change_high']:+,.0f})"
        lines.append(f"{line}.")
        slack = (known["bound"] - known["objective"])[[first, other]].max()
        if slack >= max(0.5, abs(row["change"])):
            lines.append(
                f"The solver's gap, up to {slack:,.0f}, is too wide to resolve that: lower solver.gap."
            )
    return lines
