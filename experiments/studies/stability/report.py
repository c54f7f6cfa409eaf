"""The report of a stability study."""

import pandas as pd

from experiments.pages.parts import Block, Chart, Choice, Section, Table, Trace
from experiments.pages.traces import GREY, line, points
from experiments.result import StudyResult

_CONTROLS = {
    "warm": "Objective, warm",
    "cold": "Objective, cold",
    "warm_from_start": "Legs from the start, warm",
    "cold_from_start": "Legs from the start, cold",
}
_SHARE = {"tickformat": ".3~%", "rangemode": "tozero"}


def sections(result: StudyResult) -> list[Section]:
    return [
        regret_section(result),
        *stability_sections(result),
    ]


def regret_section(result: StudyResult) -> Section:
    rows, tolerance = result.tables["stability"], result.summary["tolerance"]
    scale = abs(result.summary["best"]["real"] or 0) or float("nan")
    rows = rows.assign(low=rows["regret_low"] / scale, high=rows["regret_share_high"])
    regret = by_size(rows, "regret_share", "Regret", "share of real profit", ("low", "high"), tolerance)
    columns = ["generator", "size", "regret", "regret_low", "regret_high", "regret_share", "gap_bound_share"]
    columns += [name for name in ("real_regret", "real_regret_share") if name in rows]
    table = rows[[*columns, "solver_gap", "resolved"]].rename(columns={"gap_bound_share": "gap bound"})
    caption = (
        "The gap bound is a confidence bound on a plan's distance from the true optimum (Mak, Morton and "
        "Wood). Regret is not resolved where the solver's gap could explain it."
    )
    return Section(
        "Regret",
        [
            "Regret is how far a plan falls short of the best plan for the large evaluation set. Read it "
            "before stability: a generator with no variance is perfectly stable, however wrong it is.",
            regret,
            _spread(result.tables["runs"]),
            Table(table, {"gap bound": "{:.3%}"}, limit=100, caption=caption),
        ],
    )


def stability_sections(result: StudyResult) -> list[Section]:
    rows = result.tables["stability"]
    columns = [
        "generator",
        "size",
        "min",
        "max",
        "range",
        "mean",
        "stdev",
        "rmnd",
        "stability",
        "distinct_plans",
    ]
    unsteady = rows.assign(unsteady=1 - rows["stability"])
    blocks: list[Block] = [
        by_size(rows, "rmnd", "In-sample spread (RMnD)", "standard deviation over mean"),
        by_size(unsteady, "unsteady", "Out-of-sample spread (one less stability)", "mean distance over mean"),
        by_size(rows, "plan_difference", "How much two plans differ", "share of legs"),
        _promises(result.tables["runs"]),
        Table(
            rows[columns],
            limit=100,
            caption="From the minimum to RMnD, the figures are of the in-sample objective.",
        ),
    ]
    controls = result.tables.get("controls")
    about = (
        "These replications were solved again from cold. If warm plans stayed much nearer the start than "
        "cold ones, the warm start would be making the plans look steadier than they are."
    )
    warm = (
        []
        if controls is None
        else [Section("Warm starts", [about, Table(controls.rename(columns=_CONTROLS), limit=100)])]
    )
    return [Section("Stability", blocks), *warm]


def by_size(
    rows: pd.DataFrame,
    column: str,
    title: str,
    unit: str,
    ends: tuple[str, str] | None = None,
    tolerance: float | None = None,
) -> Chart:
    """A curve for each generator; with one size, a point for each."""
    sizes = sorted(set(rows["size"].tolist()))
    curves, traces = len(sizes) > 1, list[Trace]()
    for name, own in rows.sort_values("size", kind="stable").groupby("generator", sort=False):
        error = ends and (own[ends[0]], own[ends[1]])
        if curves:
            traces.append(line(str(name), own["size"], own[column], error))
        else:
            traces.append(
                points(str(name), own["generator"], own[column], error=error) | {"showlegend": False}
            )
    layout = {"yaxis": _SHARE, **({"xaxis": {"type": "log", "tickvals": sizes}} if curves else {})}
    caption = ""
    # A tolerance far above every point would flatten the curves.
    if tolerance is not None and tolerance <= 4 * rows[column].max():
        rule = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": tolerance, "y1": tolerance}
        layout["shapes"] = [rule | {"line": {"color": GREY, "dash": "dot", "width": 1.5}}]
        caption = f"The dotted line is the tolerance of {tolerance:.2%}."
    return Chart(
        title, traces, "scenarios in a set" if curves else f"sets of {sizes[0]:,}", unit, layout, caption
    )


def _spread(runs: pd.DataFrame) -> Chart:
    style = {"type": "box", "boxpoints": "all", "jitter": 0.5, "pointpos": 0, "marker": {"size": 4}}
    traces = [
        style
        | {"name": str(name), "x": own["size"].astype(str), "y": own["regret_share"], "line": {"width": 1.2}}
        for name, own in runs.groupby("generator", sort=False)
    ]
    layout = {"boxmode": "group", "xaxis": {"type": "category"}, "yaxis": _SHARE}
    return Chart("Regret of every replication", traces, "scenarios in a set", "share of real profit", layout)


def _promises(runs: pd.DataFrame) -> Choice:
    """The paper's Figure 9, with what each set promised beside what its plan delivered."""
    charts = []
    for (name, size), own in runs.groupby(["generator", "size"], sort=False):
        traces = [
            line("In sample", own["replication"], own["in_sample"]),
            line("Out of sample", own["replication"], own["out_of_sample"]),
        ]
        charts.append(Chart(f"{name}, sets of {size:,}", traces, "replication", "objective"))
    return Choice("What each set promised, and what its plan earns", charts)
