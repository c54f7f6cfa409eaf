"""The sections that show one plan: what it changes, and its routes, legs, aircraft and rotations."""

from experiments.pages.parts import Section, Table
from experiments.pages.plan.aircraft import aircraft_section
from experiments.pages.plan.changes import changes_section
from experiments.pages.plan.legs import legs_section, loads_section
from experiments.pages.plan.operations import crews_section, rotations_section
from experiments.pages.plan.routes import routes_section
from experiments.pages.plan.view import PlanView, leg_names
from experiments.result import StudyResult


def plan_sections(result: StudyResult) -> list[Section]:
    parts = (changes_section, aircraft_section, routes_section, legs_section, loads_section, _ferries)
    return [part(PlanView(result)) for part in (*parts, rotations_section, crews_section)]


def _ferries(plan: PlanView) -> Section:
    text = "These empty flights close the week's balance. Their cost is in every profit of the plan."
    ferries = plan.table("ferries")
    return Section(
        "Ferries", [text, Table(leg_names(ferries), limit=200)] if len(ferries) else [], plan.whose
    )
