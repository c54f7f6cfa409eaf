"""Cells that are names, codes and truth values. They stay text, whatever they look like."""

import re
from collections.abc import Callable, Iterable
from typing import Any

from experiments.inputs import limits

_SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|[A-Z/0]+!)")
# Lisbon (LIS), Lisbon (LIS / LPPT), LIS - Lisbon or LIS (Lisbon)
_NAMED = re.compile(
    r".*[a-z].* \(([A-Z]{3}|[A-Z0-9]{2})(?: ?/ ?[A-Z]{4})?\)|([A-Z]{3}) (?:- |\()[^(]*[a-z].*"
)
_TRUTH = dict.fromkeys(("true", "t", "yes", "y", "1", "wahr", "vrai", "ja", "oui"), True)
_TRUTH |= dict.fromkeys(("false", "f", "no", "n", "0", "falsch", "faux", "nein", "non"), False)


def lenient(parser: Callable[[str], Any], filler: Any) -> Callable[[str], Any]:
    """A parser that gives `filler` for a cell that it cannot read."""

    def parse(text: str) -> Any:
        try:
            return parser(text)
        except ValueError:
            return filler

    return parse


def check_not_error(text: str) -> None:
    if text == "#UNCALCULATED!":
        raise ValueError("the cell's formula has no stored result; open the workbook and save it again")
    if _SPREADSHEET_ERROR.fullmatch(text):
        raise ValueError("the cell holds a spreadsheet error in place of a value")


def parse_name(text: str, most: int = limits.NAME_CHARACTERS) -> str:
    """Free text on one line. A whole number loses the ".0" that data tools give it."""
    text = " ".join(text.split())
    if len(text) > most:
        raise ValueError(f"{text[:20]!r}... is over the limit of {most} characters")
    if not text.isprintable() or "\ufffd" in text:
        raise ValueError(f"{text!r} holds a character that cannot be shown; type the cell again")
    return re.sub(r"^(\d+)[.,]0+$", r"\1", text) if text.endswith("0") else text


def parse_code(text: str) -> str:
    if named := _NAMED.fullmatch(text):
        return named[1] or named[2]
    code = parse_name(text, limits.CODE_CHARACTERS).upper()
    return code.removesuffix(".") or code


def split_route(text: str) -> tuple[str, str]:
    ends = re.findall(r"\(([A-Z]{3})\)", text) or re.findall(r"\w+", text.upper().replace(" TO ", " "))
    if len(ends) == 1 and len(ends[0]) in (6, 8):
        ends = [ends[0][: len(ends[0]) // 2], ends[0][len(ends[0]) // 2 :]]
    if len(ends) != 2:
        raise ValueError(f"{text!r} is not one origin and one destination, like LIS-MAD")
    return ends[0], ends[1]


def parse_flight(text: str) -> str:
    """A flight number without leading zeros, then any suffix. Other labels are kept as they are."""
    if re.fullmatch(r"[1-9][.,' ]\d{3}", text):  # a spreadsheet's thousands separator
        return text[0] + text[2:]
    if (code := parse_code(text)) in ("NAN", "N/A", "NULL", "-"):
        raise ValueError("the value is missing")
    match = re.fullmatch(r"0*(\d+) ?([A-Z]?)", code)
    return match[1] + match[2] if match else code


def without_carrier(flight: str, carrier: str) -> str:
    """145 from XX145 or XX 0145."""
    rest = flight.removeprefix(carrier).lstrip(" -")
    return parse_flight(rest) if rest != flight and rest[:1].isdigit() and not carrier.isdigit() else flight


def parse_truth(text: str) -> bool:
    try:
        return _TRUTH[parse_name(text).lower()]
    except KeyError:
        raise ValueError(f"{text!r} is neither true nor false") from None


def spellings(names: Iterable[str]) -> dict[str, str]:
    """One spelling for each name that differs only in letter case, by its folded form."""
    worst_first = sorted(set(names), key=lambda name: (name.islower(), name.isupper(), name), reverse=True)
    return {name.casefold(): name for name in worst_first}
