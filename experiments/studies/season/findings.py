"""What a season's plan comes to: the verdict, the headline and the summary."""

from collections.abc import Iterator
from math import isfinite
from typing import Any

import numpy as np

from experiments.comparison.verdict import side
from experiments.evaluation.profits import Interval, interval
from experiments.presentation.wording import closeness, money
from experiments.ssim.season import DatedPlan, season_to_ssim
from experiments.studies.season.demand import SeasonDemand
from experiments.studies.season.planning import Planned
from experiments.studies.season.stating import Stated
from experiments.studies.season.tables import Priced, season_tables
from experiments.study import Findings
from experiments.workbench import Workbench
from optimise.results import relative_gap
from optimise.season.rotations import season_rotations
from optimise.wording import counted, listed
from sim.network import FloatArray

Summary = dict[str, Any]
_WIDE_GAP = 0.01


def season_findings(
    workbench: Workbench, stated: Stated, planned: Planned, demand: SeasonDemand, revenue: FloatArray
) -> Findings[Summary]:
    """`revenue` is legs by types, on the training scenarios."""
    solution, current, unsteady = planned.solution, planned.current, planned.unsteady
    pools = {"plan": solution.types}
    pools |= {"current": current.pools} if current else {}
    pools |= {"free": unsteady.types} if unsteady else {}
    with workbench.stage("evaluate", "Pricing the season"):
        sales = demand.sales([stated.types(each)[: stated.own] for each in pools.values()])
    priced = {name: Priced(stated, pools[name], sold) for name, sold in zip(pools, sales, strict=True)}
    plan = priced["plan"]
    with workbench.stage("tables", "Writing the season's tables and SSIM"):
        lines = season_rotations(planned.problem, solution.types, solution.hangars)
        tables = season_tables(planned, plan, priced.get("current"), lines)
        dated = DatedPlan(stated.network.schedule, stated.minute, plan.types, lines.onward)
        ssim, notes = season_to_ssim(stated.season.case, dated)
    summary = _summary(workbench, planned, priced, revenue, demand.unseen_seasons)
    words = _Words(workbench, summary)
    headline = [*words.verdict(), words.earnings(), words.proof(), *words.changes(), *words.steadiness()]
    warnings = []
    if summary["season"]["cancelled"] and workbench.can_simulate:
        notes.append("A cancelled leg loses its own revenue; the demand for other legs is taken to stay.")
    if summary["gap"] > max(workbench.config.solver.gap, _WIDE_GAP):
        warnings.append("The gap is wider than solver.gap asks, so a plan that earns clearly more may exist.")
    if current and not current.checked:
        warnings.append("Time ran out before it was settled whether the current types can be flown.")
    files = {"schedule.ssim": ssim} if ssim else {}
    return Findings(headline, summary, tables, files, notes, warnings, [solution.covers])


def _summary(
    workbench: Workbench, planned: Planned, priced: dict[str, Priced], revenue: FloatArray, seasons: int
) -> Summary:
    plan, solution, config = priced["plan"], planned.solution, workbench.config
    stated, season = plan.stated, plan.stated.season

    def estimate(profits: FloatArray) -> Interval:
        return interval(profits, confidence=config.evaluation.confidence)

    def figures(one: Priced) -> Summary:
        sold = one.taken(np.pad(revenue, ((0, len(one.pools) - stated.own), (0, 0))))
        actual = float(sold.sum() - one.cost.sum())
        real = actual - float(one.ownership.sum())
        return {
            "profit": {"actual": actual, "real": real, "virtual": 0.0, "total": real},
            "out_of_sample": estimate(one.profits) if seasons else None,
            "switches": int(one.switched.sum()),
        }

    own, owning = figures(plan), float(plan.ownership.sum())
    objective, bound = solution.objective - owning, max(solution.bound, solution.objective) - owning
    gap = relative_gap(bound, objective, own["profit"]["real"])
    short = "time_limit" if planned.late else "stalled" if isfinite(gap) else "heuristic"
    today = stated.network.current_type
    summary: Summary = {
        "status": "optimal" if not gap else "within_gap" if gap <= config.solver.gap else short,
        "objective": objective,
        "bound": bound,
        "gap": gap,
        "profit": own["profit"],
        "out_of_sample": own["out_of_sample"],
        "confidence": config.evaluation.confidence,
        "verdict": None,
        "current": None,
        "season": {
            "carrier": season.case.carrier,
            "first": season.first,
            "last": season.last,
            "weeks": len(season.weeks),
            "legs": stated.own,
            "ferries": int(plan.ferried.sum()),
            "cancelled": int(plan.cancelled.sum()),
            "changed": int(((today >= 0) & (plan.types >= 0) & (today != plan.types)).sum()),
            "switches": own["switches"],
            "windows": solution.windows,
            "gap_covers": solution.covers,
            "steadiness": None,
        },
    }
    if free := priced.get("free"):
        steadiness = {
            "cost": estimate(free.profits - plan.profits),
            "switches_without": int(free.switched.sum()),
        }
        summary["season"]["steadiness"] = steadiness
    if planned.current and (now := priced.get("current")):
        lead, faults = estimate(plan.profits - now.profits), planned.current.faults
        flyable = not faults if planned.current.checked else None
        summary["current"] = figures(now) | {"lead": lead, "flyable": flyable, "violations": faults}
        advice = {1: "adopt", -1: "keep", 0: "unclear" if lead.half_width > 0 else "keep"}
        summary["verdict"] = "adopt" if flyable is False else advice[side(lead, float(now.profits.mean()))]
    return summary


class _Words:
    def __init__(self, workbench: Workbench, summary: Summary) -> None:
        self._config, self._sells = workbench.config, workbench.can_simulate
        self._summary, self._season = summary, summary["season"]

    def _money(self, value: float) -> str:
        return " ".join(filter(None, (money(value), self._config.case.currency)))

    def _within(self, found: Interval, sign: int = 1) -> str:
        if not found.half_width > 0:
            return ""
        low, high = sorted((sign * found.ci_low, sign * found.ci_high))
        return f" ({100 * self._config.evaluation.confidence:g}% interval {money(low)} to {money(high)})"

    def verdict(self) -> Iterator[str]:
        if (current := self._summary["current"]) is None:
            return
        lead, advice = current["lead"], self._summary["verdict"]
        sign = -1 if lead.mean < 0 else 1
        gain = (
            f"earns {self._money(abs(lead.mean))} {'less' if sign < 0 else 'more'} over the season"
            f"{self._within(lead, sign)}"
        )
        if current["flyable"] is False:
            yield f"Adopt the plan: the current types cannot be flown. {current['violations'][0]}"
            yield f"Against those types as if they could be, it {gain}."
        elif not (self._season["changed"] or self._season["cancelled"]):
            yield "Keep the current types: no better plan was found."
        else:
            opening = {"adopt": "Adopt the plan: it", "keep": "Keep the current types: the plan"}
            yield f"{opening.get(advice, 'The advice is unclear: the plan')} {gain}."

    def earnings(self) -> str:
        season, unseen, real = self._season, self._summary["out_of_sample"], self._summary["profit"]["real"]
        flown = counted(season["legs"] - season["cancelled"], "leg")
        flies = f"From {season['first']} to {season['last']}, the plan flies {flown}"
        if not self._sells:
            return f"{flies} at a cost of {self._money(-real)}."
        if unseen is None:
            return f"{flies} and earns {self._money(real)} on the scenarios that it was trained on."
        drawn = f"{counted(unseen.count, 'season')} of unseen demand"
        return f"{flies} and earns {self._money(unseen.mean)}{self._within(unseen)} on {drawn}."

    def proof(self) -> str:
        gap, late = self._summary["gap"], self._summary["status"] == "time_limit"
        proof = f"is proven {closeness(gap)}" if isfinite(gap) else "has no proven bound"
        scope = " for the ferries on offer" if self._season["ferries"] and isfinite(gap) else ""
        return f"It {proof}{scope}{'; the time limit ended the search' if late else ''}."

    def changes(self) -> Iterator[str]:
        doings = (
            ("changed", "changes the type of", "leg"),
            ("cancelled", "cancels", "leg"),
            ("ferries", "adds", "ferry leg"),
        )
        if done := [
            f"{verb} {counted(self._season[key], noun)}" for key, verb, noun in doings if self._season[key]
        ]:
            yield f"It {listed(done)}."

    def steadiness(self) -> Iterator[str]:
        switches, steadiness = self._season["switches"], self._season["steadiness"]
        told = f"The type differs from the week before on {counted(switches, 'leg')}"
        if steadiness:
            cost = steadiness["cost"]
            yield (
                f"{told}, against {steadiness['switches_without']:,} without model.switch_cost. "
                f"That steadiness costs {self._money(cost.mean)}{self._within(cost)}."
                + (" A cost below zero means that the steadier plan earns more." if cost.mean < 0 else "")
            )
        elif switches:
            yield f"{told}{'.' if self._config.model.switch_cost else '; model.switch_cost would steady it.'}"
