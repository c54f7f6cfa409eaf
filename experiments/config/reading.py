"""Read a study file, however it was saved, and the overrides given beside it."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from experiments.config.schema import Config, overridden, split_key
from experiments.config.validation import TOO_DEEP, KeyPath, build_settings
from experiments.faults import Fault, InputError
from experiments.inputs.tabular.files import marked_encoding

MAX_STUDY_BYTES = 10_000_000
StudySource = str | PathLike[str] | Mapping[str, Any]
_NO_FILE = "study dict"  # stands for the file in messages

_TOML_HINTS = {
    "[“”‘’]": "use straight quotes",  # noqa: RUF001
    r'"[^"]*\\': "write a path with / or in 'single quotes'",
    r"=\s*(True|False|TRUE|FALSE)\b": "write true and false in lower case",
    r"=\s*[-+]?\d+,\d": "write numbers with a decimal point and no thousands separator",
    r"=\s*\[?\s*[A-Za-z]": "text needs quotes",
    r"^[^=\[]*[,;\t][^=]*$": "this looks like a table; give the study file that names it",
}


class ConfigError(InputError):
    """Faults in a study file. `usable` is the rest of it, if its [case] is sound enough to read."""

    def __init__(self, faults: Iterable[Fault], usable: Config | None = None) -> None:
        super().__init__(faults)
        self.usable = usable


def load_config(path: StudySource, overrides: Mapping[str, Any] | None = None) -> Config:
    """Read a study file and check every key.

    :param path: the file, or a folder that holds a study.toml. A dict in the shape of the file will
        do too, and its paths start from the working directory.
    :param overrides: values by dotted key, such as `{"model.name": "fam"}`, which replace the file's.
    :returns: the settings, with defaults for the keys that are not given.
    :raises InputError: if the file cannot be read as TOML.
    :raises ConfigError: an InputError that lists every faulty key.
    """
    if isinstance(path, Mapping):
        values, text, path = dict(path), "", Path(_NO_FILE)
    else:
        path = Path(path, "study.toml") if Path(path).is_dir() else Path(path)
        values, text = read_toml(path)
    overrides = overrides or {}
    config, found = build_settings(Config, overridden(values, overrides), path.absolute().parent)
    config = replace(config, path=path.absolute())
    if not found:
        return config
    lines, set_keys = key_lines(text), [split_key(key) for key in overrides]
    faults = []
    for key, message in found:
        if any(
            key[: len(given)] == given or (given[: len(key)] == key and key not in lines)
            for given in set_keys
        ):
            faults.append(Fault(message, "--set", column=".".join(key)))
        else:
            line = next((lines[key[:n]] for n in range(len(key), 0, -1) if key[:n] in lines), None)
            faults.append(Fault(message, path.name, line, ".".join(key)))
    sound = "case" in values and not any(key[:1] in ((), ("case",)) for key, _ in found)
    raise ConfigError(sorted(faults, key=lambda fault: fault.row or 0), config if sound else None)


def parse_override(text: str) -> tuple[str, Any]:
    """Split "key=value". The value is TOML, but a bare word is a string."""
    key, equals, value = text.partition("=")
    if not equals or not split_key(key.strip()):
        raise InputError([Fault(f"{text!r} must be key=value, like model.name=dfam1", "--set")])
    try:
        return key.strip(), _parse_value(value.strip())
    except RecursionError:
        raise InputError([Fault(TOO_DEEP, "--set", column=key.strip())]) from None


def _parse_value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except ValueError:
        if text.startswith("[") and text.endswith("]"):  # the shell has eaten the quotes
            return [_parse_value(word.strip()) for word in text[1:-1].split(",") if word.strip()]
        return text


def read_toml(path: Path) -> tuple[dict[str, Any], str]:
    """A TOML file's values and its text."""
    try:
        with path.open("rb") as stream:
            data = stream.read(MAX_STUDY_BYTES + 1)
    except OSError as error:
        raise InputError([Fault(f"cannot be read: {error.strerror}", str(path))]) from None
    if len(data) > MAX_STUDY_BYTES:
        raise InputError([Fault(f"is over {MAX_STUDY_BYTES:,} bytes, too large for settings", str(path))])
    text = re.sub(r"\r+\n|\r", "\n", _decode(data)).strip("\ufeff\x1a")
    # Pasting from a web page brings no-break spaces; only a quoted one can be meant.
    text = re.sub(r"""("[^"\n]*"|'[^'\n]*')|\xa0""", lambda match: match[1] or " ", text)
    try:
        return tomllib.loads(text), text
    except RecursionError:
        raise InputError([Fault(TOO_DEEP, path.name)]) from None
    except ValueError as error:  # also for a number of thousands of digits
        raise InputError([_syntax_fault(str(error), text, path.name)]) from None


def _decode(data: bytes) -> str:
    try:
        return data.decode(marked_encoding(data) or "utf-8")
    except UnicodeDecodeError:
        # Keys are ASCII, so a wrong guess at the code page can only show as a name that is not found.
        return data.decode("cp1252", errors="replace")


def _syntax_fault(error: str, text: str, file: str) -> Fault:
    place = re.search(r" \(at line (\d+), column \d+\)", error)
    if not place:
        return Fault(f"is not valid TOML: {error}", file)
    line = text.split("\n")[int(place[1]) - 1].strip()
    hint = next((f"; {hint}" for pattern, hint in _TOML_HINTS.items() if re.search(pattern, line)), "")
    reason = error[: place.start()].lower().replace("cannot overwrite a value", "the key is given twice")
    return Fault(f"{line[:60]!r} is not valid TOML ({reason}){hint}", file, int(place[1]))


def key_lines(text: str) -> dict[KeyPath, int]:
    """The line on which each section and key first appears."""
    lines: dict[KeyPath, int] = {}
    section: KeyPath = ()
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*\[+([^\],]+)\]+\s*(#|$)", line):
            key = section = split_key(header[1])
        elif entry := re.match(r"\s*([^#=\[]+)=", line):
            key = section + split_key(entry[1].strip())
        else:
            continue
        for length in range(1, len(key) + 1):
            lines.setdefault(key[:length], number)
    return lines
