"""Closing an unbalanced week with the cheapest ferry flights."""

from optimise.ferries.legs import add_ferries, list_ferries

__all__ = ["add_ferries", "list_ferries"]
