"""What a leg's records say of its aircraft, and how they change with it."""

import re
from dataclasses import dataclass

from experiments.inputs.ssim import layout
from experiments.inputs.ssim.flights import cabins
from experiments.ssim.composing import edited

# Data elements: a segment's own booking classes, the leg's when they are too long for its record,
# its configuration likewise, and the type under which it is published.
_SEGMENT_CLASSES, _LONG_CLASSES, _LONG_CONFIGURATION, _PUBLISHED_TYPE = "101", "106", "108", "121"


@dataclass(frozen=True)
class Equipment:
    code: str
    configuration: str
    classes: str = ""  # the booking classes that the file sells on this type, if it shows any
    pool: str = ""  # the mark of a buffer or of spare aircraft, on a new leg


def letters(classes: str) -> str:
    return re.sub(r"[\d ]", "", classes).replace(layout.SEE_SEGMENT, "")


def refitted(leg: str, segments: dict[int, str], new: Equipment) -> tuple[str, dict[int, str]]:
    """A leg record on another aircraft, and those of its segment records that still hold."""
    data = {text[layout.ELEMENT]: text[layout.DATA] for text in segments.values()}
    classes = data.get(_LONG_CLASSES, leg[layout.BOOKING_CLASSES]).strip()
    configuration = data.get(_LONG_CONFIGURATION, leg[layout.CONFIGURATION])
    leg = edited(leg, (layout.EQUIPMENT, new.code), (layout.CONFIGURATION, new.configuration))
    stale = {_LONG_CONFIGURATION, _PUBLISHED_TYPE}
    if (sold := _classes(classes, letters(cabins(configuration)), new)) != classes:
        leg = edited(leg, (layout.BOOKING_CLASSES, sold))
        stale |= {_LONG_CLASSES, _SEGMENT_CLASSES}
    return leg, {row: text for row, text in segments.items() if text[layout.ELEMENT] not in stale}


def counts_seats(segment: str) -> bool:
    """Whether a segment's own classes give seats, which a change on any of its legs outdates."""
    return segment[layout.ELEMENT] == _SEGMENT_CLASSES and bool(re.search(r"\d", segment[layout.DATA]))


def _classes(old: str, old_cabins: str, new: Equipment) -> str:
    """Booking classes are the airline's choice, and stay unless they tell of the old aircraft."""
    new_cabins = letters(cabins(new.configuration))
    if re.search(r"\d", old):
        return cabins(new.configuration)
    if not old or old_cabins in ("", new_cabins):
        return old
    return new.classes or (new_cabins if old == old_cabins else old)
