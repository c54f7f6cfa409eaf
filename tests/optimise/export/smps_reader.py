"""An SMPS reader that knows only the format: HiGHS reads the core, and the scenarios are expanded here."""

import shutil
from pathlib import Path

import highspy
import numpy as np
from scipy import optimize, sparse


def read_with_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    return highs


def _records(path):
    return [line.split() for line in Path(path).read_text().splitlines() if line.startswith(" ")]


def _scenarios(path, period):
    scenarios = []
    for record in _records(path):
        if record[0] == "SC":
            assert (record[2], record[4]) == ("ROOT", period)
            scenarios.append((float(record[3]), []))
        else:
            scenarios[-1][1].append(record)
    return scenarios


def smps_minimum(listing, only=None):
    """The optimum of the extensive form; with `only`, of that scenario alone."""
    core, time, stoch = (listing.parent / name for name in listing.read_text().split())
    lp = read_with_highs(shutil.copy(core, core.with_suffix(".mps"))).getLp()
    assert lp.sense_ == highspy.ObjSense.kMinimize
    objective = next(record[1] for record in _records(core) if record[0] == "N")
    columns, rows = list(lp.col_names_), list(lp.row_names_)
    _, (column, row, period) = _records(time)
    n, m = columns.index(column), rows.index(row)
    stored = lp.a_matrix_
    matrix = sparse.csc_array(
        (stored.value_, stored.index_, stored.start_), (len(rows), len(columns))
    ).tocsr()
    assert matrix[:m, n:].nnz == 0
    scenarios = _scenarios(stoch, period)
    assert abs(sum(probability for probability, _ in scenarios) - 1) < 1e-9
    scenarios = scenarios if only is None else [(1.0, scenarios[only][1])]
    costs, sides = [np.array(lp.col_cost_)[:n]], [np.array([lp.row_lower_, lp.row_upper_])[:, :m]]
    blocks = []
    for probability, changes in scenarios:
        own = matrix.tolil()
        cost, side = np.array(lp.col_cost_), np.array([lp.row_lower_, lp.row_upper_])
        for column, row, value in changes:
            if column == "RHS":
                assert rows.index(row) >= m
                side[np.isfinite(side[:, rows.index(row)]), rows.index(row)] = float(value)
            elif row != objective:
                assert own[rows.index(row), columns.index(column)] and rows.index(row) >= m
                own[rows.index(row), columns.index(column)] = float(value)
            else:
                assert columns.index(column) >= n
                cost[columns.index(column)] = float(value)
        costs.append(probability * cost[n:])
        sides.append(side[:, m:])
        blocks.append(own.tocsr()[m:])
    count = len(scenarios)
    linking = sparse.vstack([block[:, :n] for block in blocks])
    recourse = sparse.block_diag([block[:, n:] for block in blocks])
    extensive = sparse.block_array([[matrix[:m, :n], None], [linking, recourse]])
    by_column = np.array([lp.col_lower_, lp.col_upper_, [int(kind) for kind in lp.integrality_]])
    lower, upper, integer = np.hstack([by_column[:, :n], np.tile(by_column[:, n:], count)])
    return optimize.milp(
        np.concatenate(costs),
        integrality=integer,
        bounds=optimize.Bounds(lower, upper),
        constraints=optimize.LinearConstraint(extensive, *np.hstack(sides)),
        options={"mip_rel_gap": 0},
    ).fun
