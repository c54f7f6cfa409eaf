"""Check nested dicts against settings dataclasses, key by key, so that every fault is found."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from datetime import date, time
from difflib import get_close_matches
from functools import cache
from math import isnan
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from pydantic import AfterValidator, ConfigDict, TypeAdapter, ValidationError

from experiments.inputs.limits import NUMBER

Settings = TypeVar("Settings")
KeyPath = tuple[str, ...]
KeyFault = tuple[KeyPath, str]

NOT_A_KEY = {"key": False}  # field metadata: set by the program, never by the file
MAX_DEPTH = 32
TOO_DEEP = f"nests lists or tables more than {MAX_DEPTH} deep, which is the limit"

_RULES = ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)
_DEMANDS = {
    "greater_than": "more than {gt:,}",
    "greater_than_equal": "at least {ge:,}",
    "less_than": "less than {lt:,}",
    "less_than_equal": "at most {le:,}",
    "too_short": "a list of at least {min_length}",
    "too_long": "a list of {max_length}",
    "missing": "a pair like [least, most]",
    "finite_number": "a finite number",
    "literal_error": "one of {expected}",
    "bool": "true or false",
    "date": "a date such as 2026-01-12",
    "dict": "a table of keys",
    "float": "a number",
    "int": "a whole number",
    "path": "a file name",
    "string": "text",
    "tuple": "a list",
}


def one_of(names: Callable[[], Iterable[str]]) -> AfterValidator:
    """The names are looked up at each check, since a table may have gained an entry since it was imported.

    A user's own, written "module:name", is not loaded here: reading a study runs no code.
    """

    def check(name: str) -> str:
        if all(name.rpartition(":")):
            return name
        choices: Any = tuple(names())
        allowed: Any = Literal[choices]
        return TypeAdapter[str](allowed).validate_python(name)

    return AfterValidator(check)


@cache
def setting_types(kind: Any) -> dict[str, Any]:
    """The keys of a settings dataclass, with their types."""
    hints = get_type_hints(kind, include_extras=True)
    for entry in fields(kind):
        if table := entry.metadata.get("choices"):
            hints[entry.name] = Annotated[str, one_of(table.keys)]
    return {entry.name: hints[entry.name] for entry in fields(kind) if entry.metadata.get("key", True)}


def all_keys(kind: Any, parent: KeyPath = ()) -> Iterator[KeyPath]:
    """Every key that takes a value, in this dataclass and those inside it."""
    for name, hint in setting_types(kind).items():
        if section := _section(hint):
            yield from all_keys(section, (*parent, name))
        else:
            yield (*parent, name)


def build_settings(kind: type[Settings], values: Any, folder: Path) -> tuple[Settings, list[KeyFault]]:
    """The settings, with defaults in place of faulty keys, and the faults. Paths start from `folder`."""
    if _too_deep(values):
        return kind(), [((), TOO_DEEP)]
    builder = _Builder(kind, folder)
    return builder.section(kind, values, ()), builder.faults


class _Builder:
    def __init__(self, root: type[Any], folder: Path) -> None:
        self.root = root
        self.folder = folder
        self.faults: list[KeyFault] = []

    def section(self, kind: Any, values: Any, where: KeyPath) -> Any:
        if isinstance(values, kind):
            return values
        if not isinstance(values, Mapping):
            self.faults.append((where, f"must be a section headed [{'.'.join(where)}], not {_shown(values)}"))
            return kind()
        hints = setting_types(kind)
        accepted = {}
        for name, value in values.items():
            key = (*where, str(name))
            if name not in hints:
                self.faults.append((key, self._unknown(key, list(hints))))
            elif section := _section(hints[name]):
                accepted[name] = self.section(section, value, key)
            else:
                try:
                    accepted[name] = _in_range(key, self._value(hints[name], value))
                except ValueError as error:
                    self.faults += [((*key, *entry), text) for entry, text in _messages(error, value)]
        try:
            return kind(**accepted)
        except ValueError as error:
            self.faults.append((where, str(error)))
            return kind()

    def _value(self, hint: Any, value: Any) -> Any:
        kinds = _alternatives(hint)
        if NoneType in kinds and isinstance(value, str) and not value.strip():
            return None
        if any(get_origin(kind) is Literal and value in get_args(kind) for kind in kinds[1:]):
            return value
        if Path in kinds and isinstance(value, str | Path | int) and not isinstance(value, bool):
            return resolve_path(str(value), self.folder)
        if get_origin(kinds[0]) is tuple:
            paths = Path in get_args(kinds[0])  # a file's name may hold a comma
            value = [value] if paths and isinstance(value, str | Path) else _listed(value)
            if paths and isinstance(value, list | tuple):
                return tuple(self._value(Path, each) for each in value)
        if get_origin(kinds[0]) is dict and get_origin(get_args(kinds[0])[1]) is tuple:
            value = {k: _listed(v) for k, v in value.items()} if isinstance(value, Mapping) else value
        if get_origin(kinds[0]) is dict and Any not in _leaf_types(hint):
            value = _dates_as_text(value)
        # Pydantic would read true as 1 and 0 as a date, and lets nan through a type that takes anything.
        for leaf in _leaves(value):
            if isinstance(leaf, float) and isnan(leaf):
                raise ValueError("must not be nan")
            if isinstance(leaf, bool) and not {bool, Any} & set(_leaf_types(hint)):
                raise ValueError(f"cannot be {_shown(leaf)}")
            if isinstance(leaf, int | float) and date in _leaf_types(hint):
                raise ValueError(f"must be {_DEMANDS['date']}, not {leaf}")
        return TypeAdapter(hint, config=_RULES).validate_python(value)

    def _unknown(self, key: KeyPath, siblings: list[str]) -> str:
        name = key[-1].lower().replace("-", "_").replace(" ", "_")
        elsewhere = [other for other in all_keys(self.root) if other[-1] == name and other[:-1] != key[:-1]]
        if elsewhere and name not in siblings:
            places = [
                f"under [{'.'.join(k[:-1])}]" if k[:-1] else "above the first section" for k in elsewhere
            ]
            return f"unknown key here; it belongs {' or '.join(places)}"
        if close := get_close_matches(name, siblings, n=1):
            return f"unknown key; did you mean {close[0]}?"
        return f"unknown key; the keys here are {', '.join(siblings)}"


def _in_range(key: KeyPath, value: Any) -> Any:
    """An amount has the limit of a table's cell. Only the solver's own limits may be as good as infinite."""
    if isinstance(value, float) and abs(value) > NUMBER and key[0] != "solver":
        raise ValueError(f"must be at most {NUMBER:g} in size, not {value:g}")
    return value


def _too_deep(values: Any) -> bool:
    level = [values]
    for _ in range(MAX_DEPTH + 1):
        nested = (each for each in level if isinstance(each, Mapping | list | tuple))
        level = [part for each in nested for part in (each.values() if isinstance(each, Mapping) else each)]
    return bool(level)


def resolve_path(text: str, folder: Path) -> Path:
    """A path from a study file, which may have been written on Windows."""
    if "\0" in text:
        raise ValueError("must be a file name, without a null character")
    try:
        path = folder / Path(text.strip()).expanduser()
        return path if "\\" not in text or path.exists() else folder / text.strip().replace("\\", "/")
    except (OSError, RuntimeError) as error:
        raise ValueError(f"cannot be used as a file name: {error}") from None


def _section(hint: Any) -> type[Any] | None:
    return hint if isinstance(hint, type) and is_dataclass(hint) else None


def _alternatives(hint: Any) -> list[Any]:
    if get_origin(hint) is Annotated:
        return _alternatives(get_args(hint)[0])
    if get_origin(hint) in (Union, UnionType):
        return [kind for part in get_args(hint) for kind in _alternatives(part)]
    return [hint]


def _leaf_types(hint: Any) -> Iterator[Any]:
    for kind in _alternatives(hint):
        if get_origin(kind) in (tuple, dict):
            for part in get_args(kind):
                yield from _leaf_types(part)
        else:
            yield Any if _section(kind) else kind


def _leaves(value: Any) -> Iterator[Any]:
    if isinstance(value, Mapping | list | tuple):
        for part in value.values() if isinstance(value, Mapping) else value:
            yield from _leaves(part)
    else:
        yield value


def _listed(value: Any) -> Any:
    """One value, or words with commas between, where a list is wanted."""
    if isinstance(value, str):
        return [word.strip() for word in value.split(",") if word.strip()]
    return [value] if isinstance(value, int | float | Mapping) else value


def _dates_as_text(value: Any) -> Any:
    """TOML reads 08:00:00 and 2026-01-12 without quotes, where a table's cell is meant."""
    if isinstance(value, Mapping):
        return {name: _dates_as_text(part) for name, part in value.items()}
    return value.isoformat() if isinstance(value, date | time) else value


def _entry(value: Any, place: Sequence[int | str]) -> KeyPath:
    """The keys that lead through a table of keys to the value at fault."""
    if place and isinstance(value, Mapping) and place[0] in value:
        return (str(place[0]), *_entry(value[place[0]], place[1:]))
    return ()


def _messages(error: ValueError, value: Any) -> list[KeyFault]:
    if not isinstance(error, ValidationError):
        return [((), str(error))]
    by_value: dict[str, KeyFault] = {}  # a union fails once for each of its members
    for detail in error.errors():
        if any("GeneratorVariant" in str(part) for part in detail["loc"]):
            return [
                ((), 'each must be a name, or a table like { name = "sobol", label = "s", options = {} }')
            ]
        demand = _DEMANDS.get(detail["type"]) or _DEMANDS.get(detail["type"].split("_")[0])
        shown = _shown(detail["input"])
        if by_value and detail["type"] in ("too_short", "literal_error") and not detail["loc"][1:]:
            continue  # short only because its items were refused
        message = (
            f"must be {demand.format(**detail.get('ctx', {}))}, not {shown}" if demand else detail["msg"]
        )
        choices = re.findall("'(.*?)'", detail.get("ctx", {}).get("expected", ""))
        if close := get_close_matches(str(detail["input"]).lower(), choices, n=1):
            message += f"; did you mean {close[0]}?"
        by_value.setdefault(shown, (_entry(value, detail["loc"]), message))
    return list(by_value.values())


def _shown(value: Any) -> str:
    text = json.dumps(value, default=str, ensure_ascii=False) if not isinstance(value, float) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."
