"""What one more or one fewer aircraft of each type is worth to the plan that is written out."""

from dataclasses import replace

from experiments.comparison.comparison import Comparison
from experiments.workbench import Workbench
from optimise.deadline import Deadline
from optimise.methods.aircraft_worth import Worths, estimated_worth, solved_worth
from optimise.results import Solution
from optimise.settings import ModelSpec
from sim.network import Network

_SMALL = 1050  # legs times types; a case so small may be solved without a relaxation, and is quick to repeat
_SHARE = 0.6  # of the run's time that is left; the rest is for the packages of changes


def aircraft_worth(workbench: Workbench, comparison: Comparison) -> tuple[Worths, list[str]]:
    """The worths, or a note on why there are none."""
    name, solving = comparison.chosen, workbench.config.evaluation.aircraft_worth == "solve"
    if (solution := comparison.solutions.get(name)) is None:
        note = "There is no aircraft_worth.csv, since given plans are not solved for."
        return [], [note] if solving else []
    network, spec = comparison.network_of(name), comparison.specs[name]
    estimated, worths, notes = estimated_worth(network, spec, solution), [], []
    quick = network.allowed.size <= _SMALL and spec.summable and spec.model.bounded
    if solving or (quick and not estimated):
        worths = [] if comparison.stopped else _solved(workbench, comparison)
        if not worths:
            notes.append("The run was stopped before the worth of each aircraft was solved for.")
        elif cut := sum(worth.cut_short for pair in worths for worth in pair):
            notes.append(
                f"Time ran out for {cut} of the {2 * len(worths)} figures in aircraft_worth.csv, which are "
                "rough or missing. Raise solver.time_limit for better ones."
            )
    if worths := worths or estimated:
        return worths, notes
    advice = 'evaluation.aircraft_worth = "solve" finds it'
    return [], notes or [f"This solve of {name} gives no estimate of an aircraft's worth; {advice}."]


def _solved(workbench: Workbench, comparison: Comparison) -> Worths:
    from optimise.solve import Optimiser

    config, name = workbench.config, comparison.chosen
    solution, demand = comparison.solutions[name], comparison.training if workbench.has_demand else None

    def solve(network: Network, spec: ModelSpec, deadline: Deadline) -> Solution:
        # The search stops early enough for its last plan to be routed and priced.
        options = replace(config.solver, time_limit=min(config.solver.time_limit, 0.8 * deadline.left))
        season, progress = workbench.booking_season(spec=spec), workbench.progress.search
        return Optimiser(network, spec, options, diagnose=False).solve(
            demand, seed=config.seed, progress=progress, season=season, deadline=deadline
        )

    try:
        with workbench.stage("aircraft_worth", "Solving with one more and one fewer aircraft of each type"):
            return solved_worth(
                comparison.network, comparison.specs[name], solution, solve, workbench.deadline.share(_SHARE)
            )
    except KeyboardInterrupt:
        return []
