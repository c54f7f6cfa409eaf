"""Real recourse: planning for aircraft swaps, and pricing any plan with them."""

from collections.abc import Sequence
from dataclasses import replace

from optimise.results import ProgressCallback, Solution
from optimise.settings import ModelSpec, SolverOptions
from optimise.swap.check import Swap, check_swaps, list_swaps
from optimise.swap.pricer import SwapPricer, SwapPrices
from sim.network import Network, Plan, ScenarioSet

__all__ = ["Swap", "SwapPricer", "SwapPrices", "check_swaps", "list_swaps", "solve_swap"]


def solve_swap(
    network: Network,
    spec: ModelSpec,
    scenarios: ScenarioSet | None,
    options: SolverOptions | None = None,
    *,
    seed: int = 0,
    progress: ProgressCallback | None = None,
    starts: Sequence[Plan] = (),
) -> Solution:
    """The best plan found with its swaps in each scenario, and a bound on every other."""
    from optimise.solve import Optimiser  # loads Pyomo, which pricing a plan does without

    optimiser = Optimiser(network, replace(spec, name="sp-swap"), options)
    return optimiser.solve(scenarios, seed=seed, progress=progress, starts=starts)
