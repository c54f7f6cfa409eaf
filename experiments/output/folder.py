"""Put a run's files in their folder, all or none, and harm nothing that is the user's.

A hidden ledger holds the hash of each file that spfam wrote. Only a file that still matches it is ever
replaced or deleted.
"""

import json
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from hashlib import sha256
from itertools import count
from pathlib import Path
from uuid import uuid4

from experiments.faults import Fault, InputError
from experiments.interrupts import held_interrupt

LEDGER = ".spfam-files.json"


class OutputFolder:
    def __init__(self, path: Path, inputs: Iterable[Path] = ()) -> None:
        self.path = Path(os.path.realpath(os.path.expanduser(path)))
        self._inputs = {os.path.realpath(file) for file in inputs}

    @property
    def store(self) -> Path:
        """Where finished solves wait for a resume. It is outside, so that no half-made folder is seen."""
        name = f".{self.path.name}.solves"
        shut_in = self.path.is_dir() and not os.access(self.path.parent, os.W_OK)
        return self.path / name if shut_in else self.path.parent / name

    def check(self, names: Iterable[str]) -> None:
        """Raise now what writing these files would raise later."""
        with self._explained():
            existing = next(path for path in (self.path, *self.path.parents) if path.exists())
            if not existing.is_dir():
                raise InputError([Fault(f"{existing} is a file, not a folder", "--out")])
            # Not tempfile, which on Windows tries name after name in a folder that refuses them all.
            probe = existing / f".spfam-{uuid4().hex[:12]}"
            probe.touch()
            probe.unlink()
            taken = self._taken(names)
        if taken:
            advice = "is yours, and a result has the same name; move it, or choose another --out"
            raise InputError(Fault(advice, str(self.path / name)) for name in taken)

    def publish(self, files: Mapping[str, bytes], *, beside: bool = False) -> tuple[Path, list[str]]:
        """Write the files in place of an earlier result, or `beside` it.

        Returns where they are, and anything that the user should know.
        """
        with self._explained(), held_interrupt(insistent=False):
            if taken := self._taken(files):
                spare = _unused(self.path / "result")
                OutputFolder(spare).publish(files)
                return spare, [f"Your own {taken[0]} is in the way, so the results are in {spare}."]
            fresh = not self.path.exists()
            staging = (self.path.parent if fresh else self.path) / f".spfam-{uuid4().hex[:12]}"
            kept = {name: old for name, old in self._ledger().items() if beside and name not in files}
            try:
                _write(staging, files, kept)
                if fresh:
                    staging.rename(self.path)
                return self.path, [] if fresh else self._replace(staging, list(files), kept)
            finally:
                shutil.rmtree(staging, ignore_errors=True)

    def _replace(self, staging: Path, names: list[str], kept: Mapping[str, str]) -> list[str]:
        """Swap an earlier result for the staged one by renames alone, and undo them if one fails."""
        (staging / ".earlier").mkdir()
        moves, notes = [], []
        for name, digest in self._ledger().items():
            path = self.path / name
            if name not in kept and sha256(path.read_bytes()).hexdigest() == digest:
                moves.append((path, staging / ".earlier" / name))
            elif name in names:
                aside = _unused(path.with_stem(f"{path.stem}.edited"))
                moves.append((path, aside))
                notes.append(f"{name} had been edited since the last run; that copy is now {aside.name}.")
        # A folder with a summary.json is always whole: it leaves first and arrives last.
        moves.sort(key=lambda move: move[0].name != "summary.json")
        arrivals = sorted(names, key=lambda name: name == "summary.json")
        moves += [(staging / name, self.path / name) for name in [*arrivals, LEDGER]]
        done: list[tuple[Path, Path]] = []
        try:
            for source, target in moves:
                os.replace(source, target)
                done.append((source, target))
        except OSError:
            for source, target in reversed(done):
                os.replace(target, source)
            raise
        return notes

    def _ledger(self) -> dict[str, str]:
        """The hashes of the earlier run's files that are still here and are not now inputs."""
        try:
            written = json.loads((self.path / LEDGER).read_bytes())["sha256"]
            here = [path for path in self.path.iterdir() if path.name in written and path.is_file()]
            return {
                path.name: written[path.name] for path in here if os.path.realpath(path) not in self._inputs
            }
        except (OSError, ValueError, KeyError, TypeError):
            return {}

    def _taken(self, names: Iterable[str]) -> list[str]:
        ours = self._ledger()
        return [name for name in names if os.path.lexists(self.path / name) and name not in ours]

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError([Fault(f"cannot write to {self.path}: {error.strerror}", "--out")]) from None


def _write(folder: Path, files: Mapping[str, bytes], kept: Mapping[str, str]) -> None:
    folder.mkdir(parents=True)
    hashes = {name: sha256(data).hexdigest() for name, data in files.items()}
    ledger = {"format": 1, "sha256": {**kept, **hashes}}
    for name, data in {**files, LEDGER: json.dumps(ledger).encode()}.items():
        (folder / name).write_bytes(data)


def _unused(path: Path) -> Path:
    numbered = (path if number == 1 else path.with_stem(f"{path.stem}-{number}") for number in count(1))
    return next(option for option in numbered if not os.path.lexists(option))
