"""What the cells of a column look like. Each test takes its distinct cells, without blanks."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress

from experiments.inputs.cells.clocks import clock_parser, parse_days, split_stamp
from experiments.inputs.cells.codes import lenient, parse_code
from experiments.inputs.cells.dates import parse_date, split_period
from experiments.inputs.cells.languages import MONTHS, number_among

Shape = Callable[[Sequence[str]], bool]


def _mostly(test: Callable[[str], object]) -> Shape:
    """A slip in one cell should be a fault of that cell, and not make its column another."""
    passes = lenient(test, False)
    return lambda texts: sum(bool(passes(text)) for text in texts) > len(texts) / 2


def like(pattern: str) -> Shape:
    return _mostly(re.compile(pattern, re.IGNORECASE).fullmatch)


def _is_date(text: str) -> bool:
    """Bare numbers can be dates, but are far likelier to be something else."""
    if re.fullmatch(r"[\d.,]+", text) and not re.fullmatch(r"(19|20)\d{4}(\d\d)?|4\d{4}|.*\..*\..*", text):
        return False
    with suppress(ValueError):
        return parse_date(text, "dmy").year > 1904
    return parse_date(text, "mdy").year > 1904


def _is_roughly_date(text: str) -> bool:
    """Also dates that cannot be read, like 05JAN or 260105."""
    named = re.fullmatch(r"\d\d?\W*(\w{3,9})\W*", text)
    digits = re.fullmatch(r"[12]\d(0[1-9]|1[012])[0-3]\d|[0-3]\d[0-3]\d20\d\d", text)
    return bool(digits or (named and number_among(MONTHS, named[1]))) or _is_date(text)


DATES = _mostly(_is_date)
PERIODS = _mostly(lambda text: all(map(_is_date, split_period(text))))
ROUGH_DATES = _mostly(_is_roughly_date)
ROUGH_PERIODS = _mostly(lambda text: all(map(_is_roughly_date, split_period(text))))
STATIONS = _mostly(lambda text: re.fullmatch("[A-Z]{3,4}", parse_code(text)))
AIRLINE_CODES = like(r"(?-i:[A-Z][A-Z\d]|\d[A-Z])")
NO = re.compile(r"[-._*]|0([.,]0+)?|n|no|f|false", re.IGNORECASE)
CARRIERS = like(r"[a-z]\w\w?|\d[a-z]|.* \(\w\w\)")
NUMBERS = like(r"\D{0,4}\d[\d.,' :h]*\D{0,8}")
COUNTS = like(r"\d{1,4}(\.0+)?")
OPERATING = like(r"[onytf01]|yes|no|true|false|(non.?)?op(erating)?|marketing")
CODESHARE = like(r"[yntf01dplzsx*]|yes|no|true|false|(is.?)?(code.?shared?|operator)|operating|marketing")


def clocks(texts: Sequence[str]) -> bool:
    parse = clock_parser([split_stamp(text).clock for text in texts])
    return _mostly(lambda text: parse(split_stamp(text).clock) >= 0)(texts)


def flights(texts: Sequence[str]) -> bool:
    """A column of ones counts flights."""
    return like(r"(\w{2,3}[ -]?)?\d{1,4}(\.0+| ?[a-z])?")(texts) and not like(r"1([.,]0+)?")(texts)


def _is_month(text: str) -> bool:
    return bool(re.fullmatch(r"[mM]?(0?[1-9]|1[012])(\.0)?", text) or number_among(MONTHS, text))


months = _mostly(_is_month)
weekdays = _mostly(parse_days)


def day_patterns(texts: Sequence[str]) -> bool:
    """Days that cannot be counts of flights, as 7 or 14 can."""
    return weekdays(texts) and not all(re.fullmatch(r"\d\d?([.,]0+)?", text) for text in texts)


def services(texts: Sequence[str]) -> bool:
    """Other letters could be anything, but a passenger airline's service types include J."""
    words = r"^j$|passenger|pax|cargo|freight|charter|code.?share|^(bus|train|rail|truck)$"
    words += r"|passag[ei]|pasajer|passegger|\bcarga\b|fracht|\bfret\b"
    return any(re.search(words, text.lower()) for text in texts) and not any(
        map(re.compile(r"\d").search, texts)
    )
