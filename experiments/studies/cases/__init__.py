"""One study on many cases, with its tables stacked."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from io import BytesIO
from typing import Any

import pandas as pd

from experiments.config import Config, load_config
from experiments.evaluation.source import evaluated_on, in_sample_warnings
from experiments.faults import Fault, InputError
from experiments.output.formats import plain
from experiments.parallel import Runner
from experiments.parallel.runner import reason
from experiments.presentation.solves import gathered
from experiments.studies.cases.profiles import profile_headline, profiles_table, standings_table
from experiments.studies.cases.report import sections
from experiments.studies.preflight import check_study
from experiments.study import Findings, Glance, Study, nothing
from experiments.workbench import Workbench
from optimise.results import Infeasible, NoPlanInTime

MAX_CASES = 1000


def cases_of(study: Study) -> Study:
    """The study that runs another on each of `study.cases`. The checks are those of each case."""
    glance = Glance("standings", ["size", "rank", "generator", "regret_share", "solved_share"])
    return Study(
        f"{study.title}, across cases", partial(_run, study), sections, (), glance, nothing, resumable=True
    )


def case_configs(config: Config) -> dict[str, Config]:
    """By the case's name: this study, with the `[case]` of each. Raises InputError."""
    if len(config.study.cases) > MAX_CASES:
        message = f"has {len(config.study.cases):,} cases; the most is {MAX_CASES:,}"
        raise InputError([Fault(message, config.path.name, column="study.cases")])
    paths = list(dict.fromkeys(config.study.cases))
    names = [
        (path.parent if path.name == "study.toml" else path.with_suffix("")).resolve().name for path in paths
    ]
    repeated, found, faults = Counter(names), {}, list[Fault]()
    for place, (name, path) in enumerate(zip(names, paths, strict=True), 1):
        name = name if repeated[name] == 1 else f"{name} ({place})"
        try:
            found[name] = replace(config, case=load_config(path).case, study=replace(config.study, cases=()))
        except InputError as error:
            faults += _of_case(name, error)
    if faults:
        raise InputError(faults)
    return found


def _of_case(name: str, error: InputError) -> list[Fault]:
    return [replace(fault, file=f"case {name}, {fault.file}".removesuffix(", ")) for fault in error.faults]


def _run(study: Study, workbench: Workbench, runner: Runner) -> Findings[Mapping[str, object]]:
    configs, faults, errors = case_configs(workbench.config), list[Fault](), dict[str, Exception]()
    for name, config in configs.items():  # each is built anew below, so that memory holds one case at a time
        try:
            check_study(Workbench(config), study)
        except InputError as error:
            faults += _of_case(name, error)
        except Infeasible as error:
            errors[name] = error
    if faults:
        raise InputError(faults)
    done, summaries, warnings, source = {}, {}, {}, None
    for name in (name for name in configs if name not in errors):
        own, runner.context = Workbench(configs[name], workbench.progress, workbench.workers), f"{name}: "
        workbench.progress.message(f"Case {name}")
        try:
            with workbench.record.timed("cases"):
                check_study(own, study)
                done[name] = found = study.run(own, runner)
        except (Infeasible, NoPlanInTime) as error:
            errors[name] = error
            continue
        source = evaluated_on(own) if study.evaluates else None
        summaries[name] = {**found.summary, "headline": found.headline, "evaluated_on": source}
        warnings[name] = [*own.warnings, *in_sample_warnings(own), *found.warnings]
        workbench.record.hashes |= {f"{name}: {key}": digest for key, digest in own.record.hashes.items()}
        workbench.record.notes += [f"{name}: {note}" for note in (*own.notes, *found.notes)]
    if not done:
        raise next(iter(errors.values()))
    tables, files = _stacked(done), _files(done)
    lines = [f"{name}: {found.headline[0]}" for name, found in done.items()]
    summary: dict[str, Any] = {
        "model": workbench.config.model.name,
        "evaluated_on": source,
        "cases": plain(summaries),
    }
    lost = [f"{name} is left out, for want of a plan: {reason(error)}" for name, error in errors.items()]
    headline: list[str] = []
    if study.replicated:
        config = workbench.config
        tables["profiles"] = profiles_table(tables["runs"], config.evaluation.confidence)
        tables["standings"] = standings = standings_table(
            tables["runs"], config.study.tolerance, config.evaluation.confidence
        )
        summary["tolerance"] = config.study.tolerance
        headline, summary["ranking"] = profile_headline(standings, len(done), config)
    return Findings(
        headline or lines, summary, tables, files, (), [*lost, *gathered(warnings)], lines if headline else ()
    )


def _stacked(done: Mapping[str, Findings[Mapping[str, object]]]) -> dict[str, pd.DataFrame]:
    parts: dict[str, list[pd.DataFrame]] = {}
    for case, found in done.items():
        for name, table in found.tables.items():
            parts.setdefault(name, []).append(table.assign(case=case)[["case", *table.columns]])
    return {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}


def _files(done: Mapping[str, Findings[Mapping[str, object]]]) -> dict[str, bytes]:
    """The replications' plans are stacked too. Any other file gets its case's number."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    files, plans = {}, []
    for number, (case, found) in enumerate(done.items(), 1):
        for name, content in found.files.items():
            if name == "plans.parquet":
                table = pq.read_table(BytesIO(content))
                plans.append(table.add_column(0, "case", pa.repeat(case, len(table))))
            else:
                files[f"case-{number}-{name}"] = content
    if plans:
        pq.write_table(pa.concat_tables(plans), sink := BytesIO(), compression="zstd")
        files["plans.parquet"] = sink.getvalue()
    return files
