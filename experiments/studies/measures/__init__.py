"""The measures study: what are the stochastic model, and perfect information, worth?

They are the value of the stochastic solution (VSS, Birge 1982) and the expected value of perfect information
(EVPI), as in Birge and Louveaux (2011).
"""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from math import inf, isfinite, nan
from typing import Any

import numpy as np
import pandas as pd

from experiments.config.sections import StudySettings
from experiments.evaluation.statistics import percent, share
from experiments.parallel import Runner, Setup, Solved, SolveJob, SwapPriceJob, repriced
from experiments.parallel.jobs import at_least
from experiments.presentation.solves import PlanSummary, plan_summary, saved_training, solve_warnings
from experiments.studies.measures.report import sections
from experiments.studies.preflight import ignores_demand
from experiments.study import Findings, Glance, Study, Swept
from experiments.workbench import Workbench
from optimise.results import Profit, Solution
from optimise.revenue.risk import risk_adjusted
from optimise.settings import ModelSpec
from optimise.wording import counted
from sim.network import FloatArray, ScenarioSet

_PROFITS = ("objective", "total", "real", "actual")


@dataclass(frozen=True, eq=False)
class _Solves:
    spec: ModelSpec
    scenarios: ScenarioSet
    ev: Solution
    eev: Profit
    hn: Solution
    ws: dict[int, Solution]  # by scenario; those that cannot happen need no solve
    ws_complete: bool

    def expected_ws(self, values: list[float], objective: bool = True) -> float:
        """In the objective, the scenarios' own optima bear the same weight on risk as one plan's profits."""
        spec = self.spec if objective else self.spec.evaluation_model()
        chance = self.scenarios.probability[list(self.ws)]
        return risk_adjusted(spec, np.array(values), chance) if self.ws_complete else nan


class MeasuresSummary(PlanSummary):
    """The plan is that of HN."""

    model: str
    scenarios: int
    fleet: dict[str, int]
    measures: dict[str, float]
    brackets: dict[str, dict[str, float]]


def faults(workbench: Workbench) -> Iterator[tuple[str, str]]:
    yield from ignores_demand(workbench)
    if (spec := workbench.config.model).model.needs == "season":
        reason = f"{spec.name} is a heuristic fitted on weeks of bookings, not an optimum over scenarios"
        yield (
            "model.name",
            f"{reason}, so it has no EVPI or VSS; a compare study gives its lead in the replay",
        )


def notes(workbench: Workbench) -> Iterator[str]:
    if (spec := workbench.config.model).uses_mean_demand:
        twin = spec.evaluation_model().name
        yield f"{spec.name} is deterministic: it gives EV, and {twin} with its utilisation rule the rest."
    if spec.risk_weight:
        yield "WS puts the risk weight on the worst of the scenarios' own optima, as HN does on its weeks."
    if spec.choose_fleet:
        yield "The fleet is part of the plan: EEV keeps that of EV, and WS chooses one for each scenario."
    if workbench.config.study.sizes != StudySettings().sizes:
        yield "The measures use scenarios.count, not study.sizes; sweep that key for several sizes."


def run(workbench: Workbench, runner: Runner) -> Findings[MeasuresSummary]:
    spec = workbench.config.model
    twin = replace(spec.evaluation_model(), change_cost=spec.change_cost)
    setup = Setup.of(workbench, twin if spec.uses_mean_demand else spec)
    with workbench.stage("scenarios"):
        scenarios = workbench.training()
    with workbench.stage("solve", "Solving"):
        solves = _solve_all(setup, scenarios, runner, workbench.config.study.warm_start)
    by_profit = {profit: _measures(solves, profit) for profit in _PROFITS}
    measures, hn = by_profit["objective"], solves.hn
    brackets = _brackets(solves, measures, exact_eev=not setup.spec.model.swaps)
    tables = {
        "measures": pd.DataFrame({"profit": profit, **figures} for profit, figures in by_profit.items()),
        "brackets": pd.DataFrame(
            [(name, measures[name], *ends) for name, ends in brackets.items()],
            columns=["measure", "value", "low", "high"],
        ),
        "solves": _solves_table(solves),
    }
    summary: MeasuresSummary = {
        "model": setup.spec.name,
        **plan_summary(hn),
        "scenarios": len(scenarios),
        "fleet": {kind.name: kind.count for kind in hn.flown_by(setup.network).fleet.types},
        "measures": measures,
        "brackets": {name: {"low": low, "high": high} for name, (low, high) in brackets.items()},
    }
    headline = _headline(setup.spec, solves, by_profit, brackets)
    every = {"EV": solves.ev, "HN": hn} | {f"scenario {index + 1}": one for index, one in solves.ws.items()}
    return Findings(
        headline, summary, tables, saved_training(workbench, scenarios), warnings=solve_warnings(every)
    )


def _solve_all(setup: Setup, scenarios: ScenarioSet, runner: Runner, warm_start: bool) -> _Solves:
    """Each plan is the floor of the next solve, which keeps WS >= HN >= EEV whatever the gap."""

    def solve(title: str, job: SolveJob) -> Solved:
        return runner.solve(title, [(title, job)], 1).need(title)

    def with_swaps(title: str, solved: Solved) -> FloatArray | None:
        if not spec.model.swaps or solved.weekly is not None:
            return solved.weekly
        job = SwapPriceJob.of(setup, solved, scenarios)
        return runner.run(title, [(title, job)], 1, job.read).need(title)

    spec = setup.spec
    ev = solve(
        "Expected value (EV)", SolveJob(replace(setup, spec=spec.at_means()), scenarios.mean())
    ).solution
    weekly = with_swaps("The EV plan with swaps (EEV)", Solved(ev, None))
    eev = _price(setup, ev, scenarios, weekly)
    searched = solve("Here and now (HN)", SolveJob(setup, scenarios, floor=ev))
    # A search with swaps may end before it has priced its floor.
    if (hn := at_least(searched.solution, ev, eev)) is searched.solution:
        weekly = with_swaps("The HN plan with swaps", searched)
    primed = setup.primed(scenarios.mean()) if warm_start else setup
    possible = {f"scenario {index + 1}": index for index in np.flatnonzero(scenarios.probability).tolist()}
    jobs = ((name, SolveJob(primed, scenarios.take([s]), floor=hn)) for name, s in possible.items())
    alone = runner.solve("Wait and see (WS)", jobs, len(possible))
    ws = {possible[name]: found.solution for name, found in alone.done.items()}
    if weekly is not None:
        ws = {
            s: at_least(one, hn, _price(setup, hn, scenarios.take([s]), weekly[[s]])) for s, one in ws.items()
        }
    return _Solves(spec, scenarios, ev, eev, hn, ws, not alone.failed)


def _price(setup: Setup, solution: Solution, scenarios: ScenarioSet, weekly: FloatArray | None) -> Profit:
    """`weekly` is each scenario's real profit with swaps, if the model has them."""
    fixed = repriced(setup, solution, scenarios)
    if weekly is None:
        return fixed
    gain = float(scenarios.probability @ weekly) - fixed.real
    return Profit(fixed.actual + gain, fixed.real + gain, 0.0, fixed.objective + gain)


def _measures(solves: _Solves, profit: str) -> dict[str, float]:
    ev, eev, hn = (getattr(figures, profit) for figures in (solves.ev.profit, solves.eev, solves.hn.profit))
    ws = solves.expected_ws(
        [getattr(solution.profit, profit) for solution in solves.ws.values()], profit == "objective"
    )
    return {"ev": ev, "eev": eev, "hn": hn, "ws": ws, "evpi": _less(ws, hn), "vss": _less(hn, eev)}


def _less(first: float, second: float) -> float:
    """A difference, without the rounding left by adding the same terms in another order."""
    return 0.0 if abs(first - second) <= 1e-12 * abs(first) else first - second


def _brackets(solves: _Solves, value: dict[str, float], exact_eev: bool) -> dict[str, tuple[float, float]]:
    """Where each measure would lie if every solve were exact. EEV is that of the EV plan found."""
    ws_high = solves.expected_ws([solution.bound for solution in solves.ws.values()])
    hn_high = max(value["hn"], min(solves.hn.bound, ws_high if solves.ws_complete else inf))
    eev_high = value["eev"] if exact_eev else hn_high
    return {
        "ev": (value["ev"], solves.ev.bound),
        "eev": (value["eev"], eev_high),
        "hn": (value["hn"], hn_high),
        "ws": (value["ws"], ws_high),
        "evpi": (max(_less(value["ws"], hn_high), 0.0), _less(ws_high, value["hn"])),
        "vss": (max(_less(value["hn"], eev_high), 0.0), _less(hn_high, value["eev"])),
    }


def _solves_table(solves: _Solves) -> pd.DataFrame:
    def row(problem: str, solution: Solution, index: int | None = None) -> dict[str, Any]:
        return {
            "problem": problem,
            "scenario": None if index is None else index + 1,
            "probability": 1.0 if index is None else solves.scenarios.probability[index],
            **{key: getattr(solution, key) for key in ("objective", "bound", "gap", "status")},
            "real": solution.profit.real,
            "actual": solution.profit.actual,
            **asdict(solution.size),
            "seconds": sum(solution.seconds.values()),
        }

    rows = [row("ev", solves.ev), row("hn", solves.hn), *(row("ws", s, i) for i, s in solves.ws.items())]
    return pd.DataFrame(rows).astype({"scenario": "Int64"})


def _headline(
    spec: ModelSpec,
    solves: _Solves,
    by_profit: dict[str, dict[str, float]],
    brackets: dict[str, tuple[float, float]],
) -> list[str]:
    value, real, lines = by_profit["objective"], by_profit["real"], []
    sample = counted(len(solves.scenarios), "scenario")
    for name, opening in (
        ("vss", f"On its {sample} (in sample), {spec.name} beats the mean-demand plan by"),
        ("evpi", "Knowing each week's demand in advance would add"),
    ):
        if not isfinite(value[name]):
            lines.append("WS and EVPI are unknown, because some scenarios could not be solved.")
            continue
        low, high = brackets[name]
        line = f"{opening} {value[name]:,.0f} a week ({name.upper()}), "
        line += f"{percent(share(value[name], real['hn']))} of real profit."
        if high - low >= 0.5:
            line += f" The solver's gaps put it between {low:,.0f} and {high:,.0f}"
            line += ": too wide to tell it from nothing, so lower solver.gap." if low <= 0 else "."
        lines.append(line)
    unlike = "the objective, which weighs more than mean profit"
    if spec.has_virtual_profit:
        unlike = "total profit, which is mostly virtual and only rewards avoiding losses"
    if spec.has_virtual_profit or spec.risk_weight or spec.change_cost or solves.hn.from_rules:
        lines.append(
            f"Those figures are in {unlike}. "
            f"In real profit the {spec.name} plan earns {real['hn']:,.0f}, "
            f"and the mean-demand plan {real['eev']:,.0f}."
        )
    every = [solves.ev, solves.hn, *solves.ws.values()]
    if cut := sum(solution.status == "time_limit" for solution in every):
        lines.append(f"{cut:,} of {len(every):,} solves stopped at the time limit with their best plan.")
    return lines


STUDY = Study(
    "What the stochastic model is worth",
    run,
    sections,
    files=("measures.csv",),
    glance=Glance("measures", ["profit", "ev", "eev", "hn", "ws", "evpi", "vss"]),
    faults=faults,
    notes=notes,
    resumable=True,
    evaluates=False,
    swept=Swept("measures", "vss", rows=slice(1)),
)
