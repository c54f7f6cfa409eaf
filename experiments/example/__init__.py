"""The bundled example: a synthetic Gulf-hub carrier."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from experiments.faults import Fault, InputError
from sim import samples

__all__ = ["FOLDER", "write_example"]

FOLDER = Path(__file__).parent / "data"


def example() -> dict[str, Any]:
    """The study of the bundled synthetic airline, to change and give to `run`.

    :returns: a new dict in the shape of a study file, whose tables are the paths of CSV files.
    """
    study = tomllib.loads((FOLDER / "study.toml").read_text("utf-8"))
    study["case"] |= {key: str(FOLDER / name) for key, name in study["case"].items() if name == f"{key}.csv"}
    return study


def example_files() -> dict[str, bytes]:
    """With a generator, a booking control and extensions to start from."""
    code = [*Path(samples.__file__).parent.glob("my_*.py"), *FOLDER.parent.glob("my_*.py")]
    paths = [*sorted(FOLDER.iterdir()), *sorted(code)]
    return {path.name: path.read_bytes() for path in paths if path.is_file()}


def write_example(folder: Path) -> Path:
    """Copy the example into a folder and return its study file. A file that differs is never replaced."""
    return write_case(folder, example_files())


def write_case(folder: Path, contents: Mapping[str, bytes]) -> Path:
    """Write files that are the user's to edit, unless one would replace something else."""
    files = {folder / name: content for name, content in contents.items()}
    in_the_way = [
        Fault("is already there and would be replaced; move it, or choose another folder", str(path))
        for path, content in files.items()
        if path.exists() and not (path.is_file() and path.read_bytes() == content)
    ]
    if in_the_way:
        raise InputError(in_the_way)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in files.items():
            path.write_bytes(content)
    except OSError as error:
        raise InputError([Fault(f"cannot be written ({error.strerror})", str(folder))]) from None
    return folder / "study.toml"
