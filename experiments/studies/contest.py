"""The former name of a comparison, until validation/swaps.py has the new one."""

from experiments.studies.compare.comparison import Comparison

Contest = Comparison
