"""report.html: one page that needs no network, drawn from a study's result alone."""

from experiments.result import StudyResult
from experiments.studies import study_behind

__all__ = ["render"]


def render(result: StudyResult) -> bytes:
    from experiments.pages.page import page

    study = study_behind(result)
    return page(result, study.title, study.sections(result))
