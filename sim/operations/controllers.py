"""Operations controllers: the built-in ones by name, and a user's own by import path."""

from sim.operations.board import Board, Cancel, ControllerError, Swap
from sim.operations.settings import OperationsSettings
from sim.plugins import Plugin

__all__ = ["CONTROLLERS", "DECIDE", "NO_CONTROLLER", "Controller", "ControllerError", "controller_plugin"]

NO_CONTROLLER = "none"
CONTROLLERS = {
    NO_CONTROLLER: "sim.operations.controllers:Controller",
    "swap": "sim.operations.controllers:Swapper",
    "recover": "sim.operations.controllers:Recoverer",
}
DECIDE = "decide(board, leg)"


def controller_plugin(name: str) -> Plugin:
    return Plugin("controller", name, CONTROLLERS, ControllerError)


class Controller:
    """Lets delays run. A controller is made anew each week."""

    def __init__(self, settings: OperationsSettings) -> None:
        self.settings = settings

    def decide(self, board: Board, leg: int) -> Swap | Cancel | None:
        """Give an order for a leg that is due to leave and has no aircraft ready.

        :param board: what has happened so far.
        :param leg: its place in the schedule.
        :returns: the order, or None to wait.
        """
        return None


class Swapper(Controller):
    """Makes the exchange that saves the two departures most delay, if that is `swap_minutes` or more."""

    def decide(self, board: Board, leg: int) -> Swap | Cancel | None:
        due = board.planned.departure[leg]
        late_ready = due + board.expected_delay(leg)
        savings = []
        for other in board.stand_ins(leg):
            ready, needed = max(board.now, other.ready), board.next_departure(other)
            saved = late_ready - ready - (max(0, late_ready - needed) - max(0, ready - needed))
            if saved >= self.settings.swap_minutes:
                savings.append((saved, needed, other.number))  # of equals, the one with most time in hand
        return Swap(max(savings)[2]) if savings else None


class Recoverer(Swapper):
    """Where no exchange helps, cancels a trip out and back that would leave over `cancel_minutes` late."""

    def decide(self, board: Board, leg: int) -> Swap | Cancel | None:
        if swap := super().decide(board, leg):
            return swap
        too_late = board.expected_delay(leg) > self.settings.cancel_minutes
        return Cancel() if too_late and len(board.round_trip(leg)) == 2 else None
