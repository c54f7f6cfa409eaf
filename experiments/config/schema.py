"""The sections of a study file, mounted on one frozen object."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from annotated_types import Ge

from experiments.config.sections import EvaluationSettings, OutputSettings, ScenarioSettings, StudySettings
from experiments.config.validation import NOT_A_KEY, KeyPath, build_settings, setting_types
from experiments.faults import Fault, InputError
from experiments.inputs.settings import CaseSettings
from optimise.settings import ModelSpec, SolverOptions
from sim.calibration.settings import CalibrationSettings
from sim.forecast.settings import ForecastSettings
from sim.operations.settings import OperationsSettings
from sim.parameters import SimulationSettings
from sim.replay.settings import ReplaySettings


@dataclass(frozen=True)
class Config:
    title: str | None = None
    seed: Annotated[int, Ge(0)] = 0
    case: CaseSettings = field(default_factory=CaseSettings)
    model: ModelSpec = field(default_factory=ModelSpec)
    scenarios: ScenarioSettings = field(default_factory=ScenarioSettings)
    evaluation: EvaluationSettings = field(default_factory=EvaluationSettings)
    solver: SolverOptions = field(default_factory=SolverOptions)
    study: StudySettings = field(default_factory=StudySettings)
    simulation: SimulationSettings = field(default_factory=SimulationSettings)
    forecast: ForecastSettings = field(default_factory=ForecastSettings)
    calibration: CalibrationSettings = field(default_factory=CalibrationSettings)
    replay: ReplaySettings = field(default_factory=ReplaySettings)
    output: OutputSettings = field(default_factory=OutputSettings)
    path: Path = field(default=Path("study.toml"), metadata=NOT_A_KEY)  # the file that this was read from
    operations: OperationsSettings = field(default_factory=OperationsSettings)

    @property
    def folder(self) -> Path:
        return self.path.parent

    @property
    def input_files(self) -> list[Path]:
        """The study file and every file that it names."""
        sections = (self.case, self.scenarios, self.evaluation)
        values = [getattr(section, entry.name) for section in sections for entry in fields(section)]
        if fitted := self.case.calibration:  # a file or its folder, and the table that the file names
            values += [
                fitted / "calibration.toml",
                fitted / "fine-tuning.csv",
                fitted.parent / "fine-tuning.csv",
            ]
        return [
            self.path,
            *self.study.plans,
            *self.study.cases,
            *filter(None, [self.study.base]),
            *(value for value in values if isinstance(value, Path)),
        ]

    def to_dict(self, *, defaults: bool = True) -> dict[str, Any]:
        """Every key as nested dicts; without `defaults`, only those that differ from theirs."""
        return _as_dict(self, None if defaults else Config())

    def with_overrides(self, overrides: Mapping[str, Any]) -> "Config":
        """A copy with dotted keys such as "model.name" replaced, and checked again."""
        values = overridden(self.to_dict(defaults=False), overrides)
        config, faults = build_settings(Config, values, self.folder)
        if faults:
            raise InputError(Fault(message, self.path.name, column=".".join(key)) for key, message in faults)
        return replace(config, path=self.path)


def split_key(key: str) -> KeyPath:
    """The parts of a dotted key; quotes protect a dot."""
    return tuple(part.strip().strip("\"'") for part in re.findall(r"""\s*"[^"]*"|\s*'[^']*'|[^.]+""", key))


def overridden(values: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    result = dict(values)
    for key, value in overrides.items():
        *parents, last = split_key(key) or (key,)
        table = result
        for part in parents:
            table[part] = dict(table[part]) if isinstance(table.get(part), Mapping) else {}
            table = table[part]
        table[last] = value
    return result


def _as_dict(settings: Any, default: Any) -> dict[str, Any]:
    values = {}
    for name in setting_types(settings.__class__):
        value, usual = getattr(settings, name), getattr(default, name, None)
        if default is None or value != usual:
            values[name] = _as_dict(value, usual) if is_dataclass(value) else value
    return values
