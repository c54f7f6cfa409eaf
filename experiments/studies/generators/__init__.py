"""The generator study: which way of making scenarios gives the best plans?"""

from dataclasses import replace
from inspect import signature

import pandas as pd

from experiments.evaluation.statistics import percent
from experiments.parallel import Runner
from experiments.studies.generators.report import sections
from experiments.studies.stability import STUDY as STABILITY
from experiments.studies.stability import StabilitySummary, describe
from experiments.studies.stability.replications import replicate
from experiments.studies.stability.tables import fidelity_table, ranking_table
from experiments.studies.stability.wording import advice
from experiments.study import Findings, Glance, Swept
from experiments.workbench import Workbench
from optimise.wording import listed
from sim.generators import GENERATORS, generator_class


class GeneratorsSummary(StabilitySummary):
    ranking: list[str]  # at the largest size


def run(workbench: Workbench, runner: Runner) -> Findings[GeneratorsSummary]:
    config = workbench.config
    found = replicate(workbench, runner, list(dict.fromkeys(config.study.generators or _usable(workbench))))
    result, ranking = describe(config, found), ranking_table(found)
    largest, stability = ranking[ranking["size"] == ranking["size"].max()], result.tables["stability"]
    winner = stability[stability["generator"] == largest["generator"].iloc[0]]
    return Findings(
        [*_verdict(largest), advice(winner, config.study.tolerance), *result.headline],
        {**result.summary, "ranking": largest["generator"].tolist()},
        {"ranking": ranking, **result.tables, "fidelity": fidelity_table(found)},
        warnings=result.warnings,
    )


def _usable(workbench: Workbench) -> list[str]:
    """The built-in generators that the case can feed, and that draw what the model sells."""
    fed = [name for name in GENERATORS if name != "bootstrap" or workbench.config.case.history is not None]
    able = [name for name in fed if "by_itinerary" in signature(generator_class(name)).parameters]
    if not workbench.by_product:
        return fed
    left_out = listed([name for name in fed if name not in able], len(fed))
    workbench.record.add([f"Left out, since they draw by leg and the model sells products: {left_out}."])
    return able


def _verdict(ranking: pd.DataFrame) -> list[str]:
    first, others = ranking.iloc[0], ranking.iloc[1:]
    sentences = [
        f"With sets of {first['size']:,}, {first['generator']} has the least regret: "
        f"out of sample, its plans fall short of the best by {percent(first['regret_share'])} of real profit."
    ]
    for distinct, opening in (
        (False, "Within sampling error or the solver's gap of it"),
        (True, "Clearly behind it"),
    ):
        if len(rows := others[others["distinct"] == distinct]):
            names = ", ".join(f"{row.generator} ({percent(row.regret_share)})" for row in rows.itertuples())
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
