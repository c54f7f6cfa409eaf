"""The `why` study: the best plan with and without a wish for one flight, and what the wish costs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import isfinite
from typing import TypedDict

import numpy as np
import pandas as pd

from experiments.comparison.analysis import analyse
from experiments.comparison.comparing import compare_plans
from experiments.comparison.comparison import Comparison
from experiments.evaluation.plans import FleetPlan, checked
from experiments.pages.parts import Section, Table
from experiments.parallel import Runner
from experiments.presentation.findings import comparison_findings
from experiments.presentation.moved import moved_table
from experiments.presentation.wording import money, weekly
from experiments.result import StudyResult
from experiments.studies.compare import STUDY as COMPARE
from experiments.study import Findings, Glance, named_model
from experiments.workbench import Workbench
from optimise.deadline import Deadline
from optimise.pricing import price
from optimise.results import Infeasible, Solution
from optimise.rules.flights import legs_named
from optimise.wording import counted, flights_text, listed
from sim.network import IntArray, Network, Plan

WISHED, BEST = "wish", "best"  # the names of the two plans


class WhySummary(TypedDict):
    flight: str
    type: str
    possible: bool
    rule: str | None  # the first of `rules`
    rules: Sequence[str]
    reasons: Sequence[str]
    cost: float | None  # a week's loss in the objective
    cost_low: float | None  # what the two solves' bounds prove of it
    cost_high: float | None
    moved_legs: int | None  # whose type differs between the two plans, the flight's own included


def faults(workbench: Workbench) -> Iterator[tuple[str, str]]:
    study, network = workbench.config.study, workbench.case.network
    if not study.flight:
        yield "study.flight", "is missing: name the flight, or give it to `spfam why` as --flight"
    elif not legs_named(network.schedule, study.flight).any():
        yield "study.flight", f"the schedule has no flight {study.flight!r}"
    if not study.type:
        yield "study.type", "is missing: name the aircraft type, or give it to `spfam why` as --type"
    elif _type_named(network, study.type) is None:
        yield "study.type", f"the fleet has no type {study.type!r}, only {listed(network.fleet.names, 20)}"


def notes(workbench: Workbench) -> Iterator[str]:
    if workbench.config.study.sweep:
        yield "study.sweep is left aside: the wish is weighed in the study as it stands."


def run(workbench: Workbench, _: Runner) -> Findings[Mapping[str, object]]:
    from optimise.methods import wishes

    config, network = workbench.config, workbench.network
    legs = legs_named(network.schedule, config.study.flight or "")
    wish = np.where(legs, _type_named(network, config.study.type or "") or 0, -1)
    if obstacle := wishes.outright_obstacle(network, config.model, wish):
        return _refused(workbench, wish, obstacle.rules, obstacle.reasons)
    workbench.solving_time.seconds += 2 * config.solver.time_limit
    best = wished = _solved(workbench, network, "Solving without the wish")
    if best.interrupted:
        raise KeyboardInterrupt
    if (best.plan.type_index != wish)[legs].any():
        try:
            wished = _solved(workbench, replace(network, wished=wish), "Solving with the wish", best.plan)
        except Infeasible as error:
            obstacle = wishes.named_in(error, network, config.model)
            return _refused(workbench, wish, obstacle.rules, obstacle.reasons)
    return _weighed(workbench, wish, best, wished)


def _type_named(network: Network, name: str) -> int | None:
    for names in (network.fleet.names, [kind.ssim_code or "" for kind in network.fleet.types]):
        for fold in (str, str.casefold):
            if fold(name.strip()) in (folded := [fold(one) or None for one in names]):
                return folded.index(fold(name.strip()))
    return None


def _solved(workbench: Workbench, network: Network, label: str, *starts: Plan) -> Solution:
    from optimise.solve import Optimiser

    config = workbench.config
    training = workbench.training() if workbench.has_demand else None
    with workbench.stage("solve", label):
        found = Optimiser(network, config.model, config.solver).solve(
            training,
            seed=config.seed,
            progress=workbench.progress.search,
            starts=starts,
            season=workbench.booking_season(),
            deadline=Deadline.after(2 * config.solver.time_limit, workbench.deadline),
        )
    if network.wished is None or not config.model.has_virtual_profit:
        return found
    # Virtual profit counts every type that may fly a leg. That which the wish hid is no loss of the plan's.
    profit = price(found.flown_by(workbench.network), config.model, found.plan, training)
    objective = profit.objective + found.from_rules
    bound = found.bound + objective - found.objective
    return replace(found, objective=objective, bound=bound, profit=replace(profit, objective=objective))


def _asked(workbench: Workbench, wish: IntArray) -> WhySummary:
    return {
        "flight": workbench.config.study.flight or "",
        "type": workbench.network.fleet.names[wish.max()],
        "possible": True,
        "rule": None,
        "rules": (),
        "reasons": (),
        "cost": None,
        "cost_low": None,
        "cost_high": None,
        "moved_legs": None,
    }


def _refused(
    workbench: Workbench, wish: IntArray, rules: Sequence[str], reasons: Sequence[str]
) -> Findings[Mapping[str, object]]:
    why = _asked(workbench, wish)
    why.update({"possible": False, "rule": next(iter(rules), None), "rules": rules, "reasons": reasons})
    return Findings([f"No plan puts {why['type']} on flight {why['flight']}.", *reasons], {"why": why})


def _weighed(
    workbench: Workbench, wish: IntArray, best: Solution, wished: Solution
) -> Findings[Mapping[str, object]]:
    network, solutions, checks = workbench.network, {WISHED: wished, BEST: best}, {}
    with workbench.checking() as deadline:
        for name, one in solutions.items():
            flown = FleetPlan(one.flown_by(network), workbench.evaluation_model, one.plan, one.recourse)
            checks[name] = checked(flown, workbench.config.model, deadline, solved=True)
    # They stand as given plans: a further solve, or a sentence of proof, would know nothing of the wish.
    comparison = compare_plans(workbench, checks)
    moved = moved_table(network, best.plan.type_index, wished.plan.type_index, wish >= 0)
    why, met = _asked(workbench, wish), wished is best
    why["cost"], why["moved_legs"] = best.objective - wished.objective, len(moved)
    why["cost_low"] = 0.0 if met else max(best.objective - wished.bound, 0.0)
    why["cost_high"] = 0.0 if met else max(best.bound - wished.objective, 0.0)
    opening = list(_sentences(comparison, why, wish))
    found = comparison_findings(workbench, analyse(workbench, comparison), opening)
    proof = {key: getattr(wished, key) for key in ("status", "objective", "bound", "gap")}
    return Findings(
        opening,
        {**found.summary, **proof, "why": why, "verdict": None},  # the question is not whether to adopt it
        {name: table for name, table in found.tables.items() if name != "verdict"} | {"moved": moved},
        found.files,
        found.notes,
        [*found.warnings, *wished.warnings],
        found.details,
    )


def _sentences(comparison: Comparison, why: WhySummary, wish: IntArray) -> Iterator[str]:
    subject, cost, high = (
        f"{why['type']} on flight {why['flight']}",
        why["cost"] or 0.0,
        why["cost_high"] or 0,
    )
    if not why["moved_legs"]:
        yield f"The best plan already has {subject}, so the wish costs nothing."
        return
    moved = comparison.plans[WISHED].type_index != comparison.plans[BEST].type_index
    effect = f"costs {weekly(comparison, cost)}" if cost >= 0 else f"gains {weekly(comparison, -cost)}"
    yield f"Insisting on {subject} {effect} in the model's objective, against the best plan without the wish."
    others = np.flatnonzero(moved & (wish < 0))
    own = f"It changes the type on {counted(int((moved & (wish >= 0)).sum()), 'leg')} of that flight"
    if others.size:
        flights = flights_text(comparison.network.schedule, others, 2)
        yield f"{own}, and on {counted(others.size, 'other leg')}: {flights}."
    else:
        yield f"{own}, and on no other."
    if cost < 0:
        yield "A wish gains only where the search without it stopped short, or kept one type a flight."
    elif not isfinite(high):
        yield "The search has no bound, so a part of that difference may be chance."
    elif high - (low := why["cost_low"] or 0.0) >= 0.5:
        yield f"Neither solve is exact, so the true cost is between {money(low)} and {money(high)}."


def sections(result: StudyResult) -> list[Section]:
    if not result.summary["why"]["possible"]:
        reasons = pd.DataFrame({"why no plan meets the wish": result.summary["why"]["reasons"]})
        return [Section("The wish", [Table(reasons)])]
    moved = result.tables["moved"]
    return [
        Section("Legs that the wish moves", [Table(moved)] if len(moved) else []),
        *COMPARE.sections(result),
    ]


STUDY = replace(
    COMPARE,
    title="The cost of a wish",
    run=run,
    sections=sections,
    files=(*COMPARE.files, "moved.csv"),
    glance=Glance("comparison", ["plan", "real_profit", "replayed", "load_factor", "changed_legs"]),
    models=named_model,
    faults=faults,
    notes=notes,
    swept=None,
)
