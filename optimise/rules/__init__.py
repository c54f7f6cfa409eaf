"""The rules that a plan keeps to: four kinds, a file for each rule, and one table.

The model, checker, pricer, ferries, packages, swaps, export and diagnosis all loop over `rules_for`.
"""

from optimise.rules.kinds import Barred, Charge, Limit, NotChecked, Rule, SameType
from optimise.rules.table import RULES, rules_for

__all__ = ["RULES", "Barred", "Charge", "Limit", "NotChecked", "Rule", "SameType", "rules_for"]
