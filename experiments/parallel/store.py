"""Finished work, filed under a fingerprint of everything that it depends on."""

import hashlib
import json
import os
import pickle
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, fields, is_dataclass
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

FORMAT = 1
Record = dict[str, Any]

# A field at its default is left out of a fingerprint, so that adding one costs users no stored solve. These
# are the exceptions, which the releases counted. A class is known by having all the fields of one entry, so
# it may be moved, renamed or reordered. Never change an entry, or rename a field that is in a fingerprint.
_ALWAYS_COUNTED = (
    "schedule fleet overrides",
    """name seats count buffers family turn_minutes cost_per_hour cost_per_departure range_km
    max_block_minutes spill_factor min_hours max_hours idle_cost body ssim_code""",
    """name aggregation max_types min_days buffer_penalty utilisation form permitted locked keep_family
    through_same_type max_changes swap_cost swap_period swap_anchor""",
    "name search gap time_limit threads options",
    "probability demand fare itinerary_demand",
    "legs proration fare_class classes name recapture simulated",
    "source target rate",
    "itineraries market_days warnings baseline",
    "names share fare_ratio lateness notes",
    "weeks size residuals shock_cv",
    """grain system_cv region_cv market_cv day_cv day_correlation move_probability move_size booking_curve
    separate_itineraries proration fare_index stop_discount connections shares""",
    """max_stops min_domestic min_international max_domestic max_international max_circuity short_market_km
    max_extra_minutes airports""",
    """connections through elapsed fare host sin1 cos1 sin2 cos2 sin3 cos3 tuesday wednesday thursday friday
    saturday sunday carriers""",
    "weeks checkpoint_days swaps spill_factor tries stay_home control revisions",
)


def fingerprint(*values: object) -> str:
    """A hash of dataclasses, arrays and plain values that is the same in every process."""
    digest = hashlib.sha256()
    for piece in _pieces((FORMAT, *values)):
        digest.update(len(piece).to_bytes(8) + piece)
    return digest.hexdigest()


def _pieces(value: object) -> Iterator[bytes]:
    if isinstance(value, np.ndarray) and value.dtype.hasobject:
        yield from _pieces(value.tolist())
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype.str}{value.shape}".encode()
        yield value.tobytes()
    elif is_dataclass(value):
        yield from _pieces(dict(_counted_fields(value)))
    elif isinstance(value, Mapping):
        yield from _pieces(sorted(value.items()))
    elif isinstance(value, tuple | list):
        yield f"[{len(value)}]".encode()
        for item in value:
            yield from _pieces(item)
    elif isinstance(value, str | bytes | int | float | date | np.generic | None):
        yield repr(value).encode()
    else:  # whose repr may leave out what it holds
        yield pickle.dumps(value)


def _counted_fields(value: Any) -> Iterator[tuple[str, object]]:
    always = _always_counted(frozenset(field.name for field in fields(value)))
    for field in fields(value):
        held = getattr(value, field.name)
        default = field.default if field.default_factory is MISSING else field.default_factory()
        if (
            field.name in always
            or type(held) is not type(default)
            or fingerprint(held) != fingerprint(default)
        ):
            yield field.name, held


@cache
def _always_counted(names: frozenset[str]) -> set[str]:
    return {name for entry in _ALWAYS_COUNTED if names.issuperset(entry.split()) for name in entry.split()}


class Store:
    """A folder with one JSON file for each finished job. Without a folder, nothing is kept."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder

    def __len__(self) -> int:
        return sum(1 for _ in self._folder.glob("*.json")) if self._folder else 0

    def get(self, key: str) -> Record | None:
        """The record, or None if it is missing or damaged: it can always be worked out again."""
        if self._folder is None:
            return None
        try:
            entry = json.loads((self._folder / f"{key}.json").read_bytes())
            intact = entry["format"] == FORMAT and entry["check"] == _check(key, entry["record"])
        except (OSError, ValueError, KeyError, TypeError):
            return None
        return dict(entry["record"]) if intact else None

    def put(self, key: str, record: Record) -> None:
        if self._folder is None:
            return
        self._folder.mkdir(parents=True, exist_ok=True)
        draft = self._folder / f"{key}.{os.getpid()}.part"
        entry = {"format": FORMAT, "check": _check(key, record), "record": record}
        draft.write_text(json.dumps(entry), encoding="ascii")
        draft.replace(self._folder / f"{key}.json")


def _check(key: str, record: object) -> str:
    return fingerprint(key, json.dumps(record))
