"""`spfam calibrate`, and the files that it writes for `spfam run`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from experiments.calibrate.reading import calibration_for, load_calibration

if TYPE_CHECKING:
    from experiments.result import StudyResult
    from experiments.workbench import Workbench

__all__ = ["calibration_for", "load_calibration", "run"]


def run(bench: Workbench) -> StudyResult:
    # A study that only reads a calibration should not pay for importing the estimators.
    from experiments.calibrate.study import calibrate_case

    return calibrate_case(bench)
