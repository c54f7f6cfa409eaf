"""The day of operations: aircraft fly their rotations, and delays travel along them."""

from sim.operations.board import Board, Cancel, ControllerError, Swap
from sim.operations.flown import ON_TIME_MINUTES, Flown, misconnected
from sim.operations.lines import with_spares
from sim.operations.settings import OperationsSettings
from sim.operations.week import fly

__all__ = [
    "ON_TIME_MINUTES",
    "Board",
    "Cancel",
    "ControllerError",
    "Flown",
    "OperationsSettings",
    "Swap",
    "fly",
    "misconnected",
    "with_spares",
]
