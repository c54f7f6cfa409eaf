"""Say in a result what made it, and write it to its folder."""

import platform
from contextlib import suppress
from dataclasses import replace
from hashlib import sha256
from importlib import metadata
from pathlib import Path

from experiments.output.folder import OutputFolder
from experiments.output.formats import plain
from experiments.output.stored import FORMAT, result_files, summary_bytes
from experiments.provenance.recipe import Provenance
from experiments.report import render
from experiments.result import StudyResult
from experiments.workbench import Workbench

_PACKAGES = ("spfam", "highspy", "pyomo", "simpy", "numpy", "scipy", "pandas", "tzdata", "airportsdata")


def publish(result: StudyResult, workbench: Workbench, folder: OutputFolder) -> tuple[StudyResult, Path]:
    """The result, whose seconds now cover its tables and report too, and where it is."""
    with workbench.stage("write"):
        files = result_files(result)
        if workbench.config.output.report:
            try:
                files["report.html"] = render(result)
            except Exception as error:  # the tables may have taken hours, and are sound without their charts
                workbench.progress.message(f"report.html could not be drawn, a fault of spfam: {error!r}")
        result = replace(result, summary=result.summary | {"seconds": workbench.record.seconds()})
        path, notes = folder.publish(files | {"summary.json": summary_bytes(result)})
    workbench.record.add(notes)
    return result, path


def documented(result: StudyResult, workbench: Workbench, made_from: Provenance) -> StudyResult:
    """The result, with a summary that says how to make it again."""
    config, hashes = workbench.config, dict(workbench.record.hashes)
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
        **result.summary,
        "seconds": workbench.record.seconds(),
        "config": config.to_dict(),
        "versions": versions,
        "inputs": hashes | made_from.hashes,
        "recipe": made_from.recipe,
    }
    return replace(result, summary=plain(summary), files=result.files | made_from.files)
