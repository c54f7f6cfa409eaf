"""Changes to the current plan, in packages that can be taken one at a time."""

from optimise.changes.packages import Changes, package_changes

__all__ = ["Changes", "package_changes"]
