"""The answer of an operations study, in plain words."""

from collections.abc import Iterator, Mapping
from math import isfinite

from experiments.comparison.comparison import Comparison
from experiments.evaluation.plans import CURRENT
from experiments.evaluation.profits import Interval
from experiments.presentation.wording import lead_text, weekly
from experiments.studies.operations.flying import Operated
from optimise.wording import counted
from sim.operations import OperationsSettings

_CONTROLS = {
    "none": "with delays left to run",
    "swap": "with aircraft swapped",
    "recover": "with aircraft swapped and late round trips cancelled",
}


def called(plan: str) -> str:
    return "the current assignment" if plan == CURRENT else f"the {plan} plan"


def answer(
    comparison: Comparison, plans: Mapping[str, Operated], chosen: str, settings: OperationsSettings
) -> tuple[str, str]:
    """The chosen plan's punctuality, and what lies behind it."""
    own = plans[chosen].figures()
    control = _CONTROLS.get(settings.control, f"under {settings.control}")
    parts = [f"{own['misconnected'].mean:,.0f} passengers a week miss a connection"] * bool(
        own["misconnected"].mean
    )
    parts += [f"{own['cancelled'].mean:.2%} of legs are cancelled"] * bool(own["cancelled"].mean)
    more = "".join(f"; {part}" for part in parts)
    return (
        f"Under {called(chosen)}, {own['on_time'].mean:.1%} of legs arrive on time, and delay costs "
        f"{weekly(comparison, own['cost'].mean)}.",
        f"In {counted(own['cost'].count, 'week')} {control}, a leg waits "
        f"{own['propagated_delay'].mean:.1f} minutes for a late aircraft{more}.",
    )


def leads(comparison: Comparison, plans: Mapping[str, Operated], against: str) -> Iterator[str]:
    """Each other plan beside one of them."""
    base = plans[against].figures()["net_profit"].mean
    for name, plan in plans.items():
        if name != against:
            change = plan.figures(plans[against])
            yield (
                f"Net of delay, {called(name)} makes "
                f"{lead_text(comparison, change['net_profit'], base, called(against))}, and "
                f"{_points(change['on_time'])}."
            )


def _points(change: Interval) -> str:
    if not change.mean:
        return "is as punctual"
    span = (
        f" ({100 * change.ci_low:+.1f} to {100 * change.ci_high:+.1f})" if isfinite(change.half_width) else ""
    )
    return f"its on-time share differs by {100 * change.mean:+.1f} points{span}"


def retiming(comparison: Comparison, after: Operated, before: Operated, moved: int, most: int) -> list[str]:
    """What moving the slack does to delay, and to profit."""
    old, new, change = before.figures(), after.figures(), after.figures(before)
    was, now = old["propagated_delay"].mean, new["propagated_delay"].mean
    share = f" ({now / was - 1:+.0%})" if was > 0 else ""
    profit, net = (
        lead_text(comparison, change[name], old[name].mean, "at the old times")
        for name in ("profit", "net_profit")
    )
    return [
        f"Moving {counted(moved, 'leg')} by up to {most} minutes takes propagated delay from {was:.2f} to "
        f"{now:.2f} minutes a leg{share}.",
        f"Before the cost of delay, it makes {profit}.",
        f"Net of that cost, it makes {net}.",
    ]
