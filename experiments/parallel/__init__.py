"""Many solves: in parallel, each stored as it finishes."""

from experiments.parallel.jobs import Setup, Solved, SolveJob, SwapPriceJob
from experiments.parallel.runner import JobResults, Runner

__all__ = ["JobResults", "Runner", "Setup", "SolveJob", "Solved", "SwapPriceJob"]
