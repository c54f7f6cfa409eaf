"""A season's plan checked by counting aircraft. It shares no code with the model."""

from collections import Counter, defaultdict

import numpy as np

from optimise.season.problem import CANCELLED, Hangars, SeasonProblem
from optimise.wording import counted
from sim.network import IntArray


def check_season(problem: SeasonProblem, types: IntArray, hangars: Hangars = ()) -> list[str]:
    """Every reason why a plan cannot be flown.

    :param problem: the season.
    :param types: by leg, its type or `CANCELLED`.
    :param hangars: where each outage is spent, from the solution or from `place_outages`.
    :returns: a sentence for each fault, and none if the plan is flyable.
    """
    types = np.asarray(types)
    if types.shape != (len(problem),) or ((types < CANCELLED) | (types >= len(problem.names))).any():
        return ["The plan does not give one known type to each leg."]
    faults = []
    flown = types != CANCELLED
    for wrong, words in (
        (~flown & ~problem.optional, "no type, and may not be cancelled"),
        (flown & ~problem.allowed[np.arange(len(types)), types], "a type that is not allowed"),
    ):
        if wrong.any():
            leg = int(np.flatnonzero(wrong)[problem.departure[wrong].argmin()])
            faults.append(
                f"The plan leaves {counted(int(wrong.sum()), 'leg')} with {words}. The first is "
                f"{problem.origin[leg]}-{problem.destination[leg]} on {problem.date[leg]}."
            )
    hangars = hangars or tuple(
        (each.station,) * each.count if each.station else () for each in problem.outages
    )
    if len(hangars) != len(problem.outages) or any(
        len(places) != outage.count or (outage.station and set(places) != {outage.station})
        for outage, places in zip(problem.outages, hangars, strict=True)
    ):
        return [*faults, "The plan does not give each aircraft of each outage a station that it may use."]
    for index, name in enumerate(problem.names):
        needed, date = _needed(problem, types, hangars, index)
        if needed > problem.counts[index]:
            faults.append(
                f"{name} needs {needed} aircraft, and has {problem.counts[index]}. It runs short {date}."
            )
    return faults


def _needed(problem: SeasonProblem, types: IntArray, hangars: Hangars, index: int) -> tuple[int, str]:
    """The aircraft that a type needs, and when it first needs more than it has."""
    legs = np.flatnonzero(types == index)
    departs = problem.departure[legs]
    events = [
        *zip(departs.tolist(), [1] * len(legs), problem.origin[legs].tolist(), legs.tolist(), strict=True),
        *(
            (minute, 0, station, -1)
            for minute, station in zip(
                (departs + problem.busy[legs, index]).tolist(),
                problem.destination[legs].tolist(),
                strict=True,
            )
        ),
    ]
    for outage, places in zip(problem.outages, hangars, strict=True):
        if outage.type == index:
            events += [(outage.start, 1, station, -1) for station in places]
            events += [(outage.end, 0, station, -1) for station in places]
    waiting: dict[str, int] = defaultdict(int)
    started: Counter[str] = Counter()
    when = ""
    for _, leaves, station, leg in sorted(events):
        if leaves and not waiting[station]:
            started[station] += 1
            if started.total() == problem.counts[index] + 1:
                when = f"at {station} " + (f"on {problem.date[leg]}" if leg >= 0 else "for an outage")
        else:
            waiting[station] += -1 if leaves else 1
    return started.total(), when
