"""How many aircraft some legs need, and whether they can be routed through their checks, exactly."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate, product
from math import inf

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.combinations.case import DAY, WEEK, Case, Leg, Pool


def unbalanced(legs: Sequence[Leg]) -> bool:
    return Counter(leg.origin for leg in legs) != Counter(leg.destination for leg in legs)


def aircraft_needed(case: Case, name: str, legs: Sequence[Leg]) -> int:
    """Those under way when the week begins, and each station's deepest shortfall after that."""
    under_way, events = 0, {}
    for leg in legs:
        weeks, ready = divmod(leg.departure + case.busy(leg, name), WEEK)
        under_way += weeks
        events.setdefault(leg.destination, []).append((ready, -1))
        events.setdefault(leg.origin, []).append((leg.departure, 1))
    taken = ([change for _, change in sorted(station)] for station in events.values())
    return under_way + sum(max(accumulate(changes, initial=0)) for changes in taken)


def route(
    case: Case,
    pools: Sequence[Pool],
    legs: Sequence[Leg],
    *,
    checks: bool,
    hours: dict[Pool, tuple[float, float]] | None = None,
    together: Iterable[tuple[Leg, Leg]] = (),
) -> dict[Leg, Pool] | None:
    """Share the legs among one type's pools so that all can fly them, or return None.

    It is an integer programme that gives each leg a successor. With `checks`, each leg also has an age, the
    minutes since a check, which only a long stay at a base resets.
    """
    name = pools[0].type
    kind, bases = case.aircraft(name), case.bases(name)
    links = [
        (pool, leg, onward, minutes_between(case, name, leg, onward))
        for pool, leg, onward in product(pools, legs, legs)
        if leg.destination == onward.origin
    ]
    if not links:
        return None
    age = {leg: len(links) + place for place, leg in enumerate(legs)}
    rows: list[tuple[dict[int, float], float, float]] = []

    def flown(leg: Leg, pool: Pool, end: int = 1) -> list[int]:
        return [place for place, link in enumerate(links) if link[0] == pool and link[end] == leg]

    def equal(these: list[int], those: list[int]) -> None:
        terms = Counter(these)
        terms.subtract(those)
        rows.append((dict(terms), 0, 0))

    for leg in legs:
        rows.append(({place: 1 for pool in pools for place in flown(leg, pool)}, 1, 1))
        for pool in pools:
            equal(flown(leg, pool), flown(leg, pool, end=2))
    for leg, other in together:
        equal(flown(leg, pools[0]), flown(other, pools[0]))
    for pool in pools:
        own = [(place, link) for place, link in enumerate(links) if link[0] == pool]
        rows.append(({place: link[3] / WEEK for place, link in own}, 0, case.size(pool) + 1e-4))
        if hours:
            rows.append(({place: case.block(link[1], name) / 60 for place, link in own}, *hours[pool]))
    longest = kind.check_days * DAY if checks and kind.check_days else inf
    for place, (_, leg, onward, minutes) in enumerate(links if longest < inf else ()):
        if leg.destination not in bases or minutes - case.block(leg, name) < kind.check_minutes:
            ages = {age[onward]: 1, age[leg]: -1} if onward != leg else {}
            rows.append((ages | {place: -(longest + minutes)}, -longest, inf))
    oldest = [longest - case.block(leg, name) for leg in legs]
    chosen = _any_solution(rows, len(links), oldest) if min(oldest) >= 0 else None
    return None if chosen is None else {links[place][1]: links[place][0] for place in chosen}


def minutes_between(case: Case, name: str, leg: Leg, onward: Leg) -> int:
    """The minutes from one departure to the next, which the aircraft takes at its first chance."""
    busy = case.busy(leg, name)
    return busy + (onward.departure - leg.departure - busy) % WEEK


def _any_solution(
    rows: list[tuple[dict[int, float], float, float]], binaries: int, upper: list[float]
) -> list[int] | None:
    matrix = np.zeros((len(rows), binaries + len(upper)))
    for row, (terms, _, _) in zip(matrix, rows, strict=True):
        row[list(terms)] = list(terms.values())
    found = milp(
        np.zeros(matrix.shape[1]),
        constraints=LinearConstraint(matrix, [row[1] for row in rows], [row[2] for row in rows]),
        integrality=[1] * binaries + [0] * len(upper),
        bounds=Bounds(0, [1] * binaries + upper),
    )
    assert found.status in (0, 2), found.message  # solved, or proven infeasible
    return None if found.x is None else np.flatnonzero(found.x[:binaries] > 0.5).tolist()
