"""The checks that each kind of result is held to. Neither this nor what it imports knows the product."""

from tests.combinations import figures, plans, schedule
from tests.combinations.case import Case
from tests.combinations.folder import Folder

_OF_A_PLAN = (
    plans.solved_plan,
    plans.other_plans,
    plans.current_plan,
    plans.packages,
    plans.rotations,
    plans.swaps,
    figures.leg_money,
    figures.totals,
    figures.objective,
    figures.package_gains,
    figures.comparison,
    figures.verdict,
    figures.quoted_plan,
)
CHECKS = {  # by the kind of result
    "solve": _OF_A_PLAN,
    "compare": _OF_A_PLAN,
    "replay": _OF_A_PLAN,
    "measures": (figures.measures,),
    "stability": (figures.stability,),
    "generators": (figures.stability,),
    "sweep": (figures.sweep,),
}


def faults_of(case: Case, folder: Folder) -> list[str]:
    """Each fault, after the name of the check that found it."""
    checks = (*CHECKS[folder.summary["kind"]], figures.quoted_amounts)
    flown = schedule.as_flown(case, folder)
    faults = [f"{check.__name__}: {fault}" for check in checks for fault in check(flown, folder)]
    return faults + [f"schedule: {fault}" for fault in schedule.allowed_changes(case, folder)]
