"""The report of a study across cases."""

import pandas as pd

from experiments.pages.cells import setting_names
from experiments.pages.parts import Chart, Choice, Section, Table
from experiments.pages.traces import band, line
from experiments.result import StudyResult

_SHOWN = {
    "stability": "Stability and regret",
    "comparison": "The plans compared",
    "measures": "Stochastic measures",
    "replay": "The booking replay",
    "sweep": "The sweep",
}


def sections(result: StudyResult) -> list[Section]:
    tables = [_table(result.tables[name], title) for name, title in _SHOWN.items() if name in result.tables]
    answers = pd.DataFrame(
        [(name, own["headline"][0]) for name, own in result.summary["cases"].items()],
        columns=["case", "answer"],
    )
    each = Section("Each case", [Table(answers, limit=100), *tables])
    return [_profiles(result), each] if "profiles" in result.tables else [each]


def _table(table: pd.DataFrame, title: str) -> Table:
    keys = [name for name in table if "." in name]  # those of a sweep
    names = setting_names(keys, table.columns)
    shown = table.dropna(axis=1, how="all").rename(columns=names)
    return Table(shown, dict.fromkeys(names.values(), "{:,}"), title=title)


def _profiles(result: StudyResult) -> Section:
    charts, layout = (
        [],
        {"xaxis": {"type": "log", "tickformat": ".3~%", "dtick": 1}, "yaxis": {"tickformat": ".0%"}},
    )
    for size, rows in result.tables["profiles"].groupby("size"):
        traces = []
        for name, own in rows.groupby("generator", sort=False):
            traces.append(
                band(str(name), own["regret_share"], own["solved_share_low"], own["solved_share_high"])
            )
            traces.append(line(str(name), own["regret_share"], own["solved_share"]))
        axes = "regret, as a share of real profit", "share of cases solved"
        charts.append(Chart(f"sets of {size:,}", traces, *axes, layout, wide=True, height=420))
    caption = (
        "The share of cases whose plan is within a given regret, averaged over replications. Higher "
        "is better. "
        "The bands come from resampling the cases, and the replications within each."
    )
    return Section(
        "Across cases",
        [Choice("Cases solved", charts[::-1], caption), Table(result.tables["standings"], limit=100)],
    )
