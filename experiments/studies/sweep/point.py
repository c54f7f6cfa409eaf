"""One point of a sweep, and the summary of them all."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NotRequired, TypedDict

import pandas as pd

from experiments.evaluation.source import EvaluatedOn
from experiments.parallel.runner import reason
from experiments.workbench import Workbench
from optimise.results import Infeasible, NoPlanInTime

RISK_KEY = "model.risk_weight"
# What the columns of sweep.csv are, where the name alone does not say on which demand.
FIGURES = {
    "real_profit": "real profit (in sample)",
    "actual_profit": "profit before idle costs (in sample)",
    "in_sample": "real profit on common scenarios (in sample)",
    "in_sample_actual": "profit before idle costs on common scenarios (in sample)",
    "out_of_sample": "real profit (out of sample)",
    "out_of_sample_actual": "profit before idle costs (out of sample)",
    "cvar": "CVaR (out of sample)",
    "in_sample_cvar": "CVaR (in sample)",
    "replayed": "replayed profit (out of sample)",
    "profit": "replayed profit (out of sample)",
    "net_profit": "profit net of the cost of delay",
    "regret_share": "regret as a share of real profit (out of sample)",
    "vss": "VSS (in sample)",
}


def risk_figure(table: pd.DataFrame) -> str | None:
    """The column of sweep.csv that the risk frontier is drawn from, if there is one."""
    return next((name for name in ("cvar", "in_sample_cvar") if RISK_KEY in table and name in table), None)


@dataclass(eq=False)
class Point:
    """One combination of the swept values."""

    values: dict[str, Any]
    workbench: Workbench
    error: BaseException | None = None

    def __str__(self) -> str:
        return " and ".join(
            f"{key} = {value if value != '' else 'none'}" for key, value in self.cells.items()
        )

    @property
    def cells(self) -> dict[str, Any]:
        return {key: _cell(value) for key, value in self.values.items()}

    @property
    def status(self) -> str:
        """Why it has no plan, in a word."""
        if isinstance(self.error, Infeasible):
            return "infeasible"
        return "no_plan_in_time" if isinstance(self.error, NoPlanInTime) else "failed"

    @property
    def reason(self) -> str:
        return reason(self.error) if self.error else ""

    def labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table, with this point's values as its first columns."""
        keys = pd.DataFrame(self.cells, index=table.index)
        return pd.concat([keys, table.drop(columns=list(keys), errors="ignore")], axis=1)


def _cell(value: object) -> object:
    if isinstance(value, Mapping):
        value = [f"{key}: {_cell(part)}" for key, part in value.items()]
    if isinstance(value, list | tuple):
        return "; ".join(str(_cell(part)) for part in value) or "none"
    return value if isinstance(value, int | float | str) else str(value)


class SweepFigures(TypedDict):
    keys: list[str]
    kind: str  # of the study at each point
    figure: str  # the column of sweep.csv that the points can be compared by
    points: int
    best: NotRequired[dict[str, Any]]  # the values of the plan that earns most by that column
    risk_level: NotRequired[float]  # of the cvar column


class SweepSummary(TypedDict):
    model: NotRequired[str]  # model.name of the study file
    sweep: SweepFigures
    evaluated_on: NotRequired[EvaluatedOn]  # of the first point
    fleet: NotRequired[dict[str, int]]  # of the best point
    split_flights: NotRequired[int]  # the most of any point


def sweep_summary(every: Sequence[Point], figure: str) -> SweepSummary:
    keys, kind = list(every[0].values), every[0].workbench.config.study.kind
    return {"sweep": {"keys": keys, "kind": kind, "figure": figure, "points": len(every)}}
