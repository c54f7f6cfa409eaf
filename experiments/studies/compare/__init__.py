"""The `compare` study: several models, trained on one set and priced on the same unseen draws."""

from __future__ import annotations

from typing import TYPE_CHECKING

from experiments.studies.compare.comparison import compare_models
from experiments.studies.preflight import studied_models
from experiments.studies.compare.findings import comparison_findings
from optimise.settings import ModelSpec

if TYPE_CHECKING:
    from experiments.result import StudyResult
    from experiments.workbench import Workbench


def run(bench: Workbench) -> StudyResult:
    models, name = studied_models(bench.config), bench.config.model.name
    if name not in (*models, ModelSpec.name):
        bench.note(
            f"model.name is {name}, but study.models lacks it; to solve it alone, set study.kind to solve."
        )
    return comparison_findings("compare", bench, compare_models(bench, models))
