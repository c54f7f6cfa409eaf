"""The `solve` study: a comparison of one model with the current assignment."""

from dataclasses import replace

from experiments.comparison.comparing import compare_models
from experiments.parallel import Runner
from experiments.presentation.summary import ComparisonSummary
from experiments.schedule.answer import what_if_findings
from experiments.studies.compare import STUDY as COMPARE
from experiments.study import Findings, Glance, named_model, nothing
from experiments.workbench import Workbench


def run(workbench: Workbench, _: Runner) -> Findings[ComparisonSummary]:
    if workbench.config.model.schedule_keys:
        from experiments.schedule.deciding import decide_schedule

        return decide_schedule(workbench)
    comparison = compare_models(workbench, named_model(workbench.config))
    return what_if_findings(workbench, comparison)


STUDY = replace(
    COMPARE,
    title="Fleet assignment",
    run=run,
    glance=Glance("utilisation", ["aircraft", "buffer", "count", "legs", "hours_per_day"]),
    models=named_model,
    notes=nothing,
)
