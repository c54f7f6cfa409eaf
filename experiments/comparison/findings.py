"""What came of a comparison: the chosen plan in full, and every plan's figures."""

from collections.abc import Sequence

import pandas as pd

from experiments.comparison.aircraft_worth import aircraft_worth
from experiments.comparison.chosen import chosen_tables
from experiments.comparison.comparison import Comparison
from experiments.comparison.details import details
from experiments.comparison.doubts import doubts
from experiments.comparison.plans import saved_training
from experiments.comparison.summary import ComparisonSummary, comparison_summary
from experiments.comparison.tables import comparison_tables
from experiments.comparison.traffic import traffic_tables
from experiments.comparison.wording import answer
from experiments.interrupts import held_interrupt
from experiments.output.plan_tables import swap_list, virtual_table
from experiments.ssim import plan_to_ssim
from experiments.study import Findings
from experiments.workbench import Workbench


def comparison_findings(
    workbench: Workbench, comparison: Comparison, opening: Sequence[str] = ()
) -> Findings[ComparisonSummary]:
    """`opening` stands in for the usual first lines of the headline."""
    chosen = comparison.chosen
    (network, plan), demand = comparison.flown[chosen], comparison.training if workbench.has_demand else None
    worth, worth_notes = aircraft_worth(workbench, comparison)
    with held_interrupt(), workbench.stage("tables", "Making the tables"):
        tables, table_notes = chosen_tables(workbench, comparison)
        tables |= comparison_tables(comparison) | traffic_tables(comparison) | worth
        tables |= _recourse_tables(comparison, virtual=workbench.config.output.virtual_assignment)
        ssim, notes = plan_to_ssim(workbench.case, network, plan)
        files = ({"schedule.ssim": ssim} if ssim else {}) | saved_training(workbench, demand)
        words = [*(opening or answer(comparison, workbench.has_demand))]
        words += details(comparison, workbench.config.case, tables)
        summary = comparison_summary(workbench, comparison, tables.get("aircraft_worth"))
        notes = [*comparison.notes, *table_notes, *worth_notes, *notes]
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
