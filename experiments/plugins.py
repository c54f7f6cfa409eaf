"""A user's own generators, controls, extensions and models: installed, or in files beside the study."""

import importlib
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from importlib.util import find_spec
from itertools import starmap
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self

from experiments.config import Config
from experiments.faults import Fault, InputError
from optimise.models import model_named
from optimise.results import SettingError
from optimise.settings import ModelSpec
from sim.plugins import Plugin, split_path

OBJECTS = "object"  # the module that holds a run's objects, if they have no import path of their own
_OURS = ("experiments", "optimise", "sim")  # a study may lie in a clone, beside these
_lent: dict[Path, set[tuple[Path, int]]] = {}  # the folders put on sys.path, and when their files were saved
_study: list[Path] = []  # the folder of the study that they were lent for


def importable(name: str, folder: Path) -> str:
    """Let Python find the name's module, and return the name by which it does.

    "mine.py:Class" is the same as "mine:Class", in `folder`. A path such as "../mine.py" starts from there.
    """
    if ":" not in name:
        return name
    place, plain = split_path(name)
    _lend(folder.resolve())
    if place:
        file = (folder / place / f"{plain.partition(':')[0]}.py").resolve()
        if not file.is_file():
            raise InputError([Fault(f"{name!r} cannot be loaded: there is no file {file}")])
        _lend(file.parent, beside=True)
        if (found := find_spec(file.stem)) and Path(found.origin or "").resolve() != file:
            raise InputError([Fault(f"{name!r} cannot be loaded: {found.origin} has its name. Rename it.")])
    return plain


def load_models(config: Config) -> None:
    """Let every later step find the user's own models by name. Raises InputError."""
    named = dict.fromkeys(config.study.models, "study.models") | {config.model.name: "model.name"}
    for name, key in named.items():
        if ":" not in name:
            continue
        try:
            model = model_named(importable(name, config.folder))
            if unknown := [each for each in model.refuses if each not in vars(ModelSpec())]:
                raise SettingError(f"{name} refuses {unknown[0]!r}, which is no key of [model]")
            for other in filter(None, (model.at_means, model.yardstick)):
                model_named(other)
        except (SettingError, KeyError) as error:
            message = f"{name} names {error}, which is no model" if isinstance(error, KeyError) else error
            raise InputError([Fault(str(message), config.path.name, column=key)]) from error


def plugin_faults(config: Config) -> Iterator[tuple[str, str]]:
    """Load the study's extensions and its control, and give the key and the cause where one is at fault."""
    for name in config.model.extensions:
        try:
            Plugin("extension", importable(name, config.folder), {}, ImportError).load("__call__(model)")
        except ImportError as error:
            yield "model.extensions", str(error) if ":" in name else f"write {name!r} as module:function"
    if config.replay.control != type(config.replay).control:
        from sim.replay.controls import ControlError, control_plugin

        try:
            control_plugin(importable(config.replay.control, config.folder)).load("protect(sales)")
        except ControlError as error:
            yield "replay.control", str(error)
    if config.operations.control != type(config.operations).control:
        from sim.operations.controllers import DECIDE, ControllerError, controller_plugin

        try:
            controller_plugin(importable(config.operations.control, config.folder)).load(DECIDE)
        except ControllerError as error:
            yield "operations.control", str(error)


@dataclass(frozen=True, eq=False)
class OwnCode:
    """The user's code that shapes a solve. It goes with the job, and into the key of the stored result."""

    folder: Path
    files: dict[str, bytes]  # by path in the folder
    installed: tuple[bytes, ...]  # the named modules that lie elsewhere, which a worker must have too
    beside: tuple[Self, ...] = ()  # the code of other folders, which is named by its path

    @classmethod
    def named(cls, names: Iterable[str], folder: Path) -> Self | None:
        """The modules behind these import paths, and whatever beside them they mention by name."""
        modules: dict[Path, list[str]] = {(folder := folder.resolve()): []}
        for name in filter(lambda name: ":" in name, names):
            place = (folder / split_path(name)[0]).resolve()
            if name.startswith(f"{OBJECTS}:") and OBJECTS in sys.modules:
                place = Path(sys.modules[OBJECTS].__file__ or "").parent
            modules.setdefault(place, []).append(importable(name, folder).partition(":")[0])
        own, *others = starmap(cls._in_folder, modules.items())
        return replace(own, beside=tuple(others)) if any(modules.values()) else None

    @classmethod
    def _in_folder(cls, folder: Path, modules: list[str]) -> Self:
        sources = [Path(getattr(importlib.import_module(one), "__file__", None) or "") for one in modules]
        files = mentioned(folder, {one.partition(".")[0] for one in modules})
        elsewhere = [path for path in sources if path.is_file() and path not in files]
        by_name = {path.relative_to(folder).as_posix(): content for path, content in files.items()}
        return cls(folder, by_name, tuple(path.read_bytes() for path in elsewhere))

    def provide(self, *, beside: bool = False) -> None:
        """From the study's folder if that is here and unchanged, or else from a copy."""
        paths = {self.folder / name: content for name, content in self.files.items()}
        if all(path.is_file() and path.read_bytes() == content for path, content in paths.items()):
            _lend(self.folder, beside=beside)
        else:
            _forget(self.folder)
            _lend(Path(self._copy.name).resolve(), beside=beside)
        for other in self.beside:
            other.provide(beside=True)

    @cached_property
    def _copy(self) -> TemporaryDirectory[str]:
        copy = TemporaryDirectory(prefix="spfam-")
        for name, content in self.files.items():
            Path(copy.name, name).parent.mkdir(parents=True, exist_ok=True)
            Path(copy.name, name).write_bytes(content)
        return copy

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.folder, self.files, self.installed, self.beside)  # without its copy


def mentioned(folder: Path, packages: set[str]) -> dict[Path, bytes]:
    found: dict[Path, bytes] = {}
    words, entries = set(packages), [path for path in folder.iterdir() if path.name not in _OURS]
    while named := [path for path in entries if path.name.removesuffix(".py") in words]:
        for entry in named:
            entries.remove(entry)
            is_package = entry.name in packages or (entry / "__init__.py").is_file()
            for path in [entry] if entry.is_file() else entry.rglob("*.py") if is_package else ():
                found[path] = content = path.read_bytes()
                if path.suffix == ".py":
                    text = content.decode(errors="replace")
                    imports = " ".join(re.findall(r"^\s*(?:from|import) .*", text, re.MULTILINE))
                    words |= {*re.findall(r"\w+", imports), *re.findall(r"""[^"'/\\\n]+(?=["'])""", text)}
    return found


def _lend(folder: Path, *, beside: bool = False) -> None:
    """Between studies a file may have been edited, or the next study may have one of the same name."""
    files = [path for path in (*folder.glob("*"), *folder.glob("*/*.py")) if path.is_file()]
    saved = {(path, path.stat().st_mtime_ns) for path in files}
    stale = [folder] if _lent.get(folder, saved) != saved else []
    if not beside and _study != [folder]:
        stale, _study[:] = list(_lent), [folder]
    for earlier in stale:
        _forget(earlier)
    if str(folder) not in sys.path:
        sys.path.append(str(folder))  # last, so that a user's file hides no library
        _lent[folder] = saved
    importlib.invalidate_caches()


def _forget(folder: Path) -> None:
    _lent.pop(folder, None)
    with suppress(ValueError):
        sys.path.remove(str(folder))
    for name, module in list(sys.modules.items()):
        source, package = Path(getattr(module, "__dict__", {}).get("__file__") or ""), name.split(".")[0]
        if package not in _OURS and (
            source == folder / f"{package}.py" or folder / package in source.parents
        ):
            del sys.modules[name]
