"""Why a season has no plan."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from optimise.deadline import Deadline
from optimise.search import highs as solver
from optimise.season.pooled import pooled
from optimise.season.problem import SeasonProblem
from optimise.season.relaxed import Relaxed
from optimise.season.window import Span, build_window, leg_events, part
from optimise.wording import counted, listed, split_by
from sim.network import IntArray

_MOST_CHOICES = 1000  # with more, the exact relaxation of each date takes too long
_STEPS = 1000  # of the first-order method, in its place


def plain_faults(problem: SeasonProblem) -> list[str]:
    """The causes that need no solver: a leg that no type may fly, and more aircraft out than there are."""
    reasons = []
    barred = np.flatnonzero(~(problem.allowed & (problem.counts > 0)).any(axis=1) & ~problem.optional)
    if len(barred):
        legs = (f"{problem.origin[leg]}-{problem.destination[leg]} on {problem.date[leg]}" for leg in barred)
        reasons.append(f"No type with aircraft may fly {counted(len(barred), 'leg')}: {listed(legs, 3)}.")
    for index, name in enumerate(problem.names):
        own = [outage for outage in problem.outages if outage.type == index]
        out = [sum(each.count for each in own if each.start <= outage.start < each.end) for outage in own]
        if max(out, default=0) > problem.counts[index]:
            date = problem.date[_first_leg(problem, own[int(np.argmax(out))].start)]
            reasons.append(
                f"The outages take {max(out)} aircraft of {name} at once on {date}, "
                f"and there are only {problem.counts[index]}."
            )
    return reasons


def diagnose_season(problem: SeasonProblem, deadline: Deadline | None = None) -> list[str]:
    """Explain a season that is known to have no plan.

    :param problem: the season.
    :param deadline: when to stop looking at further dates.
    :returns: sentences that name the dates with too few aircraft, or where and when aircraft strand.
    """
    if reasons := plain_faults(problem):
        return reasons
    deadline, short, unseen = deadline or Deadline(), {}, 0
    for legs in split_by(problem.date.astype(np.int64), np.arange(len(problem))):
        if deadline.passed:
            unseen += 1
        elif missing := aircraft_short(problem, legs, deadline):
            short[problem.date[legs[0]]] = missing
    if short:
        worst = max(short, key=lambda date: short[date])
        reasons.append(
            f"Too few aircraft are left on {counted(len(short), 'date')}: {_runs(list(short))}. "
            f"On {worst}, the schedule needs at least {short[worst]} more. "
            "With model.optional, the plan cancels the legs that lose least."
        )
    if unseen:
        reasons.append(f"Time ran out before {counted(unseen, 'later date')} could be examined.")
    reasons += _stranded(problem, max(short.values(), default=0))
    return reasons or [
        "Each date can be flown alone, but the aircraft of each type cannot get from one date to the next. "
        "Look at the outages, and at the types that each leg allows."
    ]


def aircraft_short(problem: SeasonProblem, legs: IntArray, deadline: Deadline) -> int:
    """At least so many more aircraft are needed for these legs alone, wherever they start."""
    alone = replace(part(problem, legs), switch_cost=0.0)
    if alone.allowed.sum() > _MOST_CHOICES and len(alone.names) > 1:
        if missing := aircraft_short(pooled(alone), np.arange(len(legs)), deadline):
            return missing
        window = build_window(Span.whole(replace(alone, value=np.zeros(alone.value.shape))))
        return int(Relaxed(window).solve(0, _STEPS, deadline).impossible)
    ample = len(legs) + sum(outage.count for outage in alone.outages)
    window = build_window(Span.whole(replace(alone, counts=alone.counts + ample * (alone.counts > 0))))
    matrix, kinds = window.matrix, len(window.count)
    matrix.row_upper[window.count] = alone.counts
    extra = sparse.csc_array(
        (-np.ones(kinds), (window.count, np.arange(kinds))), (matrix.rows.shape[0], kinds)
    )
    elastic = replace(
        matrix,
        rows=sparse.hstack([matrix.rows, extra], format="csc"),
        lower=np.r_[matrix.lower, np.zeros(kinds)],
        upper=np.r_[matrix.upper, np.full(kinds, ample)],
        integer=np.r_[matrix.integer, np.zeros(kinds, dtype=bool)],
        profit=np.r_[0 * matrix.profit, -np.ones(kinds)],
    )
    highs = solver.load(elastic, {"threads": 1, "time_limit": deadline.left}, relaxed=True)
    solved = solver.solve(highs) == solver.Status.kOptimal
    return int(np.ceil(-highs.getObjectiveValue() - 1e-4)) if solved else 0


def _stranded(problem: SeasonProblem, short: int) -> list[str]:
    """When the fleet is used up, and the stations that gain aircraft for good.

    Nothing is said if the `short` aircraft that single dates lack explain all.
    """
    fleet, legs = pooled(problem), np.arange(len(problem))
    events = leg_events(fleet, legs, 0 * legs)
    needed = int(events.needed(len(problem.stations)).sum())
    if short and (needed <= fleet.counts[0] + short or problem.optional.any()):
        return []
    found, order = [], events.order()
    for own in split_by(events.line, order):
        level = np.cumsum(events.change[own])
        if level[-1] > 0:  # the first arrival after which the station never again falls to its first stock
            leg = own[np.argmax(np.minimum.accumulate(level[::-1])[::-1] > 0)] - len(problem)
            words = f"{level[-1]} at {problem.destination[leg]}, the first on {problem.date[leg]}"
            found.append((-level[-1], problem.departure[leg], words))
    reasons = []
    if needed > fleet.counts[0]:
        fits, fails = 0, len(dates := np.unique(problem.date)) - 1
        while fits < fails:  # the first date by which the fleet is used up
            middle = (fits + fails) // 2
            early = legs[problem.date <= dates[middle]]
            over = leg_events(fleet, early, 0 * early).needed(len(problem.stations)).sum() > fleet.counts[0]
            fits, fails = (fits, middle) if over else (middle + 1, fails)
        reasons.append(
            f"The season needs at least {needed} aircraft to fly every leg, and the fleet has "
            f"{fleet.counts[0]}. It runs out on {dates[fails]}."
        )
    if found:
        places = "; ".join(words for *_, words in sorted(found)[:6]) + (
            "; and more" if len(found) > 6 else ""
        )
        reasons.append(
            f"Aircraft strand, as more legs arrive than leave: {places}. "
            "Add the missing legs, or set case.ferries to close the gaps."
        )
    return reasons


def _first_leg(problem: SeasonProblem, minute: int) -> int:
    """The first leg from a minute on, or else the last of all."""
    later = np.flatnonzero(problem.departure >= minute)
    return int(later[problem.departure[later].argmin()] if len(later) else problem.departure.argmax())


def _runs(dates: list[Any]) -> str:
    runs = np.split(np.array(dates), np.flatnonzero(np.diff(dates).astype(int) > 1) + 1)
    return listed((f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs), 12)
