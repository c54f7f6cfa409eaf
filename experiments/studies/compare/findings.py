"""What came of a comparison: the chosen plan in full, and every plan's figures."""

from experiments.interrupts import held_interrupt
from experiments.output.plan_tables import plan_tables, swap_list, virtual_table
from experiments.ssim import plan_to_ssim
from experiments.studies.compare.comparison import Comparison
from experiments.studies.compare.summary import ComparisonSummary, comparison_summary
from experiments.studies.compare.tables import comparison_tables
from experiments.studies.compare.wording import headline
from experiments.studies.plans import saved_training, solve_warnings
from experiments.studies.study import Findings
from experiments.workbench import Workbench
from optimise.models import MODELS


def comparison_findings(workbench: Workbench, comparison: Comparison) -> Findings[ComparisonSummary]:
    config, network, chosen = workbench.config, workbench.network, comparison.chosen
    spec, solution = comparison.specs[chosen], comparison.solutions[chosen]
    with held_interrupt(), workbench.stage("tables", "Making the tables"):
        demand = comparison.training if workbench.has_demand else None
        tables = plan_tables(network, spec, solution.plan, demand, len(workbench.case.network.schedule))
        tables |= comparison_tables(comparison, config.model)
        if swapping := next((one for name, one in comparison.solutions.items() if MODELS[name].swaps), None):
            tables["swaps"] = swap_list(network, swapping, comparison.training)
        if config.output.virtual_assignment:
            for name, other in comparison.specs.items():
                if other.has_virtual_profit and name in comparison.solutions:
                    table = virtual_table(
                        network, other, comparison.solutions[name].plan, comparison.training
                    )
                    tables["virtual_assignment" + f"_{name}" * (len(comparison.specs) > 1)] = table
        ssim, notes = plan_to_ssim(workbench.case, network, solution.plan)
        files = ({"schedule.ssim": ssim} if ssim else {}) | saved_training(workbench, demand)
        return Findings(
            headline(comparison, workbench.has_demand),
            comparison_summary(workbench, comparison),
            tables,
            files,
            [*comparison.notes, *notes],
            solve_warnings(comparison.solutions),
        )
