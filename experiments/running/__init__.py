"""Many solves: in parallel, each stored as it finishes."""

from experiments.running.jobs import Problem, Solved, SolveJob, SwapPriceJob
from experiments.running.runner import Outcomes, Runner

__all__ = ["Outcomes", "Problem", "Runner", "SolveJob", "Solved", "SwapPriceJob"]
