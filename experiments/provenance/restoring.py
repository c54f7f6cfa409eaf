"""From a stored recipe back to the study's settings and files. Nothing here runs a user's code."""

import platform
import shutil
from collections.abc import Mapping
from hashlib import file_digest
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import Any
from zipfile import BadZipFile, ZipFile
from zlib import error as ZlibError

import tomli_w
from pydantic import TypeAdapter, ValidationError

from experiments.config.reading import read_toml
from experiments.faults import Fault, InputError
from experiments.plugins import OBJECTS
from experiments.provenance.recipe import ARCHIVE, FORMAT, Recipe, hash_of
from experiments.provenance.sources import is_import_path, module_file
from sim.plugins import split_path


def read_recipe(summary: Mapping[str, Any], file: Path) -> Recipe:
    def refusal(message: str) -> InputError:
        return InputError([Fault(message, str(file))])

    if not isinstance(given := summary.get("recipe"), dict):
        raise refusal("has no recipe, since an earlier spfam wrote it; run its study file again")
    if isinstance(given.get("format"), int) and given["format"] > FORMAT:
        raise refusal(
            f"has a recipe of format {given['format']}, but this spfam reads {FORMAT}; upgrade spfam"
        )
    try:
        recipe = TypeAdapter(Recipe).validate_python(given)
    except ValidationError as error:
        raise refusal(f"has a recipe that spfam did not write: see {error.errors()[0]['loc']}") from None
    if recipe.command not in ("run", "price", "why", "forecast", "calibrate"):
        raise refusal(f"comes from `spfam {recipe.command}`, which cannot be rerun")
    if recipe.lacking:
        raise InputError(Fault(f"cannot be rerun: {text}", str(file)) for text in recipe.lacking)
    python = str(summary.get("versions", {}).get("python")).rpartition(".")[0]
    if f"{recipe.folder}/{OBJECTS}.py" in recipe.files and not platform.python_version().startswith(
        f"{python}."
    ):
        raise refusal(f"holds pickled objects, which load only in Python {python}")
    for name in (recipe.folder, *recipe.files, *(name for name, _ in recipe.places.values())):
        if (path := PureWindowsPath(name)).anchor or ".." in path.parts or "\0" in name:
            raise refusal(f"names {name!r}, which lies outside the stored inputs")
    return recipe


def in_place(recipe: Recipe) -> tuple[Path, dict[str, str]]:
    """The study's path, and the paths that change, once each file is known to be as it was."""
    faults = []
    for source in recipe.files.values():
        if (digest := hash_of(Path(source.path))) != source.sha256:
            state = "has changed since the run" if digest else "cannot be found or read"
            faults.append(Fault(f"{state}, and output.inputs was not set to keep a copy", source.path))
    if faults:
        raise InputError(faults)
    moves = {text: path for text, (_, path) in recipe.places.items() if not Path(text).is_absolute()}
    return Path(recipe.study), moves


def unpacked(recipe: Recipe, folder: Path, root: Path) -> tuple[Path, dict[str, str]]:
    """The same, for the stored files once they lie under `root`. No file that is there is replaced."""
    moves = {text: str(root / name) for text, (name, _) in recipe.places.items()}
    with TemporaryDirectory(prefix="spfam-") as staging:
        _extract(recipe, folder / ARCHIVE, Path(staging))
        for name in (name for name, source in recipe.files.items() if source.role == "settings"):
            values = read_toml(file := Path(staging, name))[0]
            if (there := moved(values, moves)) != values:
                file.write_bytes(tomli_w.dumps(there).encode())
        there_already = [name for name in recipe.files if (root / name).exists()]
        if taken := [name for name in there_already if hash_of(root / name) != hash_of(Path(staging, name))]:
            advice = "is in the way of a stored input; move it, or choose another --out"
            raise InputError(Fault(advice, str(root / name)) for name in taken)
        shutil.copytree(staging, root, dirs_exist_ok=True)
    (root / recipe.folder).mkdir(parents=True, exist_ok=True)
    return root / recipe.folder / (PureWindowsPath(recipe.study).name or "study.toml"), moves


def _extract(recipe: Recipe, path: Path, root: Path) -> None:
    """Only the files that the recipe lists, so that no code comes out that it has not named."""
    try:
        with ZipFile(path) as archive:
            if sum(archive.getinfo(name).file_size for name in recipe.files) > shutil.disk_usage(root).free:
                raise InputError([Fault("holds more than there is room for on the disk", str(path))])
            for name, source in recipe.files.items():
                (file := root / name).parent.mkdir(parents=True, exist_ok=True)
                with archive.open(name) as packed, file.open("w+b") as stream:
                    shutil.copyfileobj(packed, stream)
                    stream.seek(0)
                    if file_digest(stream, "sha256").hexdigest() != source.sha256:
                        raise InputError([Fault(f"its {name} has changed since the run", str(path))])
    except (BadZipFile, KeyError, ZlibError, EOFError, RuntimeError) as error:
        raise InputError([Fault(f"is not as spfam wrote it: {error}", str(path))]) from None


def check_modules(recipe: Recipe) -> None:
    """Python takes a module from its own path before the study's folder, so that one must be unchanged."""
    faults, copied = [], {source.sha256 for source in recipe.files.values()} if recipe.stored else set()
    for module, digest in recipe.modules.items():
        if (file := module_file(module)) is None and digest not in copied:
            faults.append(Fault(f"the module {module} cannot be found; install it, or add it to PYTHONPATH"))
        elif file is not None and hash_of(file) != digest:
            faults.append(Fault(f"the module {module} has changed since the run", str(file)))
    if faults:
        raise InputError(faults)


def moved(value: Any, moves: Mapping[str, str]) -> Any:
    """The settings, with each path at its new place."""
    if isinstance(value, dict):
        if value in ({"float": "inf"}, {"float": "-inf"}, {"float": "nan"}):
            return float(value["float"])
        return {key: moved(part, moves) for key, part in value.items()}
    if isinstance(value, list):
        return [moved(part, moves) for part in value]
    if not isinstance(value, str):
        return value
    if is_import_path(value) and (place := split_path(value)[0]) in moves:
        return f"{moves[place]}/{value[len(place) :]}"
    return moves.get(value, value)
