"""A toy study, as a researcher would add one: which legs are most often fuller than the largest aircraft?"""

from collections.abc import Iterator
from typing import TypedDict

import pandas as pd

from experiments.pages.parts import Section, Table
from experiments.parallel import Runner
from experiments.result import StudyResult
from experiments.study import Findings, Glance, Study, nothing
from experiments.workbench import Workbench


class BusiestSummary(TypedDict):
    flight: str
    chance: float


def faults(workbench: Workbench) -> Iterator[tuple[str, str]]:
    if not workbench.has_demand:
        yield "case.demand", "is needed to find the busiest legs"


def run(workbench: Workbench, _: Runner) -> Findings[BusiestSummary]:
    scenarios, network = workbench.training(), workbench.network
    chance = scenarios.probability @ (scenarios.demand > network.fleet.column("seats").max())
    table = pd.DataFrame({"flight": network.schedule.flight, "chance": chance})
    flight = str(network.schedule.flight[chance.argmax()])
    summary: BusiestSummary = {"flight": flight, "chance": chance.max()}
    warnings = ["So few scenarios say little."] if len(scenarios) < 10 else []
    return Findings(
        [f"Flight {flight} overflows most often."], summary, {"busiest": table}, warnings=warnings
    )


def sections(result: StudyResult) -> list[Section]:
    return [Section("Chance of overflowing", [Table(result.tables["busiest"])])]


STUDY = Study(
    "Busiest legs",
    run,
    sections,
    glance=Glance("busiest", ["flight", "chance"]),
    models=nothing,
    faults=faults,
)
