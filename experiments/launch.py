"""A whole job: read the study file, do the work, and write the folder."""

import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from experiments.config import Config, ConfigError, load_config
from experiments.config.reading import StudySource
from experiments.faults import Fault, InputError
from experiments.interrupts import held_interrupt
from experiments.objects import as_names
from experiments.output.folder import OutputFolder
from experiments.output.stored import result_files
from experiments.progress import Progress, stderr_progress
from experiments.provenance.publishing import documented, publish
from experiments.provenance.recipe import provenance
from experiments.report import render
from experiments.result import StudyResult, warning_lines
from experiments.studies import run_study, study_asked
from experiments.workbench import Workbench, repeatable_sums
from optimise.results import Infeasible, SettingError


def run(
    study_path: StudySource,
    out: str | PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    workers: int = 1,
    *,
    progress: bool = False,
) -> StudyResult:
    """Run a study, as `spfam run` does.

    :param study_path: the study file, or a dict in its shape. In a dict, and in `overrides`, a table may be
        a DataFrame, and a generator, control, extension, model or study may be the object itself.
    :param out: the folder for the results. Without it, nothing is written.
    :param overrides: values by dotted key, as `--set` gives them.
    :param workers: how many solves may run at once.
    :param progress: whether to show progress on standard error.
    :returns: the headline, summary, tables and files.
    :raises InputError: if the study file or its tables have faults.
    :raises Infeasible: if no plan exists.
    :raises NoPlanInTime: if none was found within the time limit.
    """
    shown = stderr_progress() if progress else Progress()
    with as_names(study_path if isinstance(study_path, Mapping) else {}, overrides or {}) as (study, keys):
        config = read_study(study if isinstance(study_path, Mapping) else study_path, keys)
        return execute("run", config, None if out is None else Path(out), workers, shown)[0]


def save(result: StudyResult, out: str | PathLike[str]) -> Path:
    """Write a result's files and report to a folder.

    :param result: what `run` or `load` returned.
    :param out: the folder.
    :returns: where the files are.
    :raises InputError: if the folder cannot be written to.
    """
    return OutputFolder(Path(out)).publish(result_files(result) | {"report.html": render(result)})[0]


def read_study(path: StudySource, overrides: Mapping[str, Any] | None = None) -> Config:
    """The config; if it has faults, those of its tables are reported with them."""
    try:
        return load_config(path, overrides)
    except ConfigError as error:
        if error.usable is None or error.usable.case.schedule is None or error.usable.study.cases:
            raise
        try:
            _ = Workbench(error.usable).case
        except InputError as more:
            raise InputError([*error.faults, *more.faults]) from None
        raise


@contextmanager
def settings_as_faults(config: Config) -> Iterator[None]:
    """A setting that the optimiser, a generator or a control refuses is bad input like any other."""
    from sim.generators import GeneratorError
    from sim.replay.controls import ControlError

    try:
        yield
    except (SettingError, GeneratorError, ControlError) as error:
        raise InputError(Fault(line, config.path.name) for line in str(error).splitlines()) from None


def execute(
    command: str,
    config: Config,
    out: Path | None,
    workers: int,
    progress: Progress,
    began: float | None = None,
) -> tuple[StudyResult, Path | None]:
    """The result of `run` or of a study's own command, and the folder that holds it."""
    if workers < 1:
        raise InputError([Fault(f"must be at least 1, not {workers}", column="workers")])
    study = study_asked(config, command)[1]
    made_from = provenance(command, config)
    folder = None if out is None else OutputFolder(out, config.input_files)
    if folder:
        report = ["report.html"] if config.output.report else []
        folder.check(["summary.json", *report, *study.files, *made_from.files])
    workbench = Workbench(config, progress, workers, folder.store if folder else None)
    if began is not None:
        workbench.record.began(began)
    try:
        with settings_as_faults(config), repeatable_sums():
            result = run_study(workbench, command)
    except BaseException as error:
        if isinstance(error, Infeasible) and config.study.kind != "solve":  # no other study takes the key
            error.remedies = tuple(one for one in error.remedies if "model.optional" not in one.overrides)
        for line in warning_lines(workbench.warnings):
            progress.message(line)
        if study.resumable and folder and folder.store.exists():
            progress.message("The finished solves are kept: give the same command to resume.")
        raise
    with held_interrupt():
        result = documented(result, workbench, made_from)
        if folder is None:
            return result, None
        result, path = publish(result, workbench, folder)
        # A quick job in the same folder must not cost a stopped study its solves.
        if study.resumable and not result.summary["failed"]:
            shutil.rmtree(folder.store, ignore_errors=True)
        return result, path
