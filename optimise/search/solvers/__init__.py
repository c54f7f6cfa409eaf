"""Solvers other than HiGHS, which are reached through Pyomo."""
