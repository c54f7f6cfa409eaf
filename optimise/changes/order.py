"""Putting the best packages first, as far as the aircraft allow."""

from dataclasses import dataclass

import numpy as np

from optimise.changes.moves import TOLERANCE, Moves
from optimise.deadline import Deadline
from sim.network import BoolArray, FloatArray, IntArray


def best_first(packages: Moves, gain: FloatArray, deadline: Deadline) -> IntArray:
    """A new order for packages, one to a move, that can be flown in their present one.

    Unless the deadline came, no package can go ahead of one that gains less and leave every prefix flyable.
    """
    sequence, moved = _Sequence(packages), True
    while moved:
        moved = False
        for position in range(1, len(packages)):
            lesser = np.flatnonzero(gain[sequence.order[:position]] < gain[sequence.order[position]])
            moved |= not deadline.passed and sequence.advance(position, lesser)
    return np.asarray(sequence.order)


@dataclass(frozen=True, eq=False)
class _Timeline:
    """The packages that touch one pool at one station, in order, and its levels before and after each."""

    pool: int
    members: IntArray
    levels: IntArray  # prefixes of the members by nodes
    lowest: IntArray  # of each row

    def joined(self, positions: IntArray, position: int, earliest: int) -> tuple[int, IntArray, IntArray]:
        """Were the package at a position added to each prefix from the earliest on: a first row of
        `levels`, the rows from there as they would be, and which of those each prefix has."""
        rows = np.searchsorted(positions[self.members], np.arange(earliest, position + 1))
        first, own = rows[0], rows[-1]
        return first, self.levels[first : own + 1] + (self.levels[own + 1] - self.levels[own]), rows - first


class _Sequence:
    """An order of the packages, and what each of its prefixes uses of the room."""

    def __init__(self, packages: Moves) -> None:
        self._packages, self.order, self._positions = packages, *np.tile(np.arange(len(packages)), (2, 1))
        self._timelines: list[list[_Timeline]] = [[] for _ in self.order]  # that each package touches
        self._used = np.vstack([0 * packages.room, packages.load.T.cumsum(axis=0)])
        timeline_of = packages.timeline[packages.node]
        for number, level in enumerate(np.split(packages.level, packages.first[1:])):
            events = np.flatnonzero(timeline_of == number)
            members, member = np.unique(packages.move[events], return_inverse=True)
            shifts = np.zeros((len(members) + 1, len(level)), dtype=np.int16)
            np.add.at(
                shifts, (member + 1, packages.node[events] - packages.first[number]), packages.change[events]
            )
            levels = (level + shifts.cumsum(axis=1).cumsum(axis=0)).astype(np.int16)
            timeline = _Timeline(packages.pool[number], members, levels, levels.min(axis=1))
            self._used[:, timeline.pool] -= timeline.lowest[
                np.searchsorted(members, np.arange(len(self._used)))
            ]
            for package in members:
                self._timelines[package].append(timeline)

    def advance(self, position: int, targets: IntArray) -> bool:
        """Move a package to the first of these earlier positions that it can take, if there is one."""
        if not len(targets) or self._overruns(position, targets[-1])[0].any():  # the quick and usual answer
            return False
        overruns, used = self._overruns(position, targets[0])
        target = targets[targets > targets[0] + np.flatnonzero(overruns).max(initial=-1)][0]
        for timeline in self._timelines[self.order[position]]:
            first, levels, _ = timeline.joined(self._positions, position, target)
            end = first + len(levels)
            timeline.members[first:end] = np.roll(timeline.members[first:end], 1)
            timeline.levels[first + 1 : end + 1] = levels
            timeline.lowest[first + 1 : end + 1] = levels.min(axis=1)
        self._used[target + 1 : position + 2] = used[target - targets[0] :]
        self.order[target : position + 1] = np.roll(self.order[target : position + 1], 1)
        self._positions[self.order] = np.arange(len(self.order))
        return True

    def _overruns(self, position: int, earliest: int) -> tuple[BoolArray, FloatArray]:
        """For each prefix from the earliest on, with this package: whether it overruns, and its use."""
        package = self.order[position]
        used = self._used[earliest : position + 1] + self._packages.load[:, package]
        for timeline in self._timelines[package]:
            first, levels, row = timeline.joined(self._positions, position, earliest)
            used[:, timeline.pool] += timeline.lowest[first + row] - levels.min(axis=1)[row]
        return (used > self._packages.room + TOLERANCE).any(axis=1), used
