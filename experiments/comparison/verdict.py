"""Whether to adopt a plan in place of the current one."""

from dataclasses import dataclass
from math import isfinite
from typing import Literal

from experiments.comparison.comparison import Comparison
from experiments.evaluation.plans import CURRENT
from experiments.evaluation.profits import Interval

Advice = Literal["adopt", "keep", "unclear"]
Reason = Literal["gain", "loss", "chance", "conflict", "risk", "same", "unflyable", "mends"]


@dataclass(frozen=True)
class Verdict:
    """The advice, and the one gain that it rests on."""

    advice: Advice
    reason: Reason
    gain: Interval
    current: float  # the current plan's profit, on the same weeks as the gain
    by_replay: bool = False


def side(lead: Interval, scale: float = 0) -> int:
    """1 for a clear gain, -1 for a clear loss, and else 0. Without sampling error, the mean decides."""
    low, high = (lead.ci_low, lead.ci_high) if isfinite(lead.half_width) else (lead.mean, lead.mean)
    return 1 if low > 1e-9 * abs(scale) else -1 if high < -1e-9 * abs(scale) else 0


def replayed_lead(comparison: Comparison) -> Interval | None:
    """The plan's lead over the current one in the replay, if that has weeks enough for an interval."""
    lead = comparison.replayed and comparison.replayed.profit.estimate(comparison.chosen, CURRENT)
    return lead if lead and isfinite(lead.half_width) else None


def verdict_on(comparison: Comparison) -> Verdict | None:
    """The booking replay outranks pricing, wherever it is clear."""
    if CURRENT not in comparison.plans:
        return None
    chosen, played = comparison.chosen, replayed_lead(comparison)
    plan, now = comparison.checks[chosen], comparison.checks[CURRENT]
    gain = comparison.estimate(chosen, CURRENT)
    both_swap = comparison.swapped(chosen, CURRENT)
    base = (comparison.estimate(CURRENT) if both_swap else comparison.evaluation.estimate(CURRENT)).mean
    priced, replayed = side(gain, base), side(played, base) if played else 0
    by_replay = bool(replayed) and replayed != priced
    if by_replay and played and comparison.replayed:
        gain, base = played, comparison.replayed.profit.estimate(CURRENT).mean

    def verdict(advice: Advice, reason: Reason) -> Verdict:
        return Verdict(advice, reason, gain, base, by_replay)

    if not plan.flyable:
        return verdict("keep" if now.flyable else "unclear", "unflyable")
    if not now.flyable:
        return verdict("adopt", "mends")
    if not (priced or replayed or comparison.changed_legs(chosen)):
        return verdict("keep", "same")
    if replayed or priced > 0:
        if played and not replayed and played.mean < 0 and played.ci_high < gain.mean:
            return verdict("unclear", "conflict")
        return verdict("adopt", "gain") if (replayed or priced) > 0 else verdict("keep", "loss")
    spec, cvar = comparison.specs[chosen], comparison.evaluation.cvar
    if spec.risk_weight and cvar(chosen, spec.risk_level).mean > cvar(CURRENT, spec.risk_level).mean:
        return verdict("unclear", "risk")
    if priced < 0:
        return verdict("keep", "loss")
    return (
        verdict("unclear", "chance")
        if isfinite(gain.half_width) and gain.half_width
        else verdict("keep", "same")
    )
