"""Many solves: in parallel, each stored as it finishes."""

from experiments.parallel.jobs import Solved, SolveJob, SwapPriceJob, repriced
from experiments.parallel.runner import JobResults, Runner
from experiments.parallel.setup import PackedSeason, Setup

Season = PackedSeason  # its released name

__all__ = ["JobResults", "Runner", "Season", "Setup", "SolveJob", "Solved", "SwapPriceJob", "repriced"]
