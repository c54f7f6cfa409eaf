"""The bundled example: a synthetic Gulf-hub carrier. `python -m experiments.example.make` remakes it."""

from pathlib import Path

from experiments.faults import Fault, InputError

__all__ = ["FOLDER", "write_example"]

FOLDER = Path(__file__).parent / "data"


def write_example(folder: Path) -> Path:
    """Copy the example into a folder and return its study file. A file that differs is never replaced."""
    files = {folder / path.name: path.read_bytes() for path in sorted(FOLDER.iterdir()) if path.is_file()}
    in_the_way = [
        Fault("is already there and is not the example's; move it, or choose another folder", str(path))
        for path, content in files.items()
        if path.exists() and not (path.is_file() and path.read_bytes() == content)
    ]
    if in_the_way:
        raise InputError(in_the_way)
    folder.mkdir(parents=True, exist_ok=True)
    for path, content in files.items():
        path.write_bytes(content)
    return folder / "study.toml"
