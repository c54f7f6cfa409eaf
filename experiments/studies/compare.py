"""The `compare` study: several models, trained on one set and priced on the same evaluation set."""

from collections.abc import Iterator

from experiments.comparison.comparing import compare_models
from experiments.config import Config
from experiments.parallel import Runner
from experiments.presentation.report import sections
from experiments.presentation.summary import ComparisonSummary
from experiments.schedule.answer import what_if_findings
from experiments.study import Findings, Glance, Study
from experiments.workbench import Workbench
from optimise.settings import ModelName, ModelSpec

COMPARED_BY_DEFAULT: tuple[ModelName, ...] = ("dfam2", "sp-fam2", "sp-profit")


def models(config: Config) -> tuple[ModelName, ...]:
    return tuple(dict.fromkeys(config.study.models)) or COMPARED_BY_DEFAULT


def notes(workbench: Workbench) -> Iterator[str]:
    if (name := workbench.config.model.name) not in (*models(workbench.config), ModelSpec.name):
        yield f"model.name is {name}, but study.models lacks it; to solve it alone, set study.kind to solve."


def run(workbench: Workbench, _: Runner) -> Findings[ComparisonSummary]:
    comparison = compare_models(workbench, models(workbench.config))
    return what_if_findings(workbench, comparison)


STUDY = Study(
    "Models compared",
    run,
    sections,
    files=("assignment.csv", "rotations.csv", "schedule.ssim", "utilisation.csv", "comparison.csv"),
    glance=Glance(
        "comparison",
        ["plan", "real_profit", "with_swaps", "replayed", "load_factor", "spill_share", "gap"],
        "Profits are priced as above. Load factor, spill and gap are in sample.",
    ),
    models=models,
    notes=notes,
    needs_demand=False,
    swept="plans",
)
