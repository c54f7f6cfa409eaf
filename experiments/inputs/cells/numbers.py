"""Numbers as people write them, with either decimal mark and any thousands separator."""

import re
from collections.abc import Iterable
from functools import cache
from math import isfinite

from experiments.inputs import limits
from experiments.inputs.cells.columns import Number
from experiments.inputs.cells.grid import Cell, text_of
from sim.network import BoolArray, FloatArray

_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)  # 1,234: just over one, or over a thousand
_PLAIN_DECIMAL = re.compile(r"\d+([.,])(?:\d\d?|\d{4,})", re.ASCII)  # by far the commonest cell
_DURATION = re.compile(r"(\d{1,3})(?::| ?h ?)([0-5]\d)(?::00| ?m(?:in)?)?", re.ASCII)
NOT_GIVEN = frozenset(("na", "n/a", "nan", "null", "none", "-"))
_ACCOUNTANTS_MINUS = re.compile(r"^\((.+)\)$|^(.+)-$")
_OTHER_MARK = {".": ",", ",": "."}


def _grammar(mark: str) -> re.Pattern[str]:
    group = f"[{_OTHER_MARK[mark]} ']"
    whole = (
        rf"\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"  # the last is Indian
    )
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[+-]?\d+)?", re.ASCII)


_GRAMMARS = {mark: _grammar(mark) for mark in ".,"}


@cache
def _unit_pattern(units: tuple[str, ...]) -> re.Pattern[str]:
    unit = "|".join(map(re.escape, units))
    return re.compile(rf"([+-]?)(?:({unit}) ?)?(.*?)(?: ?({unit}))?", re.DOTALL)


def split_unit(text: str, rule: Number) -> tuple[str, str]:
    """The digits, and whichever of the column's units stands beside them."""
    text = text.lower()
    if text.endswith((")", "-")):
        text = _ACCOUNTANTS_MINUS.sub(r"-\1\2", text)
    if not rule.unit.signs or (text[:1].isdigit() and text[-1].isdigit()):
        return text, ""
    match = _unit_pattern(rule.unit.signs).fullmatch(text)
    assert match  # every part is optional
    return match[1] + match[3], match[2] or match[4] or ""


def _read(digits: str, mark: str) -> float | None:
    if not _GRAMMARS[mark].fullmatch(digits):
        return None
    return float(digits.replace(_OTHER_MARK[mark], "").replace(" ", "").replace("'", "").replace(",", "."))


def marks_shown(cells: Iterable[Cell], rule: Number) -> set[str]:
    """The decimal marks that these cells prove: by 2.5 or 1,234.5, or by a latitude of 47.449."""
    shown: set[str] = set()
    for cell in cells:
        if isinstance(cell, str) and (plain := _PLAIN_DECIMAL.fullmatch(cell)):
            shown.add(plain[1])
        elif isinstance(cell, str) and ("." in cell or "," in cell):
            digits, unit = split_unit(cell, rule)
            readings = {mark: value for mark in ".," if (value := _read(digits, mark)) is not None}
            if len(readings) == 2:
                readings = {
                    m: value for m, value in readings.items() if _fits(_scaled(value, rule, unit), rule)
                }
            if len(readings) == 1:
                shown.update(readings)
    return shown


def _fits(value: float, rule: Number) -> bool:
    return rule.least <= value <= rule.most and (value.is_integer() or not rule.whole)


def is_ambiguous(cell: Cell, rule: Number) -> bool:
    return isinstance(cell, str) and bool(_EITHER.fullmatch(split_unit(cell, rule)[0]))


def parse_number(cell: Cell, rule: Number, mark: str | None) -> float:
    """One cell's value. `mark` is the decimal mark, needed only where the cell could be read both ways."""
    if isinstance(cell, str) and _PLAIN_DECIMAL.fullmatch(cell):
        value = _scaled(float(cell.replace(",", ".")), rule)
    elif isinstance(cell, str):
        unknown = rule.default is not None and not isfinite(rule.default)
        if rule.default is not None and unknown and cell.lower() in (*NOT_GIVEN, str(rule.default)):
            return rule.default
        value = _from_text(cell, rule, mark)
    else:
        value = _scaled(float(cell), rule)
    if problem := objection(value, rule):
        raise ValueError(f"{text_of(cell)} {problem}")
    return value


def _from_text(text: str, rule: Number, mark: str | None) -> float:
    if "min" in rule.unit.signs and (duration := _DURATION.fullmatch(text)):
        return 60.0 * int(duration[1]) + int(duration[2])
    digits, unit = split_unit(text, rule)
    if _EITHER.fullmatch(digits):
        if mark is None:
            large, small = re.sub("[.,]", "", digits), float(digits.replace(",", "."))
            raise ValueError(
                f"{text!r} could be {large} or {small:g} with a decimal mark, and the file does not show "
                'which; set case.decimal to "." or ",", or drop the thousands separators'
            )
        value = _read(digits, mark)
    elif (value := _read(digits, ".")) is None:
        value = _read(digits, ",")
    if value is None:
        raise ValueError(f"{text!r} is not a number")
    return _scaled(value, rule, unit)


def _scaled(value: float, rule: Number, sign: str = "") -> float:
    """In the column's unit. A unit in the cell outranks that of the header, but leaves its thousands."""
    factor = 0.01 if sign == "%" else 1 if sign and not rule.unit.anywhere else rule.factor
    if factor == 1 or not isfinite(value * factor):
        return value
    return float(round(value * factor) if rule.whole else f"{value * factor:.15g}")


def in_bulk(numbers: FloatArray, rule: Number) -> tuple[FloatArray, BoolArray]:
    """A column that is already numeric in its unit, and where it breaks its rule."""
    if rule.factor != 1:
        numbers = (numbers * rule.factor).round(0 if rule.whole else 12)
    wrong = (numbers < rule.least) | (numbers > min(rule.most, limits.NUMBER))
    return numbers, wrong | (rule.whole and numbers % 1 > 0)


def objection(value: float, rule: Number) -> str:
    """Why a column cannot take this value, if it cannot."""
    if value < rule.least:
        return "is negative" if rule.least == 0 else f"is below the least allowed, {rule.least:g}"
    if not value <= min(rule.most, limits.NUMBER):
        hint = "; write a percentage with its % sign" if "%" in rule.unit.signs else ""
        return f"is above the most allowed, {min(rule.most, limits.NUMBER):g}{hint}"
    if rule.whole and not value.is_integer():
        return "is not a whole number"
    return ""
