"""Finished work, filed under a fingerprint of everything that it depends on."""

import hashlib
import json
import os
import pickle
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, fields, is_dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

FORMAT = 1
Record = dict[str, Any]

# How many fields these had in release 0.1.0. A later field counts only once it leaves its default, so that
# adding one does not cost users the solves that they have stored.
_FIRST_FIELDS = {
    "AircraftType": 16,
    "Fleet": 1,
    "ModelSpec": 15,
    "Network": 3,
    "Plan": 2,
    "ScenarioSet": 4,
    "Schedule": 12,
    "SolverOptions": 6,
}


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
    first = _FIRST_FIELDS.get(type(value).__name__, len(fields(value)))
    for index, field in enumerate(fields(value)):
        held = getattr(value, field.name)
        default = field.default if field.default_factory is MISSING else field.default_factory()
        if index < first or type(held) is not type(default) or fingerprint(held) != fingerprint(default):
            yield field.name, held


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
