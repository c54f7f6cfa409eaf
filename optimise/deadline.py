"""The moment by which solving must end. One is handed down to every stage that solves."""

import time
from dataclasses import dataclass
from math import inf


def now() -> float:
    """The clock of all deadlines, in seconds. Tests put a clock of their own in its place."""
    return time.perf_counter()


@dataclass(frozen=True)
class Deadline:
    """A moment on the clock of `now`. `Deadline()` never comes."""

    end: float = inf

    @classmethod
    def after(cls, seconds: float, within: "Deadline | None" = None) -> "Deadline":
        """The deadline that is `seconds` from now.

        :param seconds: the time allowed.
        :param within: another deadline, which the new one may not exceed.
        :returns: the earlier of the two.
        """
        return cls(now() + seconds).earlier(within)

    @property
    def left(self) -> float:
        """The seconds that remain, which are never fewer than zero."""
        return max(self.end - now(), 0.0)

    @property
    def passed(self) -> bool:
        """Whether no time remains."""
        return now() >= self.end

    def share(self, fraction: float) -> "Deadline":
        """The deadline of a stage that may take a part of the time that remains.

        :param fraction: that part, above 0 and at most 1.
        :returns: a deadline no later than this one.
        """
        return Deadline.after(fraction * self.left, self)

    def earlier(self, other: "Deadline | None") -> "Deadline":
        """The first of two deadlines.

        :param other: the second deadline, if there is one.
        :returns: whichever comes first.
        """
        return self if other is None or self.end <= other.end else other
