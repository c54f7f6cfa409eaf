"""What makes a comparison's answer doubtful."""

from collections.abc import Iterator

from experiments.comparison.comparison import Comparison
from experiments.evaluation.profits import Interval
from experiments.presentation.solves import solve_warnings
from experiments.presentation.wording import lead_text
from optimise.wording import listed


def doubts(comparison: Comparison) -> list[str]:
    return [*solve_warnings(comparison.solutions), *_contradictions(comparison), *_unfair(comparison)]


def contradicts(replayed: Interval, priced: Interval) -> bool:
    """Whether two leads give different verdicts, and differ by more than the replay's chance."""
    if not (priced.mean < replayed.ci_low or priced.mean > replayed.ci_high):
        return False
    if priced.mean == 0 or priced.ci_low <= 0 <= priced.ci_high:
        return replayed.ci_low > 0 or replayed.ci_high < 0
    return replayed.mean * priced.mean < 0


def _contradictions(comparison: Comparison) -> Iterator[str]:
    if comparison.replayed is None:
        return
    chosen, profit, evaluation = comparison.chosen, comparison.replayed.profit, comparison.evaluation
    for other in comparison.plans:
        played, priced = profit.estimate(chosen, other), evaluation.estimate(chosen, other)
        favoured = chosen if played.mean > priced.mean else other
        # A plan that was fitted to the replay is meant to gain what the pricing cannot see.
        fitted = favoured in comparison.solutions and comparison.specs[favoured].model.needs == "season"
        if contradicts(played, priced) and not fitted:
            unfitted = favoured == other and comparison.specs[chosen].model.needs != "season"
            advice = " The model sp-replay plans for the replay." if unfitted else ""
            before, after = (lead_text(comparison, lead, 0, other, hedged=False) for lead in (priced, played))
            yield (
                f"The booking replay contradicts the pricing by {evaluation.basis.priced_by}, which lies "
                f"outside its interval. Priced, {chosen} makes {before}; replayed, it makes {after}.{advice}"
            )


def _unfair(comparison: Comparison) -> Iterator[str]:
    if missing := [name for name in comparison.specs if name not in comparison.plans]:
        yield f"The comparison lacks {listed(missing)}, for want of a plan; the notes say why."
    for name, check in comparison.checks.items():
        yield from (f"{name} was not held to every rule. {why}" for why in check.unchecked)
    for name in comparison.ranking:
        spec, check = comparison.specs[name], comparison.checks[name]
        if name in comparison.solutions and not check.flyable:
            yield f"The {name} plan cannot be flown. {check.violations[0]}"
        if spec.model.swaps and check.spec.model.needs == "products":
            yield f"The passenger mix prices {name} without its swaps; a replay study plays them."
