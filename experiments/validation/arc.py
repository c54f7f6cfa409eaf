"""The logit estimator against the published fit to the Airlines Reporting Corporation's itineraries.

python -m experiments.validation.arc FOLDER    # holds arc-itineraries.csv.gz and arc-published-fit.json
"""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.bench.measure import markdown_table
from sim.calibration.logit import ChoiceData, fit_logit
from sim.network import FloatArray


def _feature(table: pd.DataFrame, name: str) -> FloatArray:
    """A column, or the indicator that a name like "carrier==2" stands for."""
    column, _, level = name.partition("==")
    return np.asarray(table[column] == int(level) if level else table[column], dtype=float)


def run(folder: Path) -> str:
    published = json.loads((folder / "arc-published-fit.json").read_bytes())
    table = pd.read_csv(folder / "arc-itineraries.csv.gz")
    names = list(published["coefficients"])
    features = np.column_stack([_feature(table, name) for name in names])
    choices = ChoiceData.plain(features, table["id_case"].to_numpy(), _feature(table, "choice"))
    fit = fit_logit(choices, np.zeros(len(names)))
    theirs = np.array(list(published["coefficients"].values()))
    third_figure = 10 ** (np.floor(np.log10(np.abs(theirs))) - 2)
    agreeing = (np.abs(fit.coefficients - theirs) < third_figure / 2).sum()
    rows = [["log-likelihood", f"{fit.log_likelihood:,.4f}", f"{published['loglike']:,.4f}"]]
    for name, ours, other in zip(names, fit.coefficients, theirs, strict=True):
        rows.append([f"`{name}`", f"{ours:.6g}", f"{other:.6g}"])
    return (
        f"{markdown_table(['', 'Fitted', 'Published'], rows)}\n\n"
        f"{agreeing} of {len(names)} coefficients are within half a unit of the third figure; "
        f"the largest relative difference is {np.abs(fit.coefficients / theirs - 1).max():.2g}."
    )


if __name__ == "__main__":
    print(run(Path(sys.argv[1])))
