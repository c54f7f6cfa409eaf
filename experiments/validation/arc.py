"""The logit estimator against the published fit to the Airlines Reporting Corporation's itineraries.

python -m experiments.validation.arc FOLDER    # holds arc-itineraries.csv.gz and arc-published-fit.json
"""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from sim.calibration.logit import Choices, fit_logit
from sim.network import FloatArray


def _feature(table: pd.DataFrame, name: str) -> FloatArray:
    """A column, or the indicator that a name like "carrier==2" stands for."""
    column, _, level = name.partition("==")
    return np.asarray(table[column] == int(level) if level else table[column], dtype=float)


def run(folder: Path) -> str:
    published = json.loads((folder / "arc-published-fit.json").read_text())
    table = pd.read_csv(folder / "arc-itineraries.csv.gz")
    names = list(published["coefficients"])
    features = np.column_stack([_feature(table, name) for name in names])
    choices = Choices.plain(features, table["id_case"].to_numpy(), _feature(table, "choice"))
    fit = fit_logit(choices, np.zeros(len(names)))
    theirs = np.array(list(published["coefficients"].values()))
    agreeing = sum(f"{a:.3g}" == f"{b:.3g}" for a, b in zip(fit.coefficients, theirs, strict=True))
    rows = zip(names, fit.coefficients, theirs, strict=True)
    return "\n".join(
        [
            "| | Fitted | Published |",
            "|---|---|---|",
            f"| log-likelihood | {fit.log_likelihood:,.4f} | {published['loglike']:,.4f} |",
            *(f"| `{name}` | {ours:.5g} | {other:.5g} |" for name, ours, other in rows),
            "",
            f"{agreeing} of {len(names)} coefficients agree to three figures; "
            f"the largest relative difference is {np.abs(fit.coefficients / theirs - 1).max():.2g}.",
        ]
    )


if __name__ == "__main__":
    print(run(Path(sys.argv[1])))
