"""DataFrames and objects in a study. For one run they become files and names, like any other input."""

import copy
import inspect
import keyword
import sys
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType
from typing import Any
from uuid import uuid4

import numpy as np
import pandas as pd

from experiments.config.schema import split_key
from experiments.config.sections import GeneratorVariant
from experiments.config.validation import MAX_DEPTH, KeyPath
from experiments.faults import Fault, InputError
from experiments.inputs.layouts import BY_NAME
from experiments.plugins import OBJECTS

_CODE = (
    *("scenarios.generator", "evaluation.generator", "study.generators", "study.generators.name"),
    *("replay.control", "model.extensions", "model.name", "study.models", "study.kind"),
    "operations.control",
)
_TABLES = (
    "study.plans",
    "study.base",
    *(f"{part}.{name}" for part in ("case", "evaluation.case") for name in BY_NAME),
    "case.add",
    "case.base_schedule",
)
_HEAD = '"""Objects that were given to spfam.run. They load only in the same version of Python."""\n\n'


@contextmanager
def as_names(*settings: Mapping[str, Any]) -> Iterator[list[dict[str, Any]]]:
    """Copies of these settings that a study file could hold. They are good until the block ends."""
    with TemporaryDirectory(prefix="spfam-") as folder:
        given = _Given(Path(folder).resolve())
        plain = [given.plain(each, ()) for each in settings]
        with given.importable():
            yield plain


@dataclass
class _Given:
    folder: Path
    objects: dict[str, Any] = field(default_factory=dict)
    counts: Counter[str] = field(default_factory=Counter)

    def plain(self, value: Any, where: KeyPath, place: str = "", depth: int = 0) -> Any:
        key = ".".join(where).removeprefix("study.sweep.")
        if "options" in where or depth > MAX_DEPTH:  # a generator's own arguments may be anything
            return value
        if isinstance(value, pd.DataFrame):
            return self._table(value, key, ".".join(where) + place)
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        if isinstance(value, GeneratorVariant):
            value = vars(value)
        if isinstance(value, Mapping):
            return {
                name: self.plain(item, (*where, *split_key(str(name))), place, depth + 1)
                for name, item in value.items()
            }
        if isinstance(value, list | tuple | range):
            return [self.plain(item, where, f"{place}[{at}]", depth + 1) for at, item in enumerate(value)]
        if key not in _CODE or isinstance(value, str | int | float | None):
            return value
        name = self._name(value)
        if key == "study.generators":
            return {"name": name, "label": name.partition(":")[2]}
        return [name] if key in ("model.extensions", "study.models") and not place else name

    def _table(self, frame: pd.DataFrame, key: str, argument: str) -> str:
        from experiments.inputs.tabular.frames import frame_bytes

        if key not in _TABLES:
            message = "cannot be a DataFrame; only the tables of case, and study.plans, can"
            raise InputError([Fault(message, column=argument)])
        path = self.folder / f"{self._unused(argument.rpartition('.')[2])}.parquet"
        path.write_bytes(frame_bytes(frame, argument))
        return str(path)

    def _name(self, value: Any) -> str:
        name, home = getattr(value, "__name__", type(value).__name__), getattr(value, "__module__", "")
        module = sys.modules.get(home) if home != "__main__" else None
        if getattr(module, "__spec__", None) and getattr(module, name, None) is value:
            return f"{home}:{name}"
        known = next((known for known, other in self.objects.items() if other is value), None)
        if known is None:
            known = self._unused(name if name.isidentifier() and not keyword.iskeyword(name) else "function")
            self.objects[known] = value
        return f"{OBJECTS}:{known}"

    def _unused(self, name: str) -> str:
        self.counts[name] += 1
        return name if self.counts[name] == 1 else self._unused(f"{name}_{self.counts[name]}")

    @contextmanager
    def importable(self) -> Iterator[None]:
        """This process uses the objects themselves. A worker imports copies from the module's file."""
        if not self.objects:
            yield
            return
        objects = {name: _as_class(value) for name, value in self.objects.items()}
        module, file = ModuleType(OBJECTS), self.folder / f"{OBJECTS}.py"
        vars(module).update(objects, __file__=str(file))
        file.write_text(_source(objects), encoding="utf-8")
        outer, sys.modules[OBJECTS] = sys.modules.get(OBJECTS), module
        sys.path.insert(0, str(self.folder))
        try:
            yield
        finally:
            sys.path.remove(str(self.folder))
            sys.modules.pop(OBJECTS, None)
            sys.modules.update({OBJECTS: outer} if outer else {})


class _Made:
    """A generator or a control that is already made, in the place of its class."""

    def __init__(self, made: Any, method: str) -> None:
        self.made, self.method = made, method
        setattr(self, method, getattr(made, method))

    def __call__(self, *_: object) -> Any:
        # A control is made afresh for each plan, and must not remember the last one.
        return copy.deepcopy(self.made) if self.method == "protect" else self.made


def _as_class(value: Any) -> Any:
    methods = [name for name in ("sample", "protect") if hasattr(value, name)]
    return _Made(value, methods[0]) if methods and not inspect.isclass(value) else value


def _source(objects: dict[str, Any]) -> str:
    """Stored solves are filed under this text, so it changes with whatever the objects do."""
    import cloudpickle

    lines, unsent = [f"{_HEAD}import pickle as _pickle\n"], {}
    for name, value in objects.items():
        try:
            packed = cloudpickle.dumps(value)
        except Exception as error:  # which matters only if a worker asks for it
            unsent[name] = f"{name} cannot be copied to another process ({error}); use one worker"
            lines.append(f"# {uuid4()}")
        else:
            lines += [*_helpers(packed), f"{name} = _pickle.loads({packed!r})"]
    if unsent:
        lines.append(f"def __getattr__(name):\n    raise AttributeError({unsent!r}.get(name, name))")
    return "\n".join(lines) + "\n"


def _helpers(packed: bytes) -> Iterator[str]:
    """The hashes of the user's modules that a pickle names, and does not hold."""
    for name, module in sorted(sys.modules.copy().items()):
        file = Path(getattr(module, "__dict__", {}).get("__file__") or "")
        named = name != "__main__" and name.encode() in packed and "site-packages" not in file.parts
        if named and file.is_relative_to(Path.cwd()) and file.is_file():
            yield f"# {name} {sha256(file.read_bytes()).hexdigest()}"
