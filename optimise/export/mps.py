"""The free MPS format."""

from collections.abc import Iterator
from math import inf

from optimise.export.named import NamedMatrix, number

OBJECTIVE = "OBJ"  # the only name by which SCIP knows the objective in a stoch file


def mps_text(title: str, model: NamedMatrix) -> str:
    """Minimises minus the profit, since many readers ignore or refuse OBJSENSE."""
    # Without FREE, CBC takes a line that happens to fit the fixed columns as fixed.
    lines = [f"* {OBJECTIVE} is minus the profit", f"NAME          {title}  FREE", "ROWS", f" N  {OBJECTIVE}"]
    lines += [f" {sense}  {name}" for sense, name in zip(model.senses, model.rows, strict=True)]
    lines += ["COLUMNS", *_columns(model), "RHS"]
    lines += [entry("RHS", row, limit) for row, limit in zip(model.rows, model.limits, strict=True) if limit]
    return "\n".join([*lines, "BOUNDS", *_bounds(model), "ENDATA", ""])


def entry(column: str, row: str, value: float) -> str:
    return f"    {column}  {row}  {number(value)}"


def _columns(model: NamedMatrix) -> Iterator[str]:
    matrix, marked = model.matrix, False
    rows, values, starts = (
        array.tolist() for array in (matrix.rows.indices, matrix.rows.data, matrix.rows.indptr)
    )
    for column, (name, integer) in enumerate(zip(model.columns, matrix.integer.tolist(), strict=True)):
        if integer != marked:
            yield f"    MARKER  'MARKER'  '{'INTORG' if integer else 'INTEND'}'"
            marked = integer
        # Written even when 0: a scenario may only replace an entry that the core has.
        yield entry(name, OBJECTIVE, -matrix.profit[column])
        for place in range(starts[column], starts[column + 1]):
            yield entry(name, model.rows[rows[place]], values[place])
    if marked:
        yield "    MARKER  'MARKER'  'INTEND'"


def _bounds(model: NamedMatrix) -> Iterator[str]:
    matrix = model.matrix
    for name, lower, upper, integer in zip(
        model.columns, matrix.lower, matrix.upper, matrix.integer, strict=True
    ):
        if lower == upper:
            yield f" FX BOUND  {name}  {number(lower)}"
            continue
        if (lower, upper) == (-inf, inf):
            yield f" FR BOUND  {name}"
            continue
        if lower:
            yield f" MI BOUND  {name}" if lower == -inf else f" LO BOUND  {name}  {number(lower)}"
        if upper < inf:
            yield f" UP BOUND  {name}  {number(upper)}"
        elif integer:  # which some readers would otherwise take for binary
            yield f" PL BOUND  {name}"
