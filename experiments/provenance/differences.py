"""How a rerun differs from the stored result."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from experiments.inputs.reading import counted, some
from experiments.result import StudyResult

TOLERANCE = 1e-9  # relative, and absolute near zero: machines differ in the last digits of a sum


def version_changes(old: StudyResult, new: StudyResult) -> list[str]:
    then, now = old.summary.get("versions", {}), new.summary["versions"]
    return [
        f"{name} was {then.get(name, 'absent')}, and is {now.get(name, 'absent')}"
        for name in then | now
        if then.get(name) != now.get(name)
    ]


def table_changes(old: StudyResult, new: StudyResult, moves: Mapping[str, str]) -> Iterator[str]:
    """A line for each table that differs, other than in its times or in the paths that `moves` changed."""
    for name in old.tables | new.tables:
        if name not in old.tables or name not in new.tables:
            yield f"{name}.csv is only in the {'stored result' if name in old.tables else 'rerun'}"
        elif change := _change(old.tables[name], new.tables[name], moves):
            yield f"{name}.csv {change}"


def _change(old: pd.DataFrame, new: pd.DataFrame, moves: Mapping[str, str]) -> str:
    if unshared := sorted(set(old.columns) ^ set(new.columns)):
        return f"has columns in only one of the two: {some(unshared)}"
    if len(old) != len(new):
        return f"had {counted(len(old), 'row')}, and has {len(new):,}"
    unequal = {name: _unequal(old[name], new[name], moves) for name in old if not _is_time(name)}
    if not (columns := [name for name, rows in unequal.items() if rows.any()]):
        return ""
    rows = int(np.any(list(unequal.values()), axis=0).sum())
    return f"differs in {rows:,} of {counted(len(old), 'row')}, under {some(columns)}"


def _is_time(column: str) -> bool:
    return "seconds" in column.split("_")


def _unequal(old: pd.Series, new: pd.Series, moves: Mapping[str, str]) -> pd.Series:
    if old.dtype.kind in "fiu" and new.dtype.kind in "fiu":
        return pd.Series(~np.isclose(old, new, TOLERANCE, TOLERANCE, equal_nan=True))
    before, after = (column.astype(object).fillna("").astype(str) for column in (old, new))
    differs = before != after
    for then, now in sorted(moves.items(), key=lambda move: -len(move[1])) if differs.any() else ():
        after = after.str.replace(now + "/" * then.endswith(("/", "\\")), then, regex=False)
    return differs & (before != after)
