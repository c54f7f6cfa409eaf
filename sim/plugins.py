"""Classes named by import path, and messages that point to the line at fault in a user's file."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib import import_module
from inspect import getfile, getsourcelines
from pathlib import Path
from traceback import walk_tb
from typing import Any, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Plugin:
    kind: str  # such as "generator"
    name: str  # one of `built_in`, or "package.module:Class"
    built_in: Mapping[str, str]  # names and their import paths
    error: type[Exception]
    passing: tuple[type[Exception], ...] = ()  # our own errors, which may rise through the user's code

    def __str__(self) -> str:
        return f"{self.kind} {self.name!r}"

    def load(self, method: str) -> Any:
        """The class, which must have this method; it is written like "sample(count, seed)"."""
        found = self.find()
        if not callable(getattr(found, method.partition("(")[0], None)):
            raise self.error(f"{self} must be a class with a method {method}{self.place()}")
        return found

    def instance(self, kind: type[T]) -> T:
        """What the name leads to, which must be of this kind."""
        if not isinstance(found := self.find(), kind):
            wanted = f"{kind.__module__}.{kind.__name__}(...)"
            raise self.error(f"{self} must be made by {wanted}, but is of type {type(found).__name__}")
        return found

    def find(self) -> Any:
        module, _, attribute = self.built_in.get(self.name, self.name).partition(":")
        if not module or not attribute:
            raise self.error(
                f"there is no {self}; use one of {', '.join(self.built_in)}, "
                "or name your own as package.module:Class"
            )
        with self.blamed("cannot be loaded"):
            return getattr(import_module(module), attribute)

    def place(self, method: str = "") -> str:
        """Where the user defines the class, or this method of it: for a fault that raised nothing there."""
        module, _, attribute = self.name.partition(":")
        with suppress(KeyError, AttributeError, TypeError, OSError):
            found = getattr(sys.modules[module], attribute)
            found = getattr(found, method, found)
            return f" ({Path(getfile(found)).name}, line {getsourcelines(found)[1]})"
        return ""

    @contextmanager
    def blamed(self, failing: str, method: str = "") -> Iterator[None]:
        """Report whatever a user's code raises as bad input. The project's own errors pass as they are."""
        try:
            yield
        except (Exception, SystemExit) as error:
            if self.name in self.built_in or isinstance(error, self.passing):
                raise
            place = self._raised_at(error) or self.place(method)
            raise self.error(f"{self} {failing}: {type(error).__name__}: {error}{place}") from error

    def _raised_at(self, error: BaseException) -> str:
        package = self.name.partition(":")[0].partition(".")[0]
        places = [
            f" ({Path(frame.f_code.co_filename).name}, line {line})"
            for frame, line in walk_tb(error.__traceback__)
            if frame.f_globals.get("__name__", "").partition(".")[0] in (package, "__main__")
        ]
        return places[-1] if places else ""


def split_path(name: str) -> tuple[str, str]:
    """The folder and the import path: "../mine.py:Class" is "mine:Class" in "../"."""
    module, _, attribute = name.replace("\\", "/").rpartition(":")
    folder, slash, module = module.rpartition("/")
    return folder + slash, f"{module.removesuffix('.py')}:{attribute}"
