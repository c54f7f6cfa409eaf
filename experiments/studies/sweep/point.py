"""One point of a sweep, and the summary of them all."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NotRequired, TypedDict

import pandas as pd

from experiments.parallel.runner import reason
from experiments.workbench import Workbench
from optimise.results import Infeasible, NoPlanInTime


@dataclass(eq=False)
class Point:
    """One combination of the swept values."""

    values: dict[str, Any]
    workbench: Workbench
    error: BaseException | None = None

    def __str__(self) -> str:
        return ", ".join(f"{key} = {value if value != '' else 'none'}" for key, value in self.cells.items())

    @property
    def cells(self) -> dict[str, Any]:
        return {key: v if isinstance(v, int | float | str) else str(v) for key, v in self.values.items()}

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


class SweepFigures(TypedDict):
    keys: list[str]
    kind: str  # of the study at each point
    figure: str  # the column of sweep.csv that the points can be compared by
    points: int


class SweepSummary(TypedDict):
    model: NotRequired[str]  # model.name of the study file
    sweep: SweepFigures


def sweep_summary(every: Sequence[Point], figure: str) -> SweepSummary:
    keys, kind = list(every[0].values), every[0].workbench.config.study.kind
    return {"sweep": {"keys": keys, "kind": kind, "figure": figure, "points": len(every)}}
