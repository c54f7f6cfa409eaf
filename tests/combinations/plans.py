"""Checks that every plan in a result keeps the rules, and is called flyable only if it is."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby, pairwise

from tests.combinations import rules
from tests.combinations.case import DAY, WEEK, Case, Leg, Plan, Pool
from tests.combinations.features import rules_binding
from tests.combinations.folder import Folder
from tests.combinations.routing import aircraft_needed
from tests.combinations.rules import broken, by_pool, place_buffers


def as_solved(case: Case, folder: Folder, model: str | None = None) -> Case:
    """The case with one model's name and fleet."""
    own = folder.summary["models"][model] if model else folder.summary
    return case.changed({"model.name": model or folder.summary["model"]}).owning(own["fleet"])


def solved_plan(case: Case, folder: Folder) -> Iterator[str]:
    case, plan = as_solved(case, folder), folder.plan(case)
    if Counter(leg for leg, _ in folder.legs(case) if not leg.ferry) != Counter(case.legs):
        yield "assignment.csv does not hold each leg once"
    yield from broken(case, plan, rules_binding())
    if not folder.summary["flyable"] or folder.summary["violations"]:
        yield f"the plan is not called flyable: {folder.summary['violations']}"
    for pool, legs in by_pool(plan).items():
        said = folder.summary["aircraft_needed"][f"{pool.type} buffer" if pool.buffer else pool.type]
        if said != aircraft_needed(case, pool.type, legs):
            yield f"aircraft_needed is {said} for {pool}, not {aircraft_needed(case, pool.type, legs)}"


def other_plans(case: Case, folder: Folder) -> Iterator[str]:
    for model in folder.summary.get("models", ()):
        plan = {leg: Pool(row[model], row[f"{model}_buffer"]) for leg, row in folder.legs(case, "plans")}
        faults = broken(as_solved(case, folder, model), plan, rules_binding())
        yield from (f"{model}: {fault}" for fault in faults)


def current_plan(case: Case, folder: Folder) -> Iterator[str]:
    if not all(leg.current for leg in case.legs):
        return
    types, said = folder.current_types(case), folder.summary["current"]
    if said is None or None in types.values():
        yield "the current plan is missing, or has no type on its ferries"
        return
    case, binding = case.changed({"model.name": folder.summary["model"]}), rules_binding("given")
    if said["flyable"]:
        faults = broken(case, place_buffers(case, types, binding), binding)
        yield from (f"the current plan is called flyable, but {fault}" for fault in faults)
    elif not broken(case, {leg: Pool(name) for leg, name in types.items()}, binding):
        yield f"the current plan can be flown, but is said not to be: {said['violations']}"


def packages(case: Case, folder: Folder) -> Iterator[str]:
    """A step names only types for the legs that stay, so its buffers may fly wherever that helps."""
    types, final = folder.current_types(case), folder.plan(case)
    if None in types.values():
        return
    case = as_solved(case, folder).owning(folder.summary["fleet"], folder.summary["case"]["fleet"])
    moves = folder.legs(case, "changes")
    for package, taken in groupby(moves, lambda move: move[1]["package"]):
        binding = rules_binding("steps")
        for leg, row in taken:
            types[leg] = row["aircraft"]
        if row.get("breaks"):  # a step may miss a check if it is marked, but break no other rule
            binding.remove(rules.maintenance)
        faults = broken(case, place_buffers(case, types, binding), binding)
        yield from (f"after package {package:g}, {fault}" for fault in faults)
    if types != {leg: pool.type for leg, pool in final.items()}:
        yield "the packages do not lead to the plan"


def rotations(case: Case, folder: Folder) -> Iterator[str]:
    """Follow each aircraft by the ground time after each leg."""
    plan, rows = folder.plan(case), dict(folder.legs(case, "rotations"))
    if len(folder["rotations"]) != len(plan) or any(
        Pool(row["aircraft"], row["buffer"]) != plan[leg] for leg, row in rows.items()
    ):
        yield "rotations.csv does not fly the plan"
        return
    case, landing, leaving, minutes = as_solved(case, folder), Counter(), Counter(), Counter()
    for leg, row in rows.items():
        pool, stay = plan[leg], row["ground_minutes"]
        kind, until = case.aircraft(pool.type), case.block(leg, pool.type) + stay
        landing[pool, leg.destination, (leg.departure + until) % WEEK] += 1
        leaving[pool, leg.origin, leg.departure] += 1
        minutes[pool] += until
        if stay < case.turn(leg.destination, pool.type):
            yield f"the turn after {leg} is too short"
        if row.get("check_after") and (
            leg.destination not in case.bases(pool.type) or stay < kind.check_minutes
        ):
            yield f"the stay after {leg} is no check"
    if landing != leaving:
        yield "the aircraft of rotations.csv do not meet their next legs"
    for pool, total in minutes.items():
        if total > WEEK * case.size(pool):
            yield f"rotations.csv needs {total / WEEK:g} aircraft of {pool}"


def swaps(case: Case, folder: Folder) -> Iterator[str]:
    if not folder["swaps"]:
        return
    plan, solved = folder.plan(case), as_solved(case, folder)
    if folder.summary["model"] != "sp-swap":
        plan = {leg: Pool(row["sp-swap"], row["sp-swap_buffer"]) for leg, row in folder.legs(case, "plans")}
        solved = as_solved(case, folder, "sp-swap")
    for scenario, moves in groupby(folder.legs(case, "swaps"), lambda move: move[1]["scenario"]):
        flown = plan | {leg: Pool(row["flown"].split()[0], " " in row["flown"]) for leg, row in moves}
        faults = [*broken(solved, flown, rules_binding("swaps")), *_swap_faults(solved, plan, flown)]
        yield from (f"with the swaps of scenario {scenario:g}, {fault}" for fault in faults)


def _swap_faults(case: Case, plan: Plan, flown: Plan) -> Iterator[str]:
    first = case["model.swap_anchor"] or 0
    anchors = range(first, first + WEEK + 1, DAY if case["model.swap_period"] == "day" else WEEK)
    for leg in (leg for leg in plan if plan[leg] != flown[leg]):
        names = plan[leg].type, flown[leg].type
        if len({case.fleet[name].family for name in names}) > 1:
            yield f"{leg} leaves its planned family"
        if any(0 < (at - leg.departure) % WEEK < case.busy(leg, name) for at in anchors for name in names):
            yield f"{leg} changes pool while under way at an anchor"
    for start, end in pairwise(anchors):
        if _gained(case, plan, start, end) != _gained(case, flown, start, end):
            yield f"at minute {end % WEEK} the aircraft are not where the plan has them"


def _gained(case: Case, plan: Plan, start: int, end: int) -> Counter[tuple[Pool, str]]:
    def between(leg: Leg, later: int) -> bool:
        return (leg.departure + later - start) % WEEK < end - start

    gained = Counter[tuple[Pool, str]]()
    for leg, pool in plan.items():
        gained[pool, leg.destination] += between(leg, case.busy(leg, pool.type) - 1)
        gained[pool, leg.origin] -= between(leg, 0)
    return gained
