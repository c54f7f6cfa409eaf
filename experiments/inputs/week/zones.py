"""Time zones by the rules of the tzdata package. The system's own rules differ from machine to machine."""

from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from importlib.resources import files
from zoneinfo import ZoneInfo

import numpy as np

from experiments.inputs.cells.codes import spellings
from sim.network import DAY, IntArray


def zone_named(text: str) -> str | None:
    """A zone's name in its proper spelling, if there is such a zone."""
    return _names().get(text.strip().replace(" ", "_").casefold())


@cache
def _names() -> dict[str, str]:
    return spellings(files("tzdata").joinpath("zones").read_text("utf-8").split())


@cache
def _rules(zone: str) -> ZoneInfo:
    if zone_named(zone) is None:  # airportsdata may name a zone that is newer than the package
        return ZoneInfo(zone)
    with files("tzdata").joinpath(f"zoneinfo/{zone}").open("rb") as stream:
        return ZoneInfo.from_file(stream, zone)


def zone_offset(zone: str, week: date, minute: int, utc: bool) -> int:
    """Minutes ahead of UTC, at a minute of the week that is given in UTC or on the zone's clock."""
    moment = datetime.combine(week, time(), UTC if utc else _rules(zone)) + timedelta(minutes=minute)
    offset = moment.astimezone(_rules(zone)).utcoffset() or timedelta()
    return round(offset.total_seconds() / 60)


def zone_offsets(zone: str, week: date, minute: IntArray, utc: bool) -> IntArray:
    if (steady := steady_offset(zone, week)) is not None:
        return np.full(len(minute), steady, dtype=np.int64)
    minutes, index = np.unique(minute, return_inverse=True)
    return np.fromiter((zone_offset(zone, week, m, utc) for m in minutes.tolist()), np.int64)[index]


@cache
def steady_offset(zone: str, week: date) -> int | None:
    """A zone's offset, unless its clocks change while any leg of the week can be flying."""
    offsets = {zone_offset(zone, week, day * DAY, utc=True) for day in (-2, 6, 15)}
    return offsets.pop() if len(offsets) == 1 else None
