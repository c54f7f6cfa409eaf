"""What came of a comparison: the chosen plan in full, and every plan's figures."""

import pandas as pd

from experiments.interrupts import held_interrupt
from experiments.output.plan_tables import swap_list, virtual_table
from experiments.ssim import plan_to_ssim
from experiments.studies.compare.chosen import chosen_tables
from experiments.studies.compare.comparison import Comparison
from experiments.studies.compare.doubts import doubts
from experiments.studies.compare.summary import ComparisonSummary, comparison_summary
from experiments.studies.compare.tables import comparison_tables
from experiments.studies.compare.traffic import traffic_tables
from experiments.studies.compare.wording import headline
from experiments.studies.plans import saved_training
from experiments.studies.study import Findings
from experiments.workbench import Workbench


def comparison_findings(workbench: Workbench, comparison: Comparison) -> Findings[ComparisonSummary]:
    chosen = comparison.chosen
    (network, plan), demand = comparison.flown[chosen], comparison.training if workbench.has_demand else None
    with held_interrupt(), workbench.stage("tables", "Making the tables"):
        tables, table_notes = chosen_tables(workbench, comparison)
        tables |= comparison_tables(comparison) | traffic_tables(comparison)
        tables |= _recourse_tables(comparison, virtual=workbench.config.output.virtual_assignment)
        ssim, notes = plan_to_ssim(workbench.case, network, plan)
        files = ({"schedule.ssim": ssim} if ssim else {}) | saved_training(workbench, demand)
        words, summary = headline(comparison, workbench.has_demand), comparison_summary(workbench, comparison)
        notes = [*comparison.notes, *table_notes, *notes]
        return Findings(words, summary, tables, files, notes, doubts(comparison))


def _recourse_tables(comparison: Comparison, *, virtual: bool) -> dict[str, pd.DataFrame]:
    tables, training = {}, comparison.training
    for name, solution in comparison.solutions.items():
        network, spec = comparison.network_of(name), comparison.specs[name]
        if spec.model.swaps:
            tables["swaps"] = swap_list(network, solution, training)
        if virtual and spec.has_virtual_profit:
            suffix = f"_{name}" * (len(comparison.specs) > 1)
            tables[f"virtual_assignment{suffix}"] = virtual_table(network, spec, solution.plan, training)
    return tables
