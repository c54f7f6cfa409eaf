"""Putting the best packages first, as far as the aircraft allow."""

import numpy as np

from optimise.changes.moves import TOLERANCE, Moves
from sim.network import FloatArray, IntArray


def best_first(packages: Moves, gain: FloatArray) -> IntArray:
    """A new order for packages, one to a move, that can be flown in their present one.

    In it, no package can be brought ahead of one that gains less and leave every prefix flyable.
    """
    sequence, moved = _Sequence(packages), True
    while moved:
        moved = False
        for position in range(1, len(packages)):
            order = sequence.order
            moved |= sequence.advance(
                position, np.flatnonzero(gain[order[:position]] < gain[order[position]])
            )
    return sequence.order


class _Sequence:
    """An order of the packages, and what each of its prefixes uses of the room."""

    def __init__(self, packages: Moves) -> None:
        self._packages, self.order = packages, np.arange(len(packages))
        self._timelines: list[list[int]] = [[] for _ in self.order]  # that each package touches
        self._effects: list[tuple[IntArray, IntArray, IntArray]] = []  # by timeline: level, packages, shifts
        self._used = np.vstack([0 * packages.room, packages.load.T.cumsum(axis=0)])
        for timeline, level in enumerate(np.split(packages.level, packages.first[1:])):
            events = np.flatnonzero(packages.timeline[packages.node] == timeline)
            members, member = np.unique(packages.move[events], return_inverse=True)
            shifts = np.zeros((len(members), len(level)), dtype=np.int32)
            np.add.at(
                shifts, (member, packages.node[events] - packages.first[timeline]), packages.change[events]
            )
            self._effects.append((level.astype(np.int32), members, shifts.cumsum(axis=1, dtype=np.int32)))
            for package in members:
                self._timelines[package].append(timeline)
            levels, row = self._levels(timeline, self.order, len(packages))
            self._used[:, packages.pool[timeline]] -= levels.min(axis=1)[row]

    def advance(self, position: int, targets: IntArray) -> bool:
        """Move a package to the first of these earlier positions that it can take, and say if there is one."""
        if not len(targets):
            return False
        packages, package, positions = self._packages, self.order[position], np.argsort(self.order)
        used = (
            self._used[: position + 1] + packages.load[:, package]
        )  # were it added to each prefix before it
        for timeline in self._timelines[package]:
            _, members, shifts = self._effects[timeline]
            levels, row = self._levels(timeline, positions, position)
            shifted = levels + shifts[np.searchsorted(members, package)]
            used[:, packages.pool[timeline]] += (levels.min(axis=1) - shifted.min(axis=1))[row]
        too_many = np.flatnonzero((used > packages.room + TOLERANCE).any(axis=1))
        if not len(targets := targets[targets > too_many.max(initial=-1)]):
            return False
        self.order[targets[0] : position + 1] = np.roll(self.order[targets[0] : position + 1], 1)
        self._used[targets[0] + 1 : position + 2] = used[targets[0] :]
        return True

    def _levels(self, timeline: int, positions: IntArray, longest: int) -> tuple[IntArray, IntArray]:
        """The levels that a timeline passes through, and the row of them for each prefix up to the longest."""
        level, members, shifts = self._effects[timeline]
        ranked = np.argsort(positions[members])[: (positions[members] < longest).sum()]
        levels = np.vstack([level, shifts[ranked]]).cumsum(axis=0, dtype=np.int32)
        return levels, np.searchsorted(positions[members[ranked]], np.arange(longest + 1))
