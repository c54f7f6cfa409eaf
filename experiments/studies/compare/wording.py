"""The answer of a solve or a comparison, in plain words."""

from collections.abc import Iterator
from math import isfinite

from experiments.studies.compare.comparison import Comparison
from experiments.studies.evaluation import CURRENT, Interval
from optimise.results import Solution
from optimise.wording import counted


def headline(comparison: Comparison, has_demand: bool) -> list[str]:
    lines = [
        _earnings(comparison, has_demand),
        *_rivals(comparison),
        *_swaps(comparison),
        *_current(comparison),
    ]
    if len(comparison.solutions) == 1:
        return [*lines, _status(comparison.solutions[comparison.chosen], "The plan")]
    unfinished = {name: one for name, one in comparison.solutions.items() if one.status == "time_limit"}
    lines += [_status(solution, f"The {name} plan") for name, solution in unfinished.items()]
    if not unfinished:
        widest = max(solution.gap for solution in comparison.solutions.values())
        lines.append(f"Every plan is flyable and proven {_closeness(widest)} for its own model.")
    return [*lines, f"The plan written out is that of {comparison.chosen}."]


def money(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value + 0:,.2f}".removesuffix(".00")


def _within(found: Interval, confidence: float) -> str:
    if not isfinite(found.half_width):
        return ""
    return f" ({100 * confidence:g}% interval {money(found.ci_low)} to {money(found.ci_high)})"


def _earnings(comparison: Comparison, has_demand: bool) -> str:
    best, evaluation = comparison.ranking[0], comparison.evaluation
    found, rivals = comparison.estimate(best), len(comparison.solutions) > 1
    if not has_demand:
        return (
            f"The {best} plan costs {money(-found.mean)} a week. The case has no demand, so nothing is sold."
        )
    verb = "makes the most profit," if rivals else "makes a profit of"
    where = f"over the {counted(len(comparison.training), 'scenario')} that it was planned on"
    if evaluation.independent:
        where = f"on {counted(len(evaluation.weights), 'week')} of demand that it has not seen"
    if comparison.swapped(best):
        where = (
            "with swaps, on demand that it has not seen" if evaluation.independent else f"with swaps, {where}"
        )
    amount = f"{money(found.mean)} a week{',' if rivals else ''}"
    return f"The {best} plan {verb} {amount} {where}{_within(found, evaluation.confidence)}."


def _lead(comparison: Comparison, plan: str, against: str, name: str) -> str:
    lead, base = comparison.estimate(plan, against), comparison.estimate(against).mean
    if abs(lead.mean) <= 1e-9 * abs(base):
        return f"the same as {name}"
    side = "more" if lead.mean > 0 else "less"
    if lead.mean < 0:
        lead = Interval(lead.count, -lead.mean, -lead.ci_high, -lead.ci_low)
    share = f", or {lead.mean / base:.2%}," if base > 0 else ""
    doubt = ", too little to tell from chance" if lead.ci_low <= 0 else ""
    aside = (
        f" when {'both swap' if comparison.swapped(plan, against) else 'neither swaps'}"
        if comparison.swaps
        else ""
    )
    within = _within(lead, comparison.evaluation.confidence)
    return f"{money(lead.mean)} a week{share} {side} than {name}{aside}{within}{doubt}"


def _rivals(comparison: Comparison) -> Iterator[str]:
    best, *others = comparison.ranking
    for name in others:
        yield f"{name} makes {_lead(comparison, name, best, best)}."


def _swaps(comparison: Comparison) -> Iterator[str]:
    best = comparison.ranking[0]
    if comparison.swaps is not None and comparison.swapped(best):
        gain, legs = comparison.swaps.gain(best), comparison.swaps.frequency[best].sum()
        yield (
            f"Swapping aircraft on {legs:,.1f} legs a week earns {money(gain.mean)} of the "
            f"{best} plan's profit{_within(gain, comparison.evaluation.confidence)}, "
            f"in {counted(gain.count, 'week')} re-fleeted with their demand known."
        )


def _current(comparison: Comparison) -> Iterator[str]:
    if CURRENT not in comparison.plans:
        return
    chosen, now = comparison.chosen, comparison.network.current_type
    named = now >= 0
    changed = int((comparison.plans[chosen].type_index != now)[named].sum())
    subject = "The plan" if len(comparison.solutions) == 1 else f"The {chosen} plan"
    lead = _lead(comparison, chosen, CURRENT, "the current assignment")
    yield f"{subject} changes the type on {changed:,} of {counted(int(named.sum()), 'leg')} and makes {lead}."
    if violations := comparison.checks[CURRENT].violations:
        more = f" There are {len(violations):,} such faults." if len(violations) > 1 else ""
        yield f"The current assignment cannot be flown as a repeating week. {violations[0]}{more}"


def _closeness(gap: float) -> str:
    return "optimal" if gap <= 0 else f"within {max(gap, 1e-5):.3%} of the best"


def _status(solution: Solution, subject: str) -> str:
    proof = f"proven {_closeness(solution.gap)}" if isfinite(solution.gap) else "has no proven bound"
    if solution.status != "time_limit":
        return f"{subject} is flyable and {proof}."
    cause = "Ctrl-C" if solution.interrupted else "the time limit"
    return f"{subject} is the best found before {cause} stopped the search. It is flyable and {proof}."
