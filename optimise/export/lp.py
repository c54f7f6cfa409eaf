"""The CPLEX LP format."""

from collections.abc import Iterator
from math import inf

import numpy as np

from optimise.export.named import NamedMatrix, number

_RELATIONS = {"E": "=", "L": "<=", "G": ">="}


def lp_text(title: str, model: NamedMatrix) -> str:
    """One term to a line, since some readers limit a line's length."""
    matrix, names = model.matrix, model.columns
    lines = [f"\\ spfam model {title}", "maximize", "profit:"]
    # Zeros are written too, so that a reader meets the columns in order and never an empty objective.
    lines += _terms(names, list(range(len(names))), matrix.profit.tolist())
    lines.append("subject to")
    rows = matrix.rows.tocsr()
    columns, values, starts = rows.indices.tolist(), rows.data.tolist(), rows.indptr.tolist()
    for row, (name, sense, limit) in enumerate(zip(model.rows, model.senses, model.limits, strict=True)):
        span = slice(starts[row], starts[row + 1])
        lines += [
            f"{name}:",
            *_terms(names, columns[span], values[span]),
            f" {_RELATIONS[sense]} {number(limit)}",
        ]
    binary = matrix.integer & (matrix.lower == 0) & (matrix.upper == 1)
    lines.append("bounds")
    for column in np.flatnonzero(~binary & ((matrix.lower != 0) | (matrix.upper < inf))):
        lower, upper = number(matrix.lower[column]), number(matrix.upper[column]).replace("inf", "+inf")
        lines.append(f" {lower} <= {names[column]} <= {upper}")
    for section, members in (("binary", binary), ("general", matrix.integer & ~binary)):
        if members.any():
            lines += [section, *(f" {names[column]}" for column in np.flatnonzero(members))]
    return "\n".join([*lines, "end", ""])


def _terms(names: list[str], columns: list[int], values: list[float]) -> Iterator[str]:
    for column, value in zip(columns, values, strict=True):
        yield f" {'-' if value < 0 else '+'} {number(abs(value))} {names[column]}"
