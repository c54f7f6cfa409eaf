"""The `compare` study: several models, trained on one set and priced on the same unseen draws."""

from __future__ import annotations

from typing import TYPE_CHECKING

from experiments.studies.contest import hold_contest
from experiments.studies.preflight import studied_models
from experiments.studies.solve import contest_result

if TYPE_CHECKING:
    from experiments.result import StudyResult
    from experiments.workbench import Workbench


def run(bench: Workbench) -> StudyResult:
    return contest_result("compare", bench, hold_contest(bench, studied_models(bench.config)))
