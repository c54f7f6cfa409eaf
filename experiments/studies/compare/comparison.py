"""Solve one or more models on one training set, and price their plans beside the current assignment."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from experiments.interrupts import held_interrupt
from experiments.studies.evaluation import CURRENT, Evaluation, Interval, evaluate
from experiments.studies.swap_evaluation import SwapEvaluation, evaluate_swaps
from experiments.workbench import Workbench
from optimise.check import PlanCheck, check_plan
from optimise.current import current_plan
from optimise.results import Infeasible, NoPlanInTime, Solution
from optimise.settings import ModelName, ModelSpec
from optimise.wording import counted
from sim.network import Network, Plan, ScenarioSet


@dataclass(frozen=True, eq=False)
class Comparison:
    network: Network
    training: ScenarioSet  # one week without passengers, where the case has no demand
    specs: dict[str, ModelSpec]
    solutions: dict[str, Solution]
    plans: dict[str, Plan]  # the solutions' plans, then any current assignment
    checks: dict[str, PlanCheck]
    evaluation: Evaluation
    swaps: SwapEvaluation | None
    asked_for: str  # model.name
    notes: tuple[str, ...] = ()

    @property
    def chosen(self) -> str:
        """The model whose plan is written out: model.name if it was solved, else the best."""
        return self.asked_for if self.asked_for in self.solutions else self.ranking[0]

    @property
    def ranking(self) -> list[str]:
        return sorted(self.solutions, key=lambda name: (-self.estimate(name).mean, name != self.asked_for))

    def swapped(self, *plans: str | None) -> bool:
        """Whether all these plans were priced with swaps."""
        return self.swaps is not None and all(name in self.swaps.frequency for name in plans if name)

    def estimate(self, plan: str, against: str | None = None) -> Interval:
        """Real profit or a paired lead in it, with swaps if the plans were priced with them."""
        if self.swaps is not None and self.swapped(plan, against):
            return self.swaps.with_swaps(plan, against)
        return self.evaluation.estimate(plan, against)


def compare_models(workbench: Workbench, models: Sequence[ModelName]) -> Comparison:
    config, network = workbench.config, workbench.network
    specs = {name: config.model.as_model(name) for name in models}
    training = None
    if workbench.has_demand:
        with workbench.stage("scenarios"):
            training = workbench.training()
    solutions, notes = _solve_each(workbench, specs, training)
    notes += [
        f"{name} does not take model.{key}, and was solved without it."
        for name, spec in specs.items()
        for key in spec.model.refuses
        if getattr(spec, key) != getattr(config.model, key)
    ]
    training = training or ScenarioSet.build(np.zeros(len(network.schedule)), 0.0)
    plans = {name: solution.plan for name, solution in solutions.items()}
    with held_interrupt():
        if (current := current_plan(network)) is not None:
            plans[CURRENT] = current
        elif (workbench.case.network.schedule.aircraft != "").any():
            unknown = counted(int((workbench.case.network.current_type < 0).sum()), "leg")
            notes.append(f"The current assignment is not priced: it names no type of the fleet on {unknown}.")
        checks = {name: check_plan(network, plan, specs.get(name)) for name, plan in plans.items()}
    evaluation, swaps = evaluate(workbench, plans, training), None
    notes += evaluation.notes
    swapping = any(specs[name].model.swaps for name in solutions)
    wanted = swapping if config.evaluation.swaps is None else config.evaluation.swaps
    stopped = any(solution.interrupted for solution in solutions.values())
    stopped |= evaluation.independent * len(evaluation.weights) < workbench.evaluation_count
    if wanted and workbench.has_demand and not stopped:
        flyable = {name: [plan] for name, plan in plans.items() if checks[name].flyable}
        flyable |= {name: [solution.plan, *solution.recourse] for name, solution in solutions.items()}
        swaps = evaluate_swaps(workbench, flyable, training, evaluation)
        total = workbench.swap_count or len(training)
        if (priced := len(swaps.gains.weights) if swaps else 0) < total:
            notes.append(f"Pricing with swaps was stopped after {priced:,} of {total:,} weeks.")
    return Comparison(
        network, training, specs, solutions, plans, checks, evaluation, swaps, config.model.name, tuple(notes)
    )


def _solve_each(
    workbench: Workbench, specs: dict[str, ModelSpec], training: ScenarioSet | None
) -> tuple[dict[str, Solution], list[str]]:
    """A model without a plan, or Ctrl-C, does not cost the others theirs, and is noted."""
    solutions: dict[str, Solution] = {}
    errors: dict[str, BaseException] = {}
    for name, spec in specs.items():
        try:
            with workbench.stage("solve", f"Solving {name}"):
                from optimise.solve import solve

                options, seed = workbench.config.solver, workbench.config.seed
                solutions[name] = solve(
                    workbench.network, spec, training, options, seed=seed, progress=workbench.progress.search
                )
        except (Infeasible, NoPlanInTime) as error:
            errors[name] = error
            continue
        except KeyboardInterrupt:
            if not solutions:
                raise
        if name not in solutions or solutions[name].interrupted:
            break
    if not solutions:
        raise next(iter(errors.values()))
    reasons = {name: str(errors.get(name, "the run was stopped first.")) for name in specs}
    notes = [f"{name} has no plan: {text}" for name, text in reasons.items() if name not in solutions]
    return solutions, [" ".join(note.splitlines()) for note in notes]
