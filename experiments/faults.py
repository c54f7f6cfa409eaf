"""Faults in a user's input, gathered so that all are reported at once."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    message: str
    file: str = ""
    row: int | None = None  # the line or sheet row as the user sees it, from 1; in a DataFrame, from 0
    column: str = ""  # a table's column, or a config key

    def __str__(self) -> str:
        place = [self.file, "" if self.row is None else f"row {self.row}", self.column]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.message}" if where else self.message


class InputError(Exception):
    """Bad input: the command line's exit code 2."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class ClusterLost(InputError):
    """The cluster that the study names went away while it ran."""
