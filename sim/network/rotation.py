"""The line of legs that one aircraft flies."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Rotation:
    """One aircraft from Monday 00:00 UTC to the next."""

    name: str  # like "A320-3" or "A320 buffer-1"
    type_index: int
    buffer: bool
    legs: tuple[int, ...]  # in order of departure; none if the aircraft waits all week
    start: str  # the station where it begins the week, or to which it is then flying
    continues_as: str  # the line that this aircraft flies next week
    stay_after: tuple[int, ...] = ()  # for each of `legs`: the minutes on the ground until the next
    check_after: tuple[bool, ...] = ()  # whether that stay is a maintenance check
