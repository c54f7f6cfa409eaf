"""Find a study in the table, and run it."""

from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module

from experiments.config import Config
from experiments.evaluation.source import evaluated_on, in_sample_warnings
from experiments.output.formats import plain
from experiments.parallel import Runner
from experiments.result import StudyResult
from experiments.studies.cases import cases_of
from experiments.studies.own import own_study
from experiments.studies.preflight import check_study
from experiments.studies.sweep import sweep_of
from experiments.studies.sweep.report import glance
from experiments.study import Findings, Study
from experiments.study_table import STUDIES
from experiments.workbench import Workbench
from optimise.results import Infeasible


def study_named(kind: str, config: Config | None = None) -> Study:
    """A study of the table, or the user's own by "module:name"."""
    if ":" in kind:
        return own_study(kind, config)
    study: Study = import_module(STUDIES[kind]).STUDY
    return study


def study_asked(config: Config, command: str = "run") -> tuple[str, Study]:
    """The kind of result that a command gives with this config, and the study that makes it."""
    if command != "run":
        return command, study_named(command)
    kind, study = config.study.kind, study_named(config.study.kind, config)
    if config.study.sweep:
        kind, study = "sweep", sweep_of(study)
    return ("cases", cases_of(study)) if config.study.cases else (kind, study)


def study_behind(result: StudyResult) -> Study:
    def named(kind: str) -> Study:
        return result.own_study or study_named(kind)

    if result.kind == "cases":
        return cases_of(named(result.summary["config"]["study"]["kind"]))
    if result.kind == "sweep":
        return sweep_of(named(result.summary["sweep"]["kind"]), glance(result))
    return named(result.kind)


def run_study(workbench: Workbench, command: str = "run") -> StudyResult:
    """Check the study and run it. Its notes and warnings go into the record, and its summary becomes JSON."""
    kind, study = study_asked(workbench.config, command)
    check_study(workbench, study)
    scheduler = workbench.config.study.scheduler
    with Runner(workbench.record, workbench.workers, workbench.store_dir, scheduler) as runner:
        try:
            found = study.run(workbench, runner).shortened()
        except Infeasible as error:
            raise _with_usable_remedies(error, workbench.config) from None
    workbench.record.add(found.notes, [*in_sample_warnings(workbench), *found.warnings])
    result = StudyResult(kind, found.headline, _summary(workbench, study, found), found.tables, found.files)
    if command == "run" and ":" in (own := workbench.config.study.kind):
        result = replace(result, own_study=study_named(own, workbench.config))
    return runner.with_failures(result) if study.resumable else result


def _with_usable_remedies(error: Infeasible, config: Config) -> Infeasible:
    """The optimiser does not know that given products and saved sets cannot follow a new schedule."""
    unusable = [remedy for remedy in error.remedies if "model.optional" in remedy.overrides]
    if not (unusable and (config.case.products or config.scenarios.file or config.evaluation.file)):
        return error
    texts = {remedy.text for remedy in unusable}
    kept = [remedy for remedy in error.remedies if remedy.text not in texts]
    return Infeasible([reason for reason in error.reasons if reason not in texts], kept)


def _summary(workbench: Workbench, study: Study, found: Findings[Mapping[str, object]]) -> dict[str, object]:
    """Every summary has a plan's keys, which are null where the study has no one plan."""
    model = workbench.config.model.name if study.models(workbench.config) else None
    of_plan: dict[str, object] = dict.fromkeys(
        ("status", "objective", "bound", "gap", "profit", "out_of_sample")
    )
    of_plan["evaluated_on"] = evaluated_on(workbench) if study.evaluates and model else None
    record = {"details": found.details, "notes": workbench.notes, "warnings": workbench.warnings}
    return dict(plain({"model": model, **of_plan, **found.summary, **record}))
