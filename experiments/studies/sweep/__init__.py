"""Sweeps: one study for every combination of some config keys' values, in one table."""

from collections.abc import Iterator, Mapping, Sequence
from importlib import import_module
from itertools import product
from math import prod
from typing import Any

import pandas as pd

from experiments.config import Config
from experiments.faults import Fault, InputError
from experiments.result import StudyResult
from experiments.parallel import Runner
from experiments.studies.preflight import check_study
from experiments.studies.sweep.plans import Point, sweep_plans
from experiments.workbench import Workbench
from optimise.results import Infeasible, NoPlanInTime

MAX_POINTS = 1000
_FIXED_KEYS = ("study.kind", "study.sweep", "study.scheduler")
# For each kind: the table that becomes the sweep's, and the column to plot.
_MAIN = {
    "measures": ("measures", "vss"),
    "stability": ("stability", "regret_share"),
    "generators": ("ranking", "regret_share"),
    "replay": ("replay", "profit"),
}


def points(config: Config) -> list[tuple[dict[str, Any], Config]]:
    """Each combination of values with its config, the last key changing fastest. Raises InputError."""
    lists = dict(_flattened(config.study.sweep))
    faults = [Fault(message, config.path.name, column=key) for key, message in _unsweepable(lists)]
    if faults:
        raise InputError(faults)
    found, plain = [], config.with_overrides({"study.sweep": {}})
    for combination in product(*lists.values()):
        values = dict(zip(lists, combination, strict=True))
        try:
            found.append((values, plain.with_overrides(values)))
        except InputError as error:
            faults += [Fault(f.message, f.file, column=f"study.sweep: {f.column}") for f in error.faults]
    if faults:
        raise InputError(dict.fromkeys(faults))
    return found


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


def run(bench: Workbench) -> StudyResult:
    kind, every = bench.config.study.kind, checked_points(bench)
    with Runner(bench) as runner:
        sweep = sweep_plans if kind in ("solve", "compare") else _sweep_studies
        result = sweep(every, runner)
    keys = list(every[0].values)
    about = {"keys": keys, "kind": kind, "figure": result.summary["figure"], "points": len(every)}
    unsolved = [f"With {point}: {point.reason}" for point in every if point.error]
    return runner.with_failures(
        StudyResult("sweep", result.headline + unsolved, {"sweep": about}, result.tables)
    )


def checked_points(bench: Workbench) -> list[Point]:
    """Every point, after every fault of any of them has been reported. One without a plan is no fault."""
    every: list[Point] = []
    faults: list[Fault] = []
    for values, config in points(bench.config):
        bench = bench.with_config(config)  # from the last point, so that what is unchanged is built once
        every.append(Point(values, bench))
        try:
            check_study(bench)
        except InputError as error:
            faults += error.faults
        except Infeasible as error:
            every[-1].error = error
    if faults:
        raise InputError(dict.fromkeys(faults))
    return every


def _sweep_studies(every: Sequence[Point], runner: Runner) -> StudyResult:
    main, figure = _MAIN[every[0].bench.config.study.kind]
    parts: dict[str, list[pd.DataFrame]] = {"sweep": []}
    headline = []
    for point in every:
        if (result := _study(point, runner)) is None:
            parts["sweep"].append(point.labelled(pd.DataFrame({"status": [point.status]})))
            continue
        headline.append(f"With {point}: {result.headline[0]}")
        for name, table in result.tables.items():
            parts.setdefault(name, []).append(point.labelled(table))
        rows = result.tables[main].head(1) if main == "measures" else result.tables[main]
        parts["sweep"].append(point.labelled(rows.assign(status=result.summary.get("status", "within_gap"))))
    if not headline:
        raise next(point.error for point in every if point.error)
    tables = {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}
    return StudyResult("sweep", headline, {"figure": figure}, tables)


def _study(point: Point, runner: Runner) -> StudyResult | None:
    bench, result = point.bench, None
    if point.error is None:
        bench.progress.message(f"Sweep: {point}")
        runner.context = f"{point}: "
        kind = import_module(f"experiments.studies.{bench.config.study.kind}")
        try:
            result = kind.study(bench, runner) if hasattr(kind, "study") else kind.run(bench)
        except (Infeasible, NoPlanInTime) as error:
            point.error = error
    return result
