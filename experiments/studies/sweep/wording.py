"""The answer of a sweep of plans. Every figure says whether it is in or out of sample."""

from collections.abc import Iterator, Sequence
from math import nan

import numpy as np
import pandas as pd

from experiments.evaluation.profits import WeeklyProfits
from experiments.studies.sweep.point import FIGURES, Point, risk_figure
from optimise.wording import counted

_DRAWS = ("seed", "scenarios")


def headline(
    every: Sequence[Point], table: pd.DataFrame, figure: str, profits: WeeklyProfits | None, risk_level: float
) -> list[str]:
    known = table.dropna(subset=figure)
    best = known[figure].idxmax()
    amount = f"{known[figure][best]:,.0f} {every[best].workbench.case.currency or ''}".strip()
    lines = [
        f"Of {counted(len(every), 'setting')}, {every[best]} earns most: {amount} a week "
        f"in {FIGURES[figure]}, {_where(profits)}."
    ]
    if len(known) > 1:
        lines += [*_runner_up(every, known, figure), *_frontier(every, known, risk_level)]
    if figure.startswith(("out_of_sample", "replayed")):
        own = known["real_profit"][best]
        lines.append(f"In sample, on its training scenarios, {every[best]} has a real_profit of {own:,.0f}.")
    return lines


def _where(profits: WeeklyProfits | None) -> str:
    if profits is None:
        return "on its training scenarios"
    basis, how = profits.basis, ""
    if basis.weeks == "replay":
        return "on common weeks of bookings"
    if basis.swaps:
        how = " with swaps"
    elif basis.priced_by != "legs":
        how = f" by the {basis.priced_by}"
    if not basis.out_of_sample:
        return f"priced{how} on the training scenarios"
    return f"priced{how} on the evaluation set of {counted(len(profits.real), 'week')} from {basis.source}"


def _change(row: pd.Series, name: str) -> str:
    low, high = row.get(f"{name}_low", nan), row.get(f"{name}_high", nan)
    paired = f" (paired interval {low:+,.0f} to {high:+,.0f})" if low < high else ""
    return f"{row[name]:+,.0f}{paired}"


def _runner_up(every: Sequence[Point], known: pd.DataFrame, figure: str) -> Iterator[str]:
    first, name = known.index[0], "replayed_change" if figure == "replayed" else "change"
    other = known[figure].drop(first).idxmax()
    row = known.loc[other]
    yield f"Against {every[first]}, {every[other]} changes that by {_change(row, name)}."
    slack = (known["bound"] - known["objective"])[[first, other]].replace(np.inf, 0).max()
    if row[name] and slack >= max(0.5, abs(row[name])):
        yield f"The solver's gap, up to {slack:,.0f}, is too wide to resolve that: lower solver.gap."


def _frontier(every: Sequence[Point], known: pd.DataFrame, level: float) -> Iterator[str]:
    if (risk := risk_figure(known)) is None:
        return
    first, safest = known.index[0], known[risk].idxmax()
    row, worst = known.loc[safest], f"the worst {100 * (1 - level):.3g}% of weeks"
    line = f"{every[safest]} earns most in {worst}: a {FIGURES[risk]} of {row[risk]:,.0f}."
    if safest != first:
        line += f" Against {every[first]}, that is {_change(row, risk + '_change')}"
        line += f", for a change in the mean of {_change(row, 'change')}."
    yield line


def doubts(every: Sequence[Point], table: pd.DataFrame) -> Iterator[str]:
    if "in_sample" in table and any(key.startswith(_DRAWS) for key in every[0].values):
        yield (
            "There is no evaluation set, so every plan is priced in sample, on the study file's own "
            "scenarios. That favours a plan that was made on them."
        )
    if "replayed_change" not in table or "change_low" not in table:
        return
    # Weeks priced leg by leg say one thing, and their passengers the opposite.
    gains = (table["change"] > 0) & (table["replayed_change_high"] < 0)
    losses = (table["change"] < 0) & (table["replayed_change_low"] > 0)
    for index in table.index[gains | losses][:1]:
        row, more = table.loc[index], int((gains | losses).sum()) - 1
        yield (
            f"The booking replay contradicts the evaluation set: {every[index]} changes profit by "
            f"{_change(row, 'replayed_change')} in the replay, and by {row['change']:+,.0f} on that set."
            + (f" It does so for {counted(more, 'more setting')}." if more else "")
        )
