"""The first screen of a solve or a comparison: what to do, what it gains, and how sure that is."""

from collections.abc import Iterator
from datetime import date
from math import isfinite, nan

import numpy as np
import pandas as pd

from experiments.comparison.alternatives import whole_flights_only
from experiments.comparison.analysis import Analysis
from experiments.comparison.comparison import Comparison
from experiments.comparison.verdict import Verdict, replayed_lead, side, verdict_on
from experiments.evaluation.plans import CURRENT
from experiments.presentation.wording import closeness, earnings, lead_text, money, status, weekly, weeks_text
from experiments.workbench import Workbench
from optimise.wording import counted, listed

_OPENINGS = {
    "gain": "Adopt the {plan} plan: {it} makes {lead}.",
    "mends": "Adopt the {plan} plan, since the current assignment cannot be flown under this "
    "study's rules. {It} makes {lead}.",
    "loss": "Keep the current plan: {replayed}the {plan} plan makes {lead}.",
    "same": "Keep the current plan: the {plan} plan makes {lead}.",
    "chance": "Unclear whether to adopt the {plan} plan: it makes {lead}.",
    "conflict": "Unclear whether to adopt the {plan} plan: it is priced at {lead}, but the booking "
    "replay leans to a loss.",
    "risk": "Unclear whether to adopt the {plan} plan: it does better in the worst weeks, and on "
    "average makes {lead}.",
}


def headline(analysis: Analysis, week: date, has_demand: bool) -> list[str]:
    """The most important first, since whatever passes the headline's length goes to the details."""
    comparison, verdict = analysis.comparison, analysis.verdict
    of_week = f" for the week of {week}"
    if verdict is None:
        lines = [
            earnings(comparison, has_demand),
            f"The schedule{of_week} has no current plan to compare it with.",
        ]
    else:
        lines = [
            _advice(comparison, verdict),
            *_next_step(comparison, verdict),
            _basis(comparison, verdict, of_week, has_demand),
        ]
        lines += _replay(comparison, verdict)
    return [
        *lines,
        *_best_rival(comparison),
        *_reserves(analysis),
        *_short_list(analysis),
        *_parked(analysis),
        *_proof(analysis),
    ]


def announce(workbench: Workbench, comparison: Comparison) -> None:
    """Show the answer as soon as it is known, while the tables and the report are still to be made."""
    verdict = verdict_on(comparison)
    workbench.progress.message(
        _advice(comparison, verdict) if verdict else earnings(comparison, workbench.has_demand)
    )


def _advice(comparison: Comparison, verdict: Verdict) -> str:
    name = comparison.chosen
    if verdict.reason == "unflyable":
        opening = (
            "Keep the current plan:" if verdict.advice == "keep" else "Unclear: like the current assignment,"
        )
        return f"{opening} the {name} plan cannot be flown under this study's rules."
    swaps = (
        ""
        if verdict.by_replay or not comparison.swaps
        else " when both swap"
        if comparison.swapped(name, CURRENT)
        else " when neither swaps"
    )
    lead = lead_text(comparison, verdict.gain, verdict.current, CURRENT, swaps)
    replayed = "in the booking replay " if verdict.by_replay else ""
    it = f"{replayed}it"
    return _OPENINGS[verdict.reason].format(
        plan=name, lead=lead, replayed=replayed, it=it, It=it[0].upper() + it[1:]
    )


def _next_step(comparison: Comparison, verdict: Verdict) -> Iterator[str]:
    played = replayed_lead(comparison)
    loses = verdict.reason == "conflict" or (played is not None and side(played) < 0)
    if loses and comparison.specs[comparison.chosen].model.needs != "season":
        yield 'Set model.name = "sp-replay" to plan for the replay.'
    elif verdict.reason in ("chance", "conflict"):
        yield (
            "More weeks may settle it: raise "
            f"evaluation.{'count' if verdict.reason == 'chance' else 'replay_weeks'}."
        )


def _basis(comparison: Comparison, verdict: Verdict, of_week: str, has_demand: bool) -> str:
    evaluation, named = (
        comparison.evaluation,
        counted(int((comparison.network.current_type >= 0).sum()), "leg"),
    )
    changes = (
        f"The plan{of_week} changes the type on {comparison.changed_legs(comparison.chosen):,} of {named}"
    )
    profit = verdict.current + verdict.gain.mean
    if not has_demand:
        return (
            f"{changes}, and costs {weekly(comparison, -profit)}. The case has no demand, so nothing is sold."
        )
    where = f"on {weeks_text(evaluation.basis, len(evaluation.weights))}"
    if verdict.by_replay:
        where = f"over {counted(verdict.gain.count, 'replayed week')}"
    elif not evaluation.basis.out_of_sample:
        where = (
            f"in sample, over the {counted(len(comparison.training), 'scenario')}, with no evaluation set "
            "to confirm it"
        )
    return f"{changes}, and makes {weekly(comparison, profit)} {where}."


def _replay(comparison: Comparison, verdict: Verdict) -> Iterator[str]:
    if (played := replayed_lead(comparison)) is None or verdict.reason in ("same", "conflict", "unflyable"):
        return
    if verdict.by_replay:
        yield (
            "The replay books passengers one by one, so it outranks the pricing by "
            f"{comparison.evaluation.basis.priced_by}."
        )
    elif side(played):
        yield f"A replay of {counted(played.count, 'week')} of bookings agrees."
    else:
        yield f"A replay of {counted(played.count, 'week')} of bookings cannot tell the plans apart."


def _best_rival(comparison: Comparison) -> Iterator[str]:
    best, chosen = comparison.ranking[0], comparison.chosen
    if best != chosen and comparison.checks[chosen].flyable:
        yield (
            f"{best} is priced {money(comparison.estimate(best, chosen).mean)} higher; the tables are "
            f"those of {chosen}."
        )


def _reserves(analysis: Analysis) -> Iterator[str]:
    beside, verdict, comparison = analysis.alternatives, analysis.verdict, analysis.comparison
    if not beside.buffers_flown:
        return
    flies = f"It flies {beside.buffers_flown} reserve aircraft"
    if beside.reserves_add is None:
        yield f"{flies}; model.use_buffers = false plans without them."
    elif verdict and not verdict.by_replay and verdict.current > 0:
        gain = verdict.gain.mean - beside.reserves_add.mean
        yield f"{flies}; a plan without them gains {money(gain)}, or {gain / verdict.current:.2%}."
    else:
        yield f"{flies}, which add {weekly(comparison, beside.reserves_add.mean)}."


def _short_list(analysis: Analysis) -> Iterator[str]:
    short, verdict = analysis.alternatives.short_list, analysis.verdict
    if short and verdict and verdict.advice == "adopt" and short.whole_gain > 0:
        share, legs = (
            sum(gain.mean for gain in short.gains) / short.whole_gain,
            counted(len(short.changes.legs), "leg"),
        )
        packages = counted(len(short.gains), "package")
        yield f"A short list of {packages} changes {legs} for {share:.0%} of the gain."


def _parked(analysis: Analysis) -> Iterator[str]:
    network, plan = analysis.legs.network, analysis.legs.plan
    idle = [
        kind for index, kind in enumerate(network.fleet.types) if kind.count and index not in plan.type_index
    ]
    if idle:
        yield f"It leaves every {listed(kind.name for kind in idle)} parked."


def _proof(analysis: Analysis) -> Iterator[str]:
    """What the bound covers, and what plans outside it are known to add."""
    comparison, by_day = analysis.comparison, analysis.alternatives.by_day
    if (solution := comparison.solutions.get(comparison.chosen)) is None:
        return
    if solution.status not in ("optimal", "within_gap"):
        yield status(comparison, comparison.chosen, "The plan")
    elif not whole_flights_only(comparison):
        yield f"It is proven {closeness(solution.gap)}."
    else:
        free = 'model.aggregation = "none" frees single days'
        if by_day and solution.profit.real:
            adds = max(by_day.objective - solution.on_own_schedule, 0) / abs(solution.profit.real)
            free = f"freeing single days would add {f'{adds:.2%}' if adds >= 5e-5 else 'next to nothing'}"
        yield f"It is proven {closeness(solution.gap)} with one type a flight; {free}."


def verdict_table(analysis: Analysis, verdict: Verdict, has_demand: bool) -> pd.DataFrame:
    """The current and the proposed plan, side by side. All but the profit is on the training scenarios."""
    comparison = analysis.comparison
    now, new = (_figures(analysis, name, has_demand) for name in (CURRENT, comparison.chosen))
    gain, profit = verdict.gain, "Profit a week, replayed" if verdict.by_replay else "Profit a week"
    rows = [(profit, verdict.current, verdict.current + gain.mean, gain.mean, gain.ci_low, gain.ci_high)]
    rows += [
        (name, now[name], new[name], new[name] - now[name], nan, nan)
        for name in new
        if isfinite(new[name]) and max(now[name], new[name]) > 1e-9
    ]
    return pd.DataFrame(
        rows, columns=["figure", "current", "proposed", "difference", "difference_low", "difference_high"]
    )


def _figures(analysis: Analysis, name: str, has_demand: bool) -> dict[str, float]:
    figures, check = analysis.plans[name], analysis.comparison.checks[name]
    legs = figures.legs
    seats = check.network.seats_of(check.plan)[check.network.schedule.on_sale].sum()
    demand = legs.demand.sum() if has_demand and legs.demand.any() else nan
    return {
        "Load factor": legs.passengers.sum() / seats if seats and has_demand else nan,
        "Spill for lack of seats": max(legs.spill.sum() - figures.flat_spill, 0) / demand,
        "Spill by spill_factor": figures.flat_spill / demand,
        "Aircraft flown": float(np.sum(list(check.aircraft_needed.values()))),
        "Reserve aircraft flown": check.buffers_flown,
    }
