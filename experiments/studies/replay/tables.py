"""The tables and the headline of the replay study."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from experiments.comparison.comparison import Comparison
from experiments.evaluation.profits import Interval, interval
from experiments.evaluation.replayed import ReplayedWeek
from experiments.presentation.wording import selling, weekly, within
from sim.network import clock_text
from sim.replay.settings import ReplaySettings

Weeks = Sequence[Sequence[ReplayedWeek]]


def replay_tables(comparison: Comparison, weeks: Weeks) -> dict[str, pd.DataFrame]:
    by_week = pd.DataFrame(
        {"week": number, "plan": one.plan, "swaps": one.swaps, **one.figures}
        for number, week in enumerate(weeks, start=1)
        for one in week
    )
    return {
        "replay": pd.DataFrame(_plan_rows(comparison, by_week)),
        "replay_weeks": by_week,
        "replay_swaps": _swaps(comparison, weeks),
    }


def _plan_rows(comparison: Comparison, by_week: pd.DataFrame) -> Iterator[dict[str, Any]]:
    runs = {key: rows for key, rows in by_week.groupby(["plan", "swaps"], sort=False)}  # noqa: C416
    first = next(iter(comparison.plans))
    for (plan, swaps), rows in runs.items():
        profit, mean = rows.profit.to_numpy(), rows.mean(numeric_only=True)
        row: dict[str, Any] = {"plan": plan, "swaps": bool(swaps), "weeks": len(rows)}
        for name, other in (("profit", None), ("lead", (first, swaps)), ("swap_gain", (plan, False))):
            base = 0 if other is None else runs[other].profit.to_numpy() if other in runs else nan
            found = interval(profit - base, confidence=comparison.evaluation.basis.confidence)
            row |= {name: found.mean, f"{name}_low": found.ci_low, f"{name}_high": found.ci_high}
        yield row | {
            "revenue": mean.revenue,
            "passengers": mean.requests - mean.spilled + mean.recaptured,
            "load_factor": _ratio(mean.seats_sold, mean.seats),
            "spill": _ratio(mean.spilled, mean.requests),
            "recapture": _ratio(mean.recaptured, mean.spilled),
            **mean[["spilled", "recaptured", "to_rivals", "stayed_home", "legs_swapped"]].to_dict(),
            **_priced(comparison, plan, swaps=swaps),
        }


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else 0.0


def _priced(comparison: Comparison, plan: str, *, swaps: bool) -> dict[str, float]:
    """What the models' own pricing says of the plan, with any swaps made once demand is known."""
    if swaps and not comparison.swapped(plan):
        return dict.fromkeys(("priced", "priced_low", "priced_high"), nan)
    found = comparison.estimate(plan) if swaps else comparison.evaluation.estimate(plan)
    return {"priced": found.mean, "priced_low": found.ci_low, "priced_high": found.ci_high}


def _swaps(comparison: Comparison, weeks: Weeks) -> pd.DataFrame:
    """A row for each leg and each pool that ever took it over. `gain` is averaged over all weeks."""
    parts = []
    for name, plan in comparison.plans.items():
        runs = [one for week in weeks for one in week if one.plan == name]
        legs, pools, gains = (
            np.concatenate([getattr(one, key) for one in runs]) for key in ("legs", "pools", "leg_gain")
        )
        schedule, fleet = comparison.network.schedule, comparison.network_of(name).fleet
        pairs, pair, times = np.unique(
            legs * len(fleet.pools) + pools, return_inverse=True, return_counts=True
        )
        leg, flown = np.divmod(pairs, len(fleet.pools))
        planned = plan.pool_index(fleet)[leg]
        names = np.array([pool.name for pool in fleet.pools])
        seats = comparison.network.seats[:, [pool.type_index for pool in fleet.pools]]
        part = {
            "plan": np.full(len(leg), name),
            **{
                key: getattr(schedule, key)[leg]
                for key in ("carrier", "flight", "origin", "destination", "day")
            },
            "departure": [clock_text(minute) for minute in schedule.clock_departure[leg].tolist()],
            "planned": names[planned],
            "flown": names[flown],
            "seats_added": seats[leg, flown] - seats[leg, planned],
            "frequency": times / len(weeks),
            "gain": np.bincount(pair, gains) / len(weeks),
        }
        parts.append(pd.DataFrame(part).sort_values("gain", ascending=False, kind="stable"))
    return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)


def answer(comparison: Comparison, table: pd.DataFrame, settings: ReplaySettings) -> list[str]:
    def around(row: Any, column: str) -> str:
        return within(
            comparison, Interval(row.weeks, *(getattr(row, column + end) for end in ("", "_low", "_high")))
        )

    lines, first, days = [], table.plan.iloc[0], settings.checkpoint_days
    for row in table.itertuples():
        if not row.swaps:
            lines.append(
                f"Replayed over {row.weeks:,} weeks, the {row.plan} plan earns "
                f"{weekly(comparison, row.profit)}{around(row, 'profit')} at a load factor of "
                f"{row.load_factor:.1%}. It refuses {row.spill:.1%} of requests and recaptures "
                f"{row.recapture:.0%} of those."
            )
            if row.plan != first:
                lines[-1] += f" Against {first} that is {row.lead:+,.0f}{around(row, 'lead')}."
        elif row.legs_swapped:
            lines.append(
                f"Swaps {days:g} days out change {row.legs_swapped:,.1f} legs a week of the {row.plan} plan, "
                f"and its profit by {row.swap_gain:+,.0f}{around(row, 'swap_gain')}."
            )
        else:
            lines.append(f"No swap {days:g} days out was both possible and worth making.")
    sold = f"No training saw these weeks. Their seats were sold {selling(settings.control)}."
    return [*lines, sold]
