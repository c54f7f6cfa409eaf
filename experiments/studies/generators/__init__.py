"""The generator study: which way of making scenarios gives the best plans?"""

from dataclasses import replace

import pandas as pd

from experiments.evaluation.statistics import percent
from experiments.parallel import Runner
from experiments.studies.generators.report import sections
from experiments.studies.stability import STUDY as STABILITY
from experiments.studies.stability import StabilitySummary, describe
from experiments.studies.stability.replications import replicate
from experiments.studies.stability.tables import fidelity_table, ranking_table
from experiments.study import Findings, Glance, Swept
from experiments.workbench import Workbench
from optimise.wording import listed
from sim.generators import GENERATORS, takes


class GeneratorsSummary(StabilitySummary):
    ranking: list[str]  # at the largest size that all were tried at


def run(workbench: Workbench, runner: Runner) -> Findings[GeneratorsSummary]:
    found = replicate(workbench, runner, list(workbench.config.study.variants or _usable(workbench)))
    ranking = ranking_table(found)
    common = ranking[
        ranking["size"].map(ranking["size"].value_counts()) == ranking["size"].value_counts().max()
    ]
    largest = common[common["size"] == common["size"].max()]
    result = describe(workbench, found, [" ".join(_verdict(largest))])
    summary: GeneratorsSummary = {**result.summary, "ranking": largest["generator"].tolist()}
    tables = {"ranking": ranking, **result.tables, "fidelity": fidelity_table(found)}
    return Findings(result.headline, summary, tables, result.files, (), result.warnings, result.details)


def _usable(workbench: Workbench) -> list[str]:
    """The built-in generators that the case can feed, and that draw what the model sells."""
    fed = [name for name in GENERATORS if name != "bootstrap" or workbench.config.case.history is not None]
    if not workbench.by_product:
        return fed
    left_out = [name for name in fed if not takes(name, "by_itinerary")]
    note = f"Left out, since they draw by leg and the model sells products: {listed(left_out, len(fed))}."
    workbench.record.add([note])
    return [name for name in fed if name not in left_out]


def _verdict(ranking: pd.DataFrame) -> list[str]:
    first, others = ranking.iloc[0], ranking.iloc[1:]
    tied, others = others[others["rank"] == 1], others[others["rank"] > 1]
    names = listed([first["generator"], *tied["generator"]], 9) + (" share" if len(tied) else " has")
    sentences = [
        f"With sets of {first['size']:,}, {names} the least regret, at {percent(first['regret_share'])}."
    ]
    for distinct, opening in (
        (False, "Within sampling error or the solver's gap of it"),
        (True, "Clearly behind it"),
    ):
        if len(rows := others[others["distinct"] == distinct]):
            names = listed((f"{row.generator} ({percent(row.regret_share)})" for row in rows.itertuples()), 9)
            sentences.append(f"{opening}: {names}.")
    return sentences


STUDY = replace(
    STABILITY,
    title="Scenario generators compared",
    run=run,
    sections=sections,
    glance=Glance("ranking", ["size", "rank", "generator", "regret", "regret_share"]),
    swept=Swept("ranking", "regret_share"),
)
