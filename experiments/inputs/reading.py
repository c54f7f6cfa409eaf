"""What the readers of one case share: its settings, and the faults and notes so far."""

import json
import re
import shlex
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from experiments.faults import Fault, InputError
from experiments.inputs import limits
from experiments.inputs.settings import CaseSettings
from sim.network import IntArray


@dataclass
class Reading:
    settings: CaseSettings = field(default_factory=CaseSettings)
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    hashes: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)  # what makes an answer doubtful
    currencies: dict[str, str] = field(default_factory=dict)  # where each is first met
    types: set[str] = field(default_factory=set)  # the fleet's names and codes, in upper case
    has_study: bool = True  # if not, settings come from the command line

    def remedy(self, key: str, value: str) -> str:
        """What to paste to set a key of [case]."""
        quoted = json.dumps(value, ensure_ascii=False)
        if self.has_study:
            return f"say so in case.{key.split('.')[0]}, with this line under [case]: {key} = {quoted}"
        # A shell takes the quotes off, after which only plain words are still the same text.
        plain = re.fullmatch(r"([^\W\d][\w ./()-]*)?", value)
        return f"add --set case.{key}={quoted if plain else shlex.quote(quoted)}"

    def refuse_key(self, key: str, message: str) -> None:
        """Record a fault in a key of [case]."""
        self.faults.append(Fault(message, column=f"case.{key}"))

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Keep the faults of a file that cannot be read, and go on to the next."""
        try:
            yield
        except InputError as error:
            self.faults.extend(error.faults)

    def check(self) -> None:
        """Raise every fault so far, file by file and row by row."""
        if self.faults:
            files = list(dict.fromkeys(fault.file for fault in self.faults))
            faults = dict.fromkeys(self.faults)
            raise InputError(sorted(faults, key=lambda fault: (files.index(fault.file), _row(fault))))


def _row(fault: Fault) -> float:
    return np.inf if fault.row is None else fault.row


def refusal(message: str, file: str = "", row: int | None = None, column: str = "") -> InputError:
    return InputError([Fault(message, file, row, column)])


def row_faults(
    file: str, rows: IntArray | None, where: IntArray, column: str, message: str | Callable[[int], str]
) -> list[Fault]:
    """A fault for each entry in `where`, at its place in `rows` if it has one; a flood is cut short."""
    describe = message if callable(message) else lambda _: message
    listed = where[: limits.FAULTS_OF_A_KIND].tolist()
    faults = [Fault(describe(at), file, None if rows is None else int(rows[at]), column) for at in listed]
    if len(where) > len(listed):
        faults.append(Fault(f"{len(where) - len(listed):,} more rows have such a fault", file, None, column))
    return faults


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some(items: Iterable[object], most: int = 5) -> str:
    """The first few of a list, for a message."""
    first = [str(item) for item in islice(items, most + 1)]
    return ", ".join(first[:most]) + (" and others" if len(first) > most else "")


def numbered(noun: str, numbers: IntArray) -> str:
    """Rows or lines by their distinct numbers: "row 3", or "rows 3, 8"."""
    distinct = np.unique(numbers)
    return f"{noun}{'s' if len(distinct) > 1 else ''} {some(distinct)}"
