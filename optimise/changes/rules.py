"""What each kind of rule asks of the steps between two plans.

Each leg has its type in one plan or the other, so a step keeps any `Barred` that both keep. Tied legs move
together, and a `Limit` is two rows of the moves. Rules of no such kind are checked step by step.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from optimise.changes.moves import Moves
from optimise.deadline import Deadline
from optimise.rules import Barred, Limit, NotChecked, Rule, SameType
from optimise.rules.kinds import by_leg
from sim.network import BoolArray, IntArray, Network, Plan


class WholeFlights(Rule):
    """Not a rule of any plan: it only asks that the days of a flight change in one package."""

    @property
    def tied(self) -> IntArray:
        flight = self.network.schedule.pattern
        return np.column_stack([np.unique(flight, return_index=True)[1][flight], np.arange(len(flight))])


def differ(start: Plan, end: Plan) -> BoolArray:
    return np.asarray((start.type_index != end.type_index) | (start.buffer != end.buffer))


def mixed(start: Plan, end: Plan, changed: BoolArray) -> Plan:
    return Plan(
        np.where(changed, end.type_index, start.type_index), np.where(changed, end.buffer, start.buffer)
    )


def general(rules: Iterable[Rule]) -> list[Rule]:
    """The rules that the moves cannot express."""
    return [rule for rule in rules if not isinstance(rule, Barred | SameType | Limit | WholeFlights)]


def violations(rules: Iterable[Rule], plan: Plan, deadline: Deadline | None = None) -> list[str]:
    """How a plan breaks some rules. A rule that cannot be checked, or not in time, counts as broken."""
    found = []
    for rule in rules:
        try:
            if rule.needs_search and deadline and deadline.passed:
                raise NotChecked(f"There was no time to check {rule.key}.")
            found += rule.violations(plan)
        except NotChecked as error:
            found.append(str(error))
    return found


def moves_under(
    network: Network, rules: Sequence[Rule], start: Plan, end: Plan, whole_flights: bool = False
) -> tuple[Moves, IntArray]:
    """The moves from a flyable plan that keeps the rules towards another, and each leg's move or -1."""
    legs, changed = np.arange(len(network.schedule)), differ(start, end)
    flights = [np.column_stack([legs, len(legs) + network.schedule.pattern])] if whole_flights else []
    pairs = np.vstack([np.column_stack([legs, legs]), *flights, *(rule.tied for rule in rules)])
    links = sparse.coo_array((np.ones(len(pairs)), pairs.T), shape=(2 * len(legs),) * 2)
    move = np.full(len(legs), -1)
    move[changed] = np.unique(connected_components(links)[1][legs[changed]], return_inverse=True)[1]
    moves = Moves.between(network, start, end, move)
    for rule in rules:
        if isinstance(rule, Limit):
            load = np.bincount(
                move[changed], (by_leg(rule.weights, end) - by_leg(rule.weights, start))[changed]
            )
            for row, room in ((load, rule.high - rule.total(start)), (-load, rule.total(start) - rule.low)):
                if row.clip(0).sum() > room:
                    moves = moves.limited(row.astype(float), max(room, 0))
    return moves, move


def allowed_moves(
    rules: Sequence[Rule], start: Plan, end: Plan, move: IntArray, deadline: Deadline
) -> BoolArray:
    """By move: whether no rule bars it, or its tied legs, from the pools that they have in the end."""
    allowed = np.ones(move.max() + 2, dtype=bool)  # the last place is for legs without a move
    for rule in rules:
        if isinstance(rule, Barred):
            allowed[move[by_leg(rule.mask, end)]] = False
        (first, second), label = rule.tied.T, move[rule.tied].max(axis=1)
        apart = end.type_index[first] != end.type_index[second]
        if isinstance(rule, SameType):
            allowed[label[apart]] = False
        for one in np.unique(label[apart | (end.buffer[first] != end.buffer[second])]):
            if allowed[one]:
                allowed[one] = not (deadline.passed or violations([rule], mixed(start, end, move == one)))
    return allowed[:-1]
