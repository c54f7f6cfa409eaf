"""A whole job: read the study file, do the work, and write the folder."""

import platform
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from hashlib import sha256
from importlib import import_module, metadata
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from experiments.config import Config, ConfigError, load_config
from experiments.faults import Fault, InputError
from experiments.interrupts import held_interrupt
from experiments.output.folder import OutputFolder
from experiments.output.formats import plain
from experiments.output.stored import FORMAT, result_files
from experiments.progress import Progress, stderr_progress
from experiments.result import StudyResult
from experiments.studies import run_study
from experiments.workbench import Workbench, repeatable_sums
from optimise.results import SettingError

Command = Literal["run", "forecast", "calibrate"]

_PLAN_FILES = ("assignment.csv", "rotations.csv", "schedule.ssim", "utilisation.csv", "comparison.csv")
_MAIN_FILES = {
    "solve": _PLAN_FILES,
    "compare": _PLAN_FILES,
    "measures": ("measures.csv",),
    "stability": ("runs.csv", "stability.csv"),
    "generators": ("runs.csv", "stability.csv"),
    "replay": ("replay.csv",),
    "sweep": ("sweep.csv",),
    "forecast": ("forecast.csv",),
    "calibrate": ("study.toml", "markets.csv", "calibration.toml"),
}
_PACKAGES = ("spfam", "highspy", "pyomo", "simpy", "numpy", "scipy", "pandas")
# The keys that every summary has; null where the study has no one plan.
_PLAN_KEYS = ("status", "objective", "bound", "gap", "profit", "out_of_sample")


def run(
    study_path: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    workers: int = 1,
    *,
    progress: bool = False,
) -> StudyResult:
    """Run a study file, as `spfam run` does. Nothing is written unless `out` names a folder."""
    config = read_study(study_path, overrides)
    shown = stderr_progress() if progress else Progress()
    return execute("run", config, None if out is None else Path(out), workers, shown)[0]


def save(result: StudyResult, out: str | PathLike[str]) -> Path:
    """Write a result's files and report to a folder, and return where they are."""
    return OutputFolder(Path(out)).publish(result_files(result) | _report(result))[0]


def read_study(path: str | PathLike[str], overrides: Mapping[str, Any] | None = None) -> Config:
    """The config; if it has faults, those of its tables are reported with them."""
    try:
        return load_config(path, overrides)
    except ConfigError as error:
        if error.usable is None or error.usable.case.schedule is None:
            raise
        try:
            _ = Workbench(error.usable).case
        except InputError as more:
            raise InputError([*error.faults, *more.faults]) from None
        raise


@contextmanager
def settings_as_faults(config: Config) -> Iterator[None]:
    """A setting that the optimiser or a generator refuses is bad input like any other."""
    from sim.generators import GeneratorError

    try:
        yield
    except (SettingError, GeneratorError) as error:
        raise InputError(Fault(line, config.path.name) for line in str(error).splitlines()) from None


def execute(
    command: Command, config: Config, out: Path | None, workers: int, progress: Progress
) -> tuple[StudyResult, Path | None]:
    """The result, and the folder that holds it."""
    started = time.perf_counter()
    if workers < 1:
        raise InputError([Fault(f"must be at least 1, not {workers}", column="workers")])
    kind: str = command if command != "run" else "sweep" if config.study.sweep else config.study.kind
    folder = None if out is None else OutputFolder(out, config.input_files)
    if folder:
        folder.check(["summary.json", *["report.html"] * config.output.report, *_MAIN_FILES[kind]])
    bench = Workbench(config, progress, workers, folder.store if folder else None)
    try:
        with settings_as_faults(config), repeatable_sums():
            result = (run_study if command == "run" else import_module(f"experiments.{command}").run)(bench)
    except KeyboardInterrupt:
        if folder and folder.store.exists():
            progress.message("The finished solves are kept: give the same command to resume.")
        raise
    with held_interrupt():
        result = _documented(result, bench, time.perf_counter() - started)
        return result, _publish(result, bench, folder) if folder else None


def _publish(result: StudyResult, bench: Workbench, folder: OutputFolder) -> Path:
    with bench.stage("write"):
        files = result_files(result)
        if bench.config.output.report:
            try:
                files |= _report(result)
            except Exception as error:  # the tables may have taken hours, and are sound without their charts
                bench.note(f"report.html could not be drawn, which is a fault of spfam: {error!r}")
        path, notes = folder.publish(files)
    bench.note(*notes)
    # A quick job in the same folder must not cost a stopped study its solves.
    if result.kind not in ("solve", "compare", "forecast", "calibrate") and not result.summary.get("failed"):
        shutil.rmtree(folder.store, ignore_errors=True)
    return path


def _report(result: StudyResult) -> dict[str, bytes]:
    from experiments.report import render

    return {"report.html": render(result)}


def _documented(result: StudyResult, bench: Workbench, seconds: float) -> StudyResult:
    """The result, with a summary that says how to make it again."""
    config, hashes = bench.config, dict(bench.hashes)
    saved = {"study": config.path, "scenarios": config.scenarios.file, "evaluation": config.evaluation.file}
    for key, path in saved.items():
        if path is not None and path.is_file():
            hashes[key] = sha256(path.read_bytes()).hexdigest()
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    summary = {
        "format": FORMAT,
        "kind": result.kind,
        "headline": result.headline,
        "model": None if result.kind in ("forecast", "calibrate") else config.model.name,
        **dict.fromkeys(_PLAN_KEYS),
        **result.summary,
        "notes": list(dict.fromkeys([*bench.notes, *result.summary.get("notes", ())])),
        "seconds": {**bench.seconds, **result.summary.get("seconds", {}), "total": seconds},
        "config": config.to_dict(),
        "versions": versions,
        "inputs": hashes | result.summary.get("inputs", {}),
    }
    return replace(result, summary=plain(summary))
