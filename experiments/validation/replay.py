"""What four plans earn without swaps, with swaps under known demand, and in replay.

python -m experiments.validation.replay CASE_FOLDER [WEEKS]
"""

import sys
from pathlib import Path
from typing import Any

import experiments
from experiments.bench.measure import markdown_table

MODELS = ("tactical", "sp-fam2", "sp-profit", "sp-swap")


def _thousands(row: Any, column: str) -> str:
    return f"{row[column] / 1e3:,.0f} ± {(row[f'{column}_high'] - row[f'{column}_low']) / 2e3:,.0f}"


def run(folder: Path, weeks: int = 30) -> str:
    overrides = {
        "study.kind": "replay",
        "study.models": MODELS,
        "scenarios.count": 20,
        "evaluation.swap_count": weeks,
        "replay.weeks": weeks,
    }
    result = experiments.run(folder / "study.toml", overrides=overrides)
    table, rows = result.tables["replay"].set_index(["plan", "swaps"]), []
    for model in MODELS:
        planned, swapped = table.loc[(model, False)], table.loc[(model, True)]
        rows.append(
            [
                f"`{model}`",
                f"{result.summary['models'][model]['gap']:.2%}",
                *(_thousands(row, "priced") for row in (planned, swapped)),
                *(_thousands(swapped, column) for column in ("profit", "swap_gain", "lead")),
            ]
        )
    header = ["Plan", "Gap", "No swaps", "Swaps, demand known", "Replay", "Of which swaps", "Lead in replay"]
    return markdown_table(header, rows)


if __name__ == "__main__":
    print(run(Path(sys.argv[1]), *map(int, sys.argv[2:3])))
