"""A comparison's report is that of a solve, with more plans in it."""

from experiments.report.kinds.solve import sections

__all__ = ["sections"]
