"""report.html: one page that needs no network, drawn from a study's result alone."""

from typing import Any

from experiments.pages.parts import Chart, Choice
from experiments.result import StudyResult
from experiments.studies import study_behind

__all__ = ["render"]


def render(result: StudyResult) -> bytes:
    from experiments.pages.page import page

    study = study_behind(result)
    return page(result, study.title, study.sections(result))


def charts(result: StudyResult) -> dict[str, Chart]:
    """Every chart of the report, in its order. A title that is taken is followed by a number."""
    found: dict[str, Chart] = {}
    for block in (block for section in study_behind(result).sections(result) for block in section.blocks):
        titled = [(block.title, block)] if isinstance(block, Chart) else []
        if isinstance(block, Choice):
            titled = [(f"{block.title}: {chart.title}", chart) for chart in block.charts]
        for title, chart in titled:
            names = (title, *(f"{title} ({number})" for number in range(2, len(found) + 2)))
            found[next(name for name in names if name not in found)] = chart
    return found


def figures(result: StudyResult) -> dict[str, Any]:
    """The charts as Plotly figures, which look as they do in the report."""
    from plotly.graph_objects import Figure

    from experiments.pages.figures import Figures

    styled, found = Figures(), {}
    for title, chart in charts(result).items():
        drawn = styled.drawn[styled.add(chart)]
        found[title] = Figure(drawn["data"], {"template": "none", **drawn["layout"]})
    return found
