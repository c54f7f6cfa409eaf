"""What came of a comparison: the chosen plan in full, and every plan's figures."""

from collections.abc import Sequence

import pandas as pd

from experiments.comparison.analysis import Analysis
from experiments.interrupts import held_interrupt
from experiments.presentation.chosen import chosen_tables
from experiments.presentation.details import aims, details, what_ifs
from experiments.presentation.doubts import doubts
from experiments.presentation.headline import headline, verdict_table
from experiments.presentation.plan_tables import swap_list, virtual_table
from experiments.presentation.short_list import short_list_tables
from experiments.presentation.solves import saved_training
from experiments.presentation.summary import ComparisonSummary, comparison_summary
from experiments.presentation.tables import comparison_tables
from experiments.presentation.traffic import traffic_tables
from experiments.presentation.wording import other_figures
from experiments.ssim import plan_to_ssim
from experiments.study import Findings
from experiments.workbench import Workbench
from sim.market.notes import service_note


def comparison_findings(
    workbench: Workbench, analysis: Analysis, opening: Sequence[str] = ()
) -> Findings[ComparisonSummary]:
    """`opening` goes before the usual first lines of the headline."""
    comparison, legs = analysis.comparison, analysis.legs
    with held_interrupt(), workbench.record.timed("tables"):
        tables = chosen_tables(workbench.case, analysis) | comparison_tables(analysis)
        tables |= traffic_tables(analysis) | _recourse_tables(analysis)
        ssim, notes = plan_to_ssim(workbench.case, legs.network, legs.plan, spare=legs.spare or ())
        files = {"schedule.ssim": ssim} if ssim else {}
        files |= saved_training(workbench, comparison.training if workbench.has_demand else None)
        if analysis.verdict:
            tables["verdict"] = verdict_table(analysis, analysis.verdict, workbench.has_demand)
        if analysis.alternatives.short_list:
            tables |= short_list_tables(legs.network, analysis.alternatives.short_list)
        lines = headline(analysis, workbench.case.week, workbench.has_demand)
        follows = workbench.can_simulate and workbench.world.growth is not None
        assumed = [service_note(workbench.config.simulation)] if follows else []
        words = [
            *opening,
            *lines[:2],
            *assumed,
            *what_ifs(workbench.config.case),
            *aims(comparison),
            *lines[2:],
        ]
        more = [*other_figures(comparison, workbench.has_demand), *details(analysis, tables)]
        summary = comparison_summary(workbench, analysis, tables.get("aircraft_worth"))
        notes = [*analysis.notes, *notes]
        return Findings(words, summary, tables, files, notes, doubts(comparison), more)


def _recourse_tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    tables, comparison = {}, analysis.comparison
    for name, solution in comparison.solutions.items():
        if comparison.specs[name].model.swaps:
            tables["swaps"] = swap_list(comparison.network_of(name), solution, comparison.training)
    for name, assigned in analysis.virtual.items():
        suffix = f"_{name}" if len(comparison.specs) > 1 else ""
        tables[f"virtual_assignment{suffix}"] = virtual_table(comparison.network_of(name), assigned)
    return tables
