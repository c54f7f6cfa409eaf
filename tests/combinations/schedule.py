"""The week that a study chose to fly, and the check that its settings allow that week."""

from collections.abc import Iterator
from dataclasses import replace

from tests.combinations.case import WEEK, Case, Leg
from tests.combinations.folder import Folder, leg_key


def is_chosen(case: Case) -> bool:
    return bool(case["model.optional"] or case["model.retime_minutes"])


def shifts(case: Case, folder: Folder) -> dict[Leg, int]:
    """The minutes by which each flown leg has moved. No flight has two legs within half a day."""
    found = {}
    for route, departure in (leg_key(case, row) for row in folder["assignment"]):
        for leg in case.legs:
            minutes = (departure - leg.departure + WEEK // 2) % WEEK - WEEK // 2
            if leg.route == route and abs(minutes) < 720:
                found[leg] = minutes
    return found


def as_flown(case: Case, folder: Folder) -> Case:
    """The case with the chosen week as its schedule. A moved leg keeps its rows of a demand table."""
    if not (is_chosen(case) and folder["assignment"]):
        return case
    minutes = shifts(case, folder)
    moved = {leg: replace(leg, departure=(leg.departure + minutes[leg]) % WEEK) for leg in minutes}
    days = {(*leg.route, case.day(leg)): case.day(new) for leg, new in moved.items()}
    tables = dict(case.tables)
    if "demand" in tables:
        keyed = (
            ((row["flight"], row["origin"], row["destination"], row["day"]), row) for row in tables["demand"]
        )
        tables["demand"] = [row | {"day": days[key]} for key, row in keyed if key in days]
    return replace(case, schedule=list(moved.values()), tables=tables, moved=sum(map(bool, minutes.values())))


def allowed_changes(case: Case, folder: Folder) -> Iterator[str]:
    if not (is_chosen(case) and folder["assignment"]):
        return
    minutes, optional = shifts(case, folder), case["model.optional"] or ()
    window, step = case["model.retime_minutes"] or 0, case["model.retime_step"] or 5
    for leg in case.legs:
        names = {f"XX{leg.flight}", f"{leg.origin}-{leg.destination}", f"{leg.destination}-{leg.origin}"}
        days = [one for one in case.legs if one.route == leg.route]
        if leg not in minutes:
            if not (leg.sells if optional == "*" else names & set(optional)):
                yield f"{leg} is dropped, and is not optional"
            if case["model.aggregation"] != "none" and any(one in minutes for one in days):
                yield f"{leg} is dropped, and its flight is flown on other days"
        elif minutes[leg]:
            if abs(minutes[leg]) > window or minutes[leg] % step:
                yield f"{leg} moves by {minutes[leg]} minutes"
            if (names | {leg.origin, leg.destination}) & set(case["model.fixed_times"] or ()):
                yield f"{leg} moves, and its time is fixed"
            if any(minutes.get(one, minutes[leg]) != minutes[leg] for one in days):
                yield f"{leg} does not move as its other days do"
