"""Closing an unbalanced week with the cheapest ferry flights."""

from optimise.ferries.closing import add_ferries, list_ferries

__all__ = ["add_ferries", "list_ferries"]
