"""Generators named in a study file: built in, installed, or in a file beside the study."""

from __future__ import annotations

import importlib
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from experiments.faults import Fault, InputError

if TYPE_CHECKING:
    from sim.generators import Generator
    from sim.world import World

_lent: dict[str, str] = {}  # the study folder on sys.path, with the package that it was put there for


def make_user_generator(name: str, world: World, folder: Path) -> Generator:
    """A built-in generator, or "module:Class", whose module may lie in `folder`."""
    from sim.generators import GeneratorError, make_generator

    try:
        return make_generator(importable(name, folder), world)
    except GeneratorError as error:
        raise InputError([Fault(str(error))]) from error


def importable(name: str, folder: Path) -> str:
    """Let Python find the generator's module in `folder`; "mine.py:Class" is the same as "mine:Class"."""
    module, colon, attribute = name.partition(":")
    if not colon:
        return name
    module = module.removesuffix(".py")
    _forget_lent()
    if (path := str(folder.resolve())) not in sys.path:
        sys.path.append(path)  # last, so that a user's file hides no library
        if (package := module.partition(".")[0]) not in sys.modules:
            _lent[path] = package
    importlib.invalidate_caches()
    return f"{module}:{attribute}"


def _forget_lent() -> None:
    """Between studies the file may have been edited, or the next study may have one of the same name."""
    for path, package in _lent.items():
        with suppress(ValueError):
            sys.path.remove(path)
        for name in [name for name in sys.modules if name.partition(".")[0] == package]:
            if Path(getattr(sys.modules[name], "__file__", None) or "").is_relative_to(path):
                del sys.modules[name]
    _lent.clear()
