"""The answer of a solve or a comparison, in plain words."""

from collections.abc import Iterator
from math import isfinite

from experiments.comparison.alternatives import whole_flights_only
from experiments.comparison.comparison import Comparison
from experiments.evaluation.plans import CURRENT
from experiments.evaluation.profits import Basis, Interval
from optimise.wording import counted, hours_text


def other_figures(comparison: Comparison, has_demand: bool) -> list[str]:
    """How every plan is priced and replayed. Without a current plan, the headline has the first sentence."""
    chosen = comparison.chosen
    return [
        *([earnings(comparison, has_demand)] if CURRENT in comparison.plans else []),
        *(
            f"{name} makes {_priced_lead(comparison, name, chosen)}."
            for name in comparison.ranking
            if name != chosen
        ),
        *_swaps(comparison),
        *_current(comparison),
        *_replayed(comparison),
    ]


def money(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value + 0:,.2f}".removesuffix(".00")


def weekly(comparison: Comparison, value: float) -> str:
    return " ".join(filter(None, (money(value), comparison.currency, "a week")))


def within(comparison: Comparison, found: Interval) -> str:
    if not isfinite(found.half_width):
        return ""
    confidence = comparison.evaluation.basis.confidence
    return f" ({100 * confidence:g}% interval {money(found.ci_low)} to {money(found.ci_high)})"


def weeks_text(basis: Basis, count: int) -> str:
    """The weeks of an evaluation set, which are called unseen only if they are."""
    if basis.met:
        return (
            f"{counted(count, 'week')} from {basis.source}, in sample since training met "
            f"{basis.met:,} of them"
        )
    return f"{counted(count, 'week')} from {basis.source} that it has not seen"


def _called(plan: str) -> str:
    return "the current assignment" if plan == CURRENT else plan


def selling(control: str) -> str:
    return "first come, first served" if control == "none" else f"under the {control} control"


def lead_text(
    comparison: Comparison, lead: Interval, base: float, against: str, aside: str = "", *, hedged: bool = True
) -> str:
    if abs(lead.mean) <= 1e-9 * abs(base):
        return f"the same as {_called(against)}"
    side = "more" if lead.mean > 0 else "less"
    if lead.mean < 0:
        lead = Interval(lead.count, -lead.mean, -lead.ci_high, -lead.ci_low)
    share = f", or {lead.mean / base:.2%}," if base > 0 else ""
    doubt = ", too little to tell from chance" if hedged and lead.ci_low <= 0 else ""
    amount = weekly(comparison, lead.mean)
    span = within(comparison, lead)
    if lead.ci_low < 0:  # a minus sign would be read the wrong way round after "less"
        other = "less" if side == "more" else "more"
        span = span.replace(
            f"{money(lead.ci_low)} to {money(lead.ci_high)}",
            f"{money(-lead.ci_low)} {other} to {money(lead.ci_high)} {side}",
        )
    return f"{amount}{share} {side} than {_called(against)}{aside}{span}{doubt}"


def _priced_lead(comparison: Comparison, plan: str, against: str) -> str:
    aside = " when both swap" if comparison.swapped(plan, against) else " when neither swaps"
    lead, base = comparison.estimate(plan, against), comparison.estimate(against).mean
    return lead_text(comparison, lead, base, against, aside if comparison.swaps else "")


def earnings(comparison: Comparison, has_demand: bool) -> str:
    best, evaluation = comparison.chosen, comparison.evaluation
    found = comparison.estimate(best)
    rivals = len(comparison.ranking) > 1 and all(
        found.mean >= comparison.estimate(name).mean for name in comparison.ranking
    )
    if not has_demand:
        cost = weekly(comparison, -found.mean)
        return f"The {best} plan costs {cost}. The case has no demand, so nothing is sold."
    verb = "makes the most profit," if rivals else "makes a profit of"
    planned = " that it was planned on" if comparison.solutions else ""
    where = f"over the {counted(len(comparison.training), 'scenario')}{planned}"
    if evaluation.basis.out_of_sample:
        where = f"on {weeks_text(evaluation.basis, len(evaluation.weights))}"
    if comparison.swapped(best):
        where = f"with swaps, {where}"
    amount = weekly(comparison, found.mean) + ("," if rivals else "")
    subject = "Every plan is" if len(comparison.plans) > 1 else "It is"
    how = "leg by leg" if comparison.evaluation.basis.priced_by == "legs" else "by its best passenger mix"
    sample = "" if evaluation.basis.out_of_sample else ", and in sample: there is no evaluation set"
    return (
        f"The {best} plan {verb} {amount} {where}{within(comparison, found)}. {subject} priced {how}{sample}."
    )


def _swaps(comparison: Comparison) -> Iterator[str]:
    best = comparison.chosen
    if comparison.swaps is not None and comparison.swapped(best):
        gain, legs = comparison.swaps.gain(best), comparison.swaps.frequency[best].sum()
        yield (
            f"Swapping aircraft on {legs:,.1f} legs a week earns {money(gain.mean)} of the "
            f"{best} plan's profit{within(comparison, gain)}, "
            f"in {counted(gain.count, 'week')} re-fleeted with their demand known."
        )


def subject(comparison: Comparison) -> str:
    return "The plan" if len(comparison.ranking) == 1 else f"The {comparison.chosen} plan"


def _current(comparison: Comparison) -> Iterator[str]:
    if CURRENT not in comparison.plans:
        return
    chosen, named = comparison.chosen, counted(int((comparison.network.current_type >= 0).sum()), "leg")
    changes = f"changes the type on {comparison.changed_legs(chosen):,} of {named}"
    yield f"{subject(comparison)} {changes} and makes {_priced_lead(comparison, chosen, CURRENT)}."
    if not comparison.checks[CURRENT].flyable:
        yield _unflyable(comparison, CURRENT, "The current assignment")


def _unflyable(comparison: Comparison, plan: str, who: str) -> str:
    violations = comparison.checks[plan].violations
    more = f" There are {len(violations):,} such faults." if len(violations) > 1 else ""
    return f"{who} cannot be flown under this study's rules. {violations[0]}{more}"


def _replayed(comparison: Comparison) -> Iterator[str]:
    if (replayed := comparison.replayed) is None:
        return
    chosen, profit = comparison.chosen, replayed.profit
    own = profit.estimate(chosen)
    yield (
        f"In the booking replay, on {counted(own.count, 'week')} that no training saw, "
        f"{selling(replayed.control)}{' and without swaps' if comparison.swaps else ''}, "
        f"the {chosen} plan makes {weekly(comparison, own.mean)}{within(comparison, own)}."
    )
    for name in sorted(comparison.ranking, key=lambda name: -profit.estimate(name).mean):
        if name != chosen:
            lead = lead_text(comparison, profit.estimate(name, chosen), own.mean, chosen)
            yield f"Replayed, {name} makes {lead}."
    if CURRENT in comparison.plans:
        lead = lead_text(comparison, profit.estimate(chosen, CURRENT), profit.estimate(CURRENT).mean, CURRENT)
        yield f"Replayed, {chosen} makes {lead}."


def statuses(comparison: Comparison) -> Iterator[str]:
    several, proven = len(comparison.ranking) > 1, []
    for name in comparison.ranking:
        who, solution = f"The {name} plan" if several else "The plan", comparison.solutions.get(name)
        if not comparison.checks[name].flyable:
            yield _unflyable(comparison, name, who)
        elif solution is None:
            yield f"{who} is flyable."
        elif several and solution.status in ("optimal", "within_gap"):
            proven.append(solution.gap)
        else:
            yield status(comparison, name, who)
    if proven:
        which = "Every plan" if len(proven) == len(comparison.ranking) else "Every other plan"
        yield f"{which} is flyable and proven {closeness(max(proven))} for its own model{_scope(comparison)}."
    check = comparison.checks[comparison.chosen]
    if check.flyable and check.maintenance and check.maintenance.longest_hours:
        kind, hours = max(check.maintenance.longest_hours.items(), key=lambda item: item[1])
        yield (
            f"{subject(comparison)} gives every aircraft its maintenance checks in time. "
            f"The longest between two is {hours_text(60 * hours)}, on {kind}."
        )


def _scope(comparison: Comparison) -> str:
    return ", with one type a flight" if whole_flights_only(comparison) else ""


def closeness(gap: float) -> str:
    return "optimal" if gap <= 0 else f"within {max(gap, 1e-5):.3%} of the best"


def status(comparison: Comparison, name: str, who: str) -> str:
    solution = comparison.solutions[name]
    if solution.status == "heuristic":
        judge = "" if comparison.specs[name].model.bounded else ": judge it by the replay"
        return f"{who} is flyable. It comes from a heuristic, so it has no bound{judge}."
    proof = (
        f"proven {closeness(solution.gap)}{_scope(comparison)}"
        if isfinite(solution.gap)
        else "has no proven bound"
    )
    if solution.status == "stalled":
        return f"{who} is the best found when the search ceased to improve. It is flyable and {proof}."
    if solution.status != "time_limit":
        return f"{who} is flyable and {proof}."
    cause = "Ctrl-C" if solution.interrupted else "the time limit"
    return f"{who} is the best found before {cause} stopped the search. It is flyable and {proof}."
