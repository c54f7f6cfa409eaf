"""The report of a generator study."""

import pandas as pd

from experiments.pages.parts import Chart, Choice, Section, Table
from experiments.pages.traces import bars
from experiments.result import StudyResult
from experiments.studies.stability.report import regret_section, stability_sections


def sections(result: StudyResult) -> list[Section]:
    return [
        _ranking(result.tables["ranking"]),
        regret_section(result),
        _fidelity(result.tables["fidelity"]),
        *stability_sections(result),
    ]


def _ranking(ranking: pd.DataFrame) -> Section:
    ranking, charts = ranking.sort_values("size", ascending=False, kind="stable"), []
    for size, rows in ranking.groupby("size", sort=False):
        traces = [
            bars(row.generator, [row.generator], [row.regret], ([row.regret_low], [row.regret_high]), True)
            | {"showlegend": False}
            for row in rows.itertuples()
        ]
        height, layout = 110 + 34 * len(rows), {"barmode": "overlay"}
        charts.append(Chart(f"sets of {size:,}", traces, "regret a week", layout=layout, height=height))
    table = ranking.drop(columns=["regret_low", "regret_high"])
    names = {"behind_low": "from", "behind_high": "to", "distinct": "clearly behind"}
    caption = (
        "Each generator is paired with the first, replication by replication, on the same evaluation draws. "
        "The intervals allow for the number of comparisons."
    )
    return Section(
        "Ranking",
        [
            Choice("Regret by generator", charts, "Less is better. The whiskers are confidence intervals."),
            Table(table.rename(columns=names), limit=100, caption=caption),
        ],
    )


def _fidelity(fidelity: pd.DataFrame) -> Section:
    size = fidelity["size"].max()
    rows = fidelity[fidelity["size"] == size]
    traces = [
        bars(
            row.generator,
            ["mean", "spread", "correlation"],
            [row.mean_error, row.spread_error, row.correlation_error],
        )
        for row in rows.itertuples()
    ]
    shares = {
        name: "{:+.1%}" if "bias" in name else "{:.1%}"
        for name in fidelity
        if name.startswith(("mean", "spread"))
    }
    return Section(
        "Fidelity",
        [
            "How well one set reproduces the evaluation set's demand, leg by leg. An error is the mean "
            "distance from the true figure, and a bias keeps the sign. Mean and spread are relative; "
            "correlation is absolute.",
            Chart(
                f"Error with sets of {size:,}", traces, y="error", layout={"yaxis": {"rangemode": "tozero"}}
            ),
            Table(
                fidelity, shares | {"correlation_error": "{:.3f}", "correlation_bias": "{:+.3f}"}, limit=100
            ),
        ],
    )
