"""Sweeps: one study for every combination of some config keys' values, in one table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.config import Config
from experiments.evaluation.source import evaluated_on
from experiments.faults import Fault, InputError
from experiments.parallel import Runner
from experiments.presentation.solves import gathered
from experiments.studies.preflight import check_study
from experiments.studies.sweep.plans import sweep_plans
from experiments.studies.sweep.point import Point, SweepSummary, sweep_summary
from experiments.studies.sweep.report import sections
from experiments.study import Findings, Glance, Study, Swept, named_model, nothing
from experiments.workbench import Workbench
from optimise.results import Infeasible, NoPlanInTime
from sim.market.notes import service_note

MAX_POINTS = 1000
_FIXED_KEYS = ("study.kind", "study.sweep", "study.scheduler", "study.cases")


def points(config: Config) -> list[tuple[dict[str, Any], Config]]:
    """Each combination of values with its config, the last key changing fastest. Raises InputError."""
    lists = dict(_flattened(config.study.sweep))
    faults = [Fault(message, config.path.name, column=key) for key, message in _unsweepable(lists)]
    if faults:
        raise InputError(faults)
    found, plain = [], config.with_overrides({"study.sweep": {}})
    if config.case.base_schedule is None and config.case.markets and "case.schedule" in lists:
        plain = replace(plain, case=replace(plain.case, base_schedule=config.case.schedule))
    for combination in product(*lists.values()):
        values = dict(zip(lists, combination, strict=True))
        shown = {key: _shown(key, value) for key, value in values.items()}
        try:
            found.append((shown, plain.with_overrides(values)))
        except InputError as error:
            faults += [Fault(f.message, f.file, column=f"study.sweep: {f.column}") for f in error.faults]
    if faults:
        raise InputError(dict.fromkeys(faults))
    if any(key.startswith("scenarios") for key in lists):
        return [(values, _on_one_set(point, config)) for values, point in found]
    return found


def _shown(key: str, value: Any) -> Any:
    """A DataFrame goes by its file's bare name, since the folder differs from run to run."""
    is_frame = "case" in key.split(".") and isinstance(value, str) and value.endswith(".parquet")
    return Path(value).stem if is_frame else value


def _on_one_set(point: Config, base: Config) -> Config:
    """The evaluation's options may follow [scenarios], but must not follow a sweep of that section."""
    own, usual = point.evaluation, base.scenarios
    if own.generator is None or own.options is not None:
        return point
    return replace(
        point, evaluation=replace(own, options=usual.options if own.generator == usual.generator else {})
    )


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML makes nested tables of a dotted key without quotes."""
    for key, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _unsweepable(lists: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    usable = {key: values for key, values in lists.items() if isinstance(values, list | tuple) and values}
    for key in lists:
        if key == "study" or key.startswith(_FIXED_KEYS):
            yield f"study.sweep: {key}", "is the same for the whole sweep"
        elif key not in usable:
            yield f"study.sweep: {key}", f"needs a list of one or more values, not {lists[key]!r}"
    if (count := prod(map(len, usable.values()))) > MAX_POINTS:
        yield "study.sweep", f"has {count:,} combinations; the most is {MAX_POINTS:,}"


def sweep_of(study: Study, glance: Glance | None = None) -> Study:
    """The study that runs another at every point. The checks are those of its points."""
    run = partial(_run, study)
    return Study("What-if sweep", run, sections, ("sweep.csv",), glance, models=nothing, resumable=True)


def _run(study: Study, workbench: Workbench, runner: Runner) -> Findings[SweepSummary]:
    every = checked_points(workbench, study)
    if isinstance(study.swept, Swept):
        found = _sweep_studies(every, study, study.swept, runner)
    else:
        every = [split for point in every for split in _by_model(point, study)]
        found = sweep_plans(workbench.config, every, runner)
    unsolved = [f"With {point}: {point.reason}" for point in every if point.error]
    summary: SweepSummary = {**found.summary, "model": workbench.config.model.name}
    if study.evaluates:
        summary["evaluated_on"] = evaluated_on(every[0].workbench)
    solved = [point.workbench for point in every if not point.error and point.workbench.can_simulate]
    assumed = {service_note(one.config.simulation): None for one in solved if one.world.growth is not None}
    headline = [*found.headline[:1], *(assumed if len(assumed) == 1 else ()), *found.headline[1:]]
    return replace(found, summary=summary, headline=headline + unsolved)


def _by_model(point: Point, study: Study) -> Iterator[Point]:
    """A study's own choice of models becomes one more key."""
    if study.models is named_model:
        yield point
        return
    config = point.workbench.config
    for name in study.models(config):
        workbench = point.workbench.with_config(replace(config, model=config.model.as_model(name)))
        yield Point(point.values | {"model.name": name}, workbench, point.error)


def checked_points(workbench: Workbench, study: Study) -> list[Point]:
    """Every point, after every fault of any of them has been reported. One without a plan is no fault."""
    if study.swept is None:
        raise workbench.fault("study.sweep", f"a {workbench.config.study.kind} study cannot be swept")
    every: list[Point] = []
    faults, warnings, record = list[Fault](), {}, workbench.record
    for values, config in points(workbench.config):
        workbench = workbench.with_config(config)  # of the last point, so what is unchanged is built once
        every.append(Point(values, workbench))
        try:
            check_study(workbench, study)
            warnings[every[-1]] = _own_warnings(workbench)
        except InputError as error:
            faults += error.faults
        except Infeasible as error:
            every[-1].error = error
        record.warnings = []
    record.add((), gathered(warnings))
    if faults:
        raise InputError(dict.fromkeys(faults))
    return every


def _own_warnings(workbench: Workbench) -> list[str]:
    """A case or a world that is shared with the point before was recorded there only."""
    world = workbench.world.warnings if workbench.can_simulate else ()
    return list(dict.fromkeys([*workbench.case.warnings, *world, *workbench.warnings]))


def _sweep_studies(
    every: Sequence[Point], study: Study, swept: Swept, runner: Runner
) -> Findings[SweepSummary]:
    parts: dict[str, list[pd.DataFrame]] = {"sweep": []}
    headline, notes, warnings = [], list[str](), {}
    for point in every:
        if (found := _study_at(point, study, runner)) is None:
            parts["sweep"].append(point.labelled(pd.DataFrame({"status": [point.status]})))
            continue
        headline.append(f"With {point}: {found.headline[0]}")
        notes += found.notes
        warnings[point] = found.warnings
        for name, table in found.tables.items():
            parts.setdefault(name, []).append(point.labelled(table))
        rows = found.tables[swept.table][swept.rows]
        parts["sweep"].append(point.labelled(rows.assign(**_of_plan(found.summary))))
    if not headline:
        raise next(point.error for point in every if point.error)
    tables = {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}
    summary = sweep_summary(every, swept.figure)
    if "split_flights" in tables["sweep"]:
        summary["split_flights"] = int(tables["sweep"]["split_flights"].max())
    return Findings(headline, summary, tables, notes=notes, warnings=gathered(warnings))


def _of_plan(summary: Mapping[str, object]) -> dict[str, object]:
    return {key: summary[key] for key in ("status", "split_flights") if key in summary}


def _study_at(point: Point, study: Study, runner: Runner) -> Findings[Mapping[str, object]] | None:
    if point.error is None:
        point.workbench.progress.message(f"Sweep: {point}")
        runner.context = f"{point}: "
        try:
            return study.run(point.workbench, runner)
        except (Infeasible, NoPlanInTime) as error:
            point.error = error
    return None
