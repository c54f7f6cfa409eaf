"""Find every file that a study reads, the user's code included, without running any of it."""

import os
import re
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from importlib.util import find_spec
from pathlib import Path
from tempfile import gettempdir
from typing import Any, get_args

import numpy as np

from experiments.calibration_files import FILE as CALIBRATION
from experiments.config import Config, load_config
from experiments.config.reading import read_toml
from experiments.config.schema import split_key
from experiments.config.sections import GeneratorVariant
from experiments.config.validation import KeyPath, resolve_path, setting_types
from experiments.faults import InputError
from experiments.plugins import OBJECTS, mentioned
from sim.plugins import split_path

_IMPORT_PATH = re.compile(r".+:[^\W\d][\w.]*")
_CODE_KEYS = ("generator", "generators", "control", "extensions", "name", "models", "kind")
_FILE_KEYS = {
    (section, key)
    for section, kind in setting_types(Config).items()
    if hasattr(kind, "__dataclass_fields__")
    for key, hint in setting_types(kind).items()
    if Path in get_args(hint)
}
_IN_A_FOLDER: dict[KeyPath, str] = {("study", "cases"): "study.toml", ("case", "calibration"): CALIBRATION}
_OURS = ("spfam", "experiments", "optimise", "sim")


@dataclass
class Sources:
    folder: Path  # the study's
    files: dict[Path, Path] = field(default_factory=dict)  # where each is wanted, and where it is now
    code: set[Path] = field(default_factory=set)  # the user's modules, and the files that they name
    nested: set[Path] = field(default_factory=set)  # TOML files, which name other files
    places: dict[str, Path] = field(default_factory=dict)  # names that would not hold in another place
    modules: dict[str, Path] = field(default_factory=dict)  # named modules that are not in a study's folder
    lacking: list[tuple[str, str]] = field(default_factory=list)  # keys that cannot be stored, and why

    @property
    def in_memory(self) -> bool:
        """Whether a file only stands for a DataFrame or an object, and goes when the run ends."""
        homes, scratch = {path.parent for path in self.files.values()}, Path(gettempdir()).resolve()
        return any(home.parent == scratch and re.fullmatch(r"spfam-\w{8}", home.name) for home in homes)

    @classmethod
    def of(cls, config: Config) -> "Sources":
        """A file that is missing or faulty is passed over: the run itself reports that, if it matters."""
        found = cls(_tidy(config.folder))
        for key, value in leaves(config.to_dict()):
            if key[:2] == ("study", "sweep"):
                key = tuple(part for name in key[2:] for part in split_key(name))
            key = key[1:] if key[:2] == ("evaluation", "case") else key
            if not isinstance(value, str | Path):
                if not isinstance(value, int | float | np.number | None) and not _is_date(key, value):
                    found.lacking.append((".".join(key), f"is a {type(value).__name__} in memory"))
            elif key in _FILE_KEYS:
                found._named(key, value, config.folder)
            elif "options" in key:
                if os.path.isfile(value):  # the user's code opens it, so it starts from the working folder
                    found.places[str(value)] = found._file(Path(value))
            elif key[-1] in _CODE_KEYS and is_import_path(str(value)):
                found._module(".".join(key), str(value))
        return found

    def _file(self, path: Path) -> Path:
        self.files[_tidy(path)] = path
        return _tidy(path)

    def _named(self, key: KeyPath, name: str | Path, folder: Path) -> None:
        with suppress(InputError, ValueError, OSError):
            path = name if isinstance(name, Path) else resolve_path(name, folder)
            if name == "" or not path.exists():
                return
            if Path(name).expanduser().is_absolute():
                self.places[str(name)] = _tidy(path)
            inner = _IN_A_FOLDER.get(key)
            path = path / inner if inner and path.is_dir() else path
            if not path.is_file():
                self.lacking.append((".".join(key), "is not a regular file"))
                return
            self._file(path)
            if inner:
                self.nested.add(_tidy(path))
                self._inside(path, inner == CALIBRATION)

    def _inside(self, path: Path, calibration: bool) -> None:
        values = read_toml(path)[0]
        if calibration:
            self._named(
                ("case", "calibration", "fine_tuning"), str(values.get("fine_tuning", "")), path.parent
            )
            return
        for key, value in vars(load_config(path).case).items():
            if isinstance(value, Path):
                self._named(("case", key), str(values["case"][key]), path.parent)

    def _module(self, key: str, name: str) -> None:
        place, plain = split_path(name)
        module, folder = plain.partition(":")[0], self.folder / place
        package = module.partition(".")[0]
        if package in _OURS:
            return
        if os.path.isabs(place):
            self.places[place] = _tidy(folder)
        home = folder
        if package == OBJECTS and OBJECTS in sys.modules and not sys.modules[OBJECTS].__spec__:
            self._objects(key, name, Path(sys.modules[OBJECTS].__file__ or ""))
            return
        if not (folder / f"{package}.py").is_file() and not any((folder / package).rglob("*.py")):
            if (found := module_file(module)) is None:
                self.lacking.append((key, f"names {name}, which has no file"))
                return
            self.modules[module] = found
            if _is_installed(found):
                return
            home = found.parents[module.count(".") + (found.stem == "__init__")]
        for path in mentioned(home, {package}):
            wanted = _tidy(folder / path.relative_to(home))  # beside the study, where a rerun looks
            self.files[wanted] = path
            self.code.add(wanted)

    def _objects(self, key: str, name: str, file: Path) -> None:
        """The module of pickles that stands for the objects, and the user's modules that they need."""
        text = file.read_text("utf-8")
        if f"\n{name.partition(':')[2]} = " not in text:
            self.lacking.append((key, "is an object that cannot be pickled"))
        self.files[self.folder / file.name] = file
        self.code.add(self.folder / file.name)
        for helper in re.findall(r"^# (\S+) [0-9a-f]{64}$", text, re.MULTILINE):
            self._module(key, f"{helper}:_")


def _is_date(key: KeyPath, value: object) -> bool:
    """One that is read back from its text, which a generator's option would not be."""
    return isinstance(value, date) and "options" not in key


def is_import_path(text: str) -> bool:
    return bool(_IMPORT_PATH.fullmatch(text))


def module_file(module: str) -> Path | None:
    """Where Python would find a module. Unlike `find_spec` on a dotted name, this imports no package."""
    package, *inner = module.split(".")
    if package == "__main__":
        return None
    try:
        spec = find_spec(package)
    except (ImportError, ValueError):
        return None
    if spec is None:
        return None
    homes = [Path(home, *inner) for home in spec.submodule_search_locations or ()]
    options = [file for home in homes for file in (home / "__init__.py", home.with_suffix(".py"))]
    return next(filter(Path.is_file, options if homes else [Path(spec.origin or "")]), None)


def leaves(value: Any, key: KeyPath = ()) -> Iterator[tuple[KeyPath, Any]]:
    """Every single value among the settings, with the keys that lead to it."""
    if isinstance(value, GeneratorVariant):
        value = vars(value)
    if isinstance(value, Mapping):
        for name, part in value.items():
            yield from leaves(part, (*key, str(name)))
    elif isinstance(value, list | tuple):
        for part in value:
            yield from leaves(part, key)
    else:
        yield key, value


def _is_installed(file: Path) -> bool:
    libraries = [sysconfig.get_path("stdlib"), *(path for path in sys.path if path.endswith("-packages"))]
    return any(file.is_relative_to(library) for library in libraries)


def _tidy(path: Path) -> Path:
    return Path(os.path.abspath(path))
