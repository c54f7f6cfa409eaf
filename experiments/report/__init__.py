"""report.html: one page that needs no network, drawn from a study's result alone."""

from experiments.result import StudyResult

__all__ = ["render"]


def render(result: StudyResult) -> bytes:
    from experiments.report.page import page, sections_of

    return page(result, sections_of(result))
