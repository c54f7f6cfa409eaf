"""The kinds of study. Each is a module with `run(bench) -> StudyResult`."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from experiments.result import StudyResult
    from experiments.workbench import Workbench


def run_study(bench: Workbench) -> StudyResult:
    """Run the study that the bench's config asks for."""
    from experiments.studies.preflight import check_study

    study = bench.config.study
    if not study.sweep:  # a sweep comes back here for each of its points
        check_study(bench)
    result: StudyResult = import_module(f"{__name__}.{'sweep' if study.sweep else study.kind}").run(bench)
    return result
