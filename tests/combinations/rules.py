"""The manual's rules, each as a function from a case and a plan to what the plan breaks."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby, pairwise
from math import inf

from tests.combinations.case import DAY, OFFSET_HOURS, WEEK, Case, Leg, Plan, Pool, kilometres
from tests.combinations.routing import aircraft_needed, route, unbalanced

Rule = Callable[[Case, Plan], Iterator[str]]
_ROUNDING = 1e-6


def by_pool(plan: Plan) -> dict[Pool, list[Leg]]:
    return {pool: [leg for leg in plan if plan[leg] == pool] for pool in sorted(set(plan.values()))}


def flights(legs: Iterable[Leg]) -> list[list[Leg]]:
    """The days of each flight."""

    def flight(leg: Leg) -> tuple[object, ...]:
        return *leg.route, leg.departure % DAY

    return [list(days) for _, days in groupby(sorted(legs, key=flight), flight)]


def changed_legs(plan: Plan) -> list[Leg]:
    return [leg for leg, pool in plan.items() if leg.current not in (None, pool.type)]


def balance_and_counts(case: Case, plan: Plan) -> Iterator[str]:
    for pool, legs in by_pool(plan).items():
        if unbalanced(legs):
            yield f"{pool} does not balance"
        elif (needed := aircraft_needed(case, pool.type, legs)) > case.size(pool):
            yield f"{pool} needs {needed} aircraft and has {case.size(pool)}"


def grounded_buffers(case: Case, plan: Plan) -> Iterator[str]:
    if case["model.use_buffers"] is False:
        yield from (f"a buffer flies {leg}" for leg, pool in plan.items() if pool.buffer)


def ranges(case: Case, plan: Plan) -> Iterator[str]:
    for leg, pool in plan.items():
        kind = case.aircraft(pool.type)
        too_far = kilometres(leg.origin, leg.destination) > (kind.range_km or inf)
        if too_far or case.block(leg, pool.type) > (kind.max_block_minutes or inf):
            yield f"{leg} is beyond the range of {pool.type}"


def restrictions(case: Case, plan: Plan) -> Iterator[str]:
    for leg, pool in plan.items():
        if any("seats" not in row for row in case.restrictions(leg, pool.type)):
            yield f"the restrictions bar {pool.type} from {leg}"


def costs_table(case: Case, plan: Plan) -> Iterator[str]:
    for leg, pool in plan.items():
        if case.costs_row(leg, pool.type).get("allowed") == "false":
            yield f"the costs table bars {pool.type} from {leg}"


def _names(leg: Leg) -> set[str]:
    return {leg.flight, f"XX{leg.flight}", leg.name}


def _keeps_family(case: Case, leg: Leg, pool: Pool) -> bool:
    return leg.current is None or case.fleet[leg.current].family == case.fleet[pool.type].family


def locked(case: Case, plan: Plan) -> Iterator[str]:
    for leg in changed_legs(plan):
        if _names(leg) & set(case["model.locked"] or ()):
            yield f"{leg} is locked, and changes type"


def permitted(case: Case, plan: Plan) -> Iterator[str]:
    for name, types in (case["model.permitted"] or {}).items():
        for leg, pool in plan.items():
            in_family = "family" in types and _keeps_family(case, leg, pool)
            if name in _names(leg) and pool.type not in types and not in_family:
                yield f"{pool.type} is not permitted on {leg}"


def unsold_legs(case: Case, plan: Plan) -> Iterator[str]:
    for leg in changed_legs(plan):
        if not leg.sells and not _names(leg) & set(case["model.permitted"] or ()):
            yield f"{leg} sells no seats, and changes type"


def keep_family(case: Case, plan: Plan) -> Iterator[str]:
    for leg, pool in plan.items():
        if case["model.keep_family"] and not _keeps_family(case, leg, pool):
            yield f"{leg} leaves its family"


def through_same_type(case: Case, plan: Plan) -> Iterator[str]:
    for leg in plan if case["model.through_same_type"] else ():
        for onward in plan:
            continues = (onward.flight, onward.origin) == (leg.flight, leg.destination)
            stop = (onward.departure - leg.departure - leg.block) % WEEK
            if continues and stop < DAY / 2 and plan[leg].type != plan[onward].type:
                yield f"the through flight changes type after {leg}"


def aggregation(case: Case, plan: Plan) -> Iterator[str]:
    for days in flights(plan):
        types = Counter(plan[leg].type for leg in days)
        if case["model.aggregation"] == "pattern" and len({plan[leg] for leg in days}) > 1:
            yield f"{days[0].name} has several pools under the pattern aggregation"
        if case["model.aggregation"] == "homogeneous" and len(types) > 1:
            if len(types) > case["model.max_types"]:
                yield f"{days[0].name} has more than max_types"
            if min(types.values()) < case["model.min_days"]:
                yield f"{days[0].name} has a type on fewer than min_days"


def max_changes(case: Case, plan: Plan) -> Iterator[str]:
    if case["model.max_changes"] is not None and len(changed_legs(plan)) > case["model.max_changes"]:
        yield f"{len(changed_legs(plan))} legs change, which is over max_changes"


def crew_hours(case: Case, plan: Plan) -> Iterator[str]:
    for family, (least, most) in (case["model.crew_hours"] or {}).items():
        hours = case.hours(plan, case.family_pools(family))
        if not least - _ROUNDING <= hours <= most + _ROUNDING:
            yield f"family {family} flies {hours:.2f} hours, outside its crew_hours of {least} to {most}"


def hour_limits(case: Case, pool: Pool) -> tuple[float, float]:
    kind = case.aircraft(pool.type)
    least = 7 * kind.min_hours * case.size(pool, min) if case.utilisation == "bounds" else 0
    most = 7 * kind.max_hours * case.size(pool) if case.utilisation in ("maximum", "bounds") else inf
    return (0 if pool.buffer else least) - _ROUNDING, most + _ROUNDING


def utilisation(case: Case, plan: Plan) -> Iterator[str]:
    for pool in (Pool(name, buffer) for name in case.fleet for buffer in (False, True)):
        (least, most), hours = hour_limits(case, pool), case.hours(plan, [pool])
        if not least <= hours <= most:
            yield f"{pool} flies {hours:.2f} hours, outside its utilisation of {least:.2f} to {most:.2f}"


def fleet_choice(case: Case, _: Plan) -> Iterator[str]:
    for name, count in (pair for counts in case.counts for pair in counts.items()):
        kind = case.aircraft(name)
        fewest, most = kind.count, kind.count
        if case["model.choose_fleet"]:
            fewest, most = kind.min_count or kind.buffers, kind.max_count or kind.count
        if not fewest <= count <= most:
            yield f"the fleet has {count} of {name}, outside {fewest} to {most}"


def maintenance(case: Case, plan: Plan) -> Iterator[str]:
    for pool, legs in by_pool(plan).items():
        if case.aircraft(pool.type).check_days and route(case, [pool], legs, checks=True) is None:
            yield f"no routing of {pool} meets its maintenance checks"


def pyomo_extension(case: Case, plan: Plan) -> Iterator[str]:
    if "by_hand.py:few" in (case["model.extensions"] or ()):
        name, most = case.limits["pyomo extension"]
        if (legs := sum(pool.type == name for pool in plan.values())) > most:
            yield f"{name} flies {legs} legs, and the extension allows {most}"


def day_of(case: Case, leg: Leg) -> int:
    offset = 60 * OFFSET_HOURS[leg.origin] if case["case.times"] != "utc" else 0
    return int((leg.departure + offset) % WEEK // DAY) + 1


def _own_rule(file: str) -> Rule:
    def rule(case: Case, plan: Plan) -> Iterator[str]:
        if f"{file}:rule" in (case["model.extensions"] or ()):
            name, day, most = case.limits[file]
            if (
                legs := sum(pool.type == name and day_of(case, leg) == day for leg, pool in plan.items())
            ) > most:
                yield f"{name} flies {legs} legs on day {day}, and {file} allows {most}"

    return rule


own_limit, own_bar = _own_rule("own_limit.py"), _own_rule("own_bar.py")


def stranded_crews(case: Case, plan: Plan) -> int:
    """The overnights that are a family's one visit from noon to noon, and too short for a rest."""
    visits: dict[tuple[str, str, int], list[tuple[int, str]]] = {}
    for leg, pool in plan.items():
        arrival = leg.departure + case.block(leg, pool.type)
        for station, moment, event in ((leg.destination, arrival, "in"), (leg.origin, leg.departure, "out")):
            day, since_noon = divmod((moment + 60 * OFFSET_HOURS[station] - 720) % WEEK, DAY)
            visits.setdefault((case.fleet[pool.type].family, station, day), []).append((since_noon, event))
    rest = case["model.crew_rest_minutes"] or 690
    pairs = (sorted(visit) for visit in visits.values() if len(visit) == 2)
    return sum(
        (first, second) == ("in", "out") and lands <= 900 and leaves >= 990 and leaves - lands < rest
        for (lands, first), (leaves, second) in pairs
    )


def place_buffers(case: Case, types: dict[Leg, str], rules: Iterable[Rule]) -> Plan:
    """A plan of these types, whose buffers fly so that the rules on pools hold, if that can be had."""
    plan, binding = {leg: Pool(name) for leg, name in types.items()}, set(rules)
    if grounded_buffers in binding and case["model.use_buffers"] is False:
        return plan
    for pool, legs in by_pool(plan).items():
        if case.aircraft(pool.type).buffers and not unbalanced(legs):
            pools = [pool, Pool(pool.type, buffer=True)]
            whole = aggregation in binding and case["model.aggregation"] == "pattern"
            together = [pair for days in flights(legs) for pair in pairwise(days)] if whole else []
            hours = {one: hour_limits(case, one) for one in pools}
            plan |= (
                route(case, pools, legs, checks=maintenance in binding, hours=hours, together=together) or {}
            )
    return plan


def broken(case: Case, plan: Plan, rules: Iterable[Rule]) -> list[str]:
    return [fault for rule in rules for fault in rule(case, plan)]
