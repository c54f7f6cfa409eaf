"""SMPS: a core problem, its two periods, and the scenarios as changes to the core."""

import numpy as np

from optimise.export.mps import OBJECTIVE, entry, mps_text
from optimise.export.named import number
from optimise.export.stages import TwoStages


def smps_texts(title: str, problem: TwoStages) -> dict[str, str]:
    """The core, time and stoch files, and the list of them that SCIP opens."""
    texts = {
        f"{title}.cor": mps_text(title, problem.core),
        f"{title}.tim": _time_text(title, problem),
        f"{title}.sto": _stoch_text(title, problem),
    }
    return {**texts, f"{title}.smps": "".join(f"{name}\n" for name in texts)}


def _time_text(title: str, problem: TwoStages) -> str:
    core = problem.core
    column, row = (int((stage < 0).sum()) for stage in (core.column_scenario, core.row_scenario))
    periods = [
        f"    {core.columns[0]}  {core.rows[0]}  STAGE1",
        f"    {core.columns[column]}  {core.rows[row]}  STAGE2",
    ]
    return "\n".join([f"TIME          {title}", "PERIODS       IMPLICIT", *periods, "ENDATA", ""])


def _stoch_text(title: str, problem: TwoStages) -> str:
    """Every scenario lists the same entries, as some readers require, and at least one."""
    core = problem.core
    columns = np.flatnonzero(core.column_scenario >= 0)
    rows = np.flatnonzero(core.row_scenario >= 0)
    random_profit = (problem.profit != core.matrix.profit[columns]).any(axis=0)
    random_limit = (problem.limits != core.limits[rows]).any(axis=0)
    random_profit[0] |= not (random_profit.any() or random_limit.any())
    places = [(core.columns[column], OBJECTIVE) for column in columns[random_profit]]
    places += [("RHS", core.rows[row]) for row in rows[random_limit]]
    places += [(core.columns[column], core.rows[-1]) for column in columns[: problem.last_row.shape[1]]]
    parts = [f"STOCH         {title}", "SCENARIOS     DISCRETE"]
    for index, probability in enumerate(problem.probability):
        values = np.r_[-problem.profit[index, random_profit], problem.limits[index, random_limit]].tolist()
        values += problem.last_row[index].tolist()
        parts.append(f" SC SCEN{index + 1}  ROOT  {number(probability)}  STAGE2")
        parts.append("\n".join(entry(*place, value) for place, value in zip(places, values, strict=True)))
    return "\n".join([*parts, "ENDATA", ""])
