"""The recipe in summary.json, which says how to make a result again, and the inputs.zip that goes with it."""

import os
from collections.abc import Callable
from dataclasses import asdict, dataclass
from hashlib import file_digest, sha256
from io import BytesIO
from itertools import takewhile
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from experiments.config import Config
from experiments.config.sections import GeneratorVariant
from experiments.faults import Fault, InputError
from experiments.output.formats import plain
from experiments.provenance.sources import Sources

FORMAT = 1
ARCHIVE = "inputs.zip"
_IN_MEMORY = "it was given DataFrames or objects, and output.inputs was not set to keep them"


@dataclass(frozen=True)
class Source:
    path: str  # where the run read it
    sha256: str
    role: str  # "code", "settings" if it names other files, or "data"


@dataclass(frozen=True)
class Recipe:
    """A file's name is its path in inputs.zip, where the files lie as they did around the study."""

    format: int
    command: str
    study: str  # the study file's path
    folder: str  # the name of its folder
    settings: dict[str, Any]  # every key that has a value
    files: dict[str, Source]  # by name
    places: dict[str, tuple[str, str]]  # for each full path among the settings, its name and where it led
    modules: dict[str, str]  # the SHA-256 of each named module that came from outside the study's folder
    lacking: list[str]  # what no folder can hold
    stored: bool


@dataclass(frozen=True, eq=False)
class Provenance:
    recipe: dict[str, Any]
    hashes: dict[str, str]  # of the user's code
    files: dict[str, bytes]


def provenance(command: str, config: Config) -> Provenance:
    """Taken before the run, so that an edit made during it is not recorded as its input.

    Raises InputError if `output.inputs` is set and an input cannot be stored.
    """
    found, store = Sources.of(config), config.output.inputs
    if store and found.lacking:
        advice = "so output.inputs cannot store it; save it as a file, and name that"
        raise InputError(
            Fault(f"{why}, {advice}", config.path.name, column=key) for key, why in found.lacking
        )
    name = _namer([found.folder, *(path.parent for path in found.files), *found.places.values()])
    files, packed = {}, BytesIO()
    with ZipFile(packed, "w") as archive:
        for wanted, path in sorted(found.files.items()):
            if store:
                archive.writestr(ZipInfo(name(wanted)), content := path.read_bytes(), ZIP_DEFLATED, 1)
            digest = sha256(content).hexdigest() if store else hash_of(path)
            role = "code" if wanted in found.code else "settings" if wanted in found.nested else "data"
            if digest:
                files[name(wanted)] = Source(str(path.absolute()), digest, role)
    recipe = Recipe(
        FORMAT,
        command,
        str(config.path.absolute()),
        name(found.folder),
        _settings(config.to_dict()),
        files,
        {text: (name(path), str(path)) for text, path in found.places.items()},
        {module: hash_of(path) for module, path in found.modules.items()},
        [f"{key} {why}" for key, why in found.lacking] + [_IN_MEMORY] * (found.in_memory and not store),
        store,
    )
    code = {os.path.relpath(path, found.folder): files[name(path)].sha256 for path in sorted(found.code)}
    hashes = {f"code {path}": digest for path, digest in (recipe.modules | code).items()}
    return Provenance(asdict(recipe), hashes, {ARCHIVE: packed.getvalue()} if store else {})


def hash_of(path: Path) -> str:
    """Empty if it is no file that can be read."""
    try:
        if not path.is_file():
            return ""
        with path.open("rb") as stream:
            return file_digest(stream, "sha256").hexdigest()
    except OSError:
        return ""


def _settings(value: Any, options: bool = False) -> Any:
    """As JSON, in which infinity has to be text. Every default is there, in case one changes."""
    if isinstance(value, dict):
        return {
            str(key): _settings(part, options or key == "options")
            for key, part in value.items()
            if options or part is not None
        }
    if isinstance(value, list | tuple):
        return [_settings(part, options) for part in value]
    if isinstance(value, float) and plain(value) is None:
        return {"float": str(value)}
    return _settings(vars(value)) if isinstance(value, GeneratorVariant) else plain(value)


def _namer(folders: list[Path]) -> Callable[[Path], str]:
    """Names start at the innermost folder that holds everything, since a case is called after its folder."""
    levels = zip(*(folder.parts for folder in folders), strict=False)
    shared = max(len(list(takewhile(lambda level: len(set(level)) == 1, levels))) - 1, 0)

    def name(path: Path) -> str:
        parts = [part.strip(":/\\") or "root" for part in path.parts[shared:]]
        return "/".join(parts)

    return name
