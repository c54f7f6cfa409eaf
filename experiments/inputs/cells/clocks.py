"""Times of day, days of the week and UTC offsets as people write them."""

import re
from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from typing import NamedTuple

from experiments.inputs.cells.codes import lenient
from experiments.inputs.cells.languages import DAYS, number_among
from sim.network import DAY

_CLOCK = re.compile(r"(\d{1,2}) ?[:h] ?(\d\d)(?::(\d\d(?:[.,]\d+)?))?")
_DOTTED = re.compile(r"(\d{1,2})\.(\d\d)")
_DIGITS = re.compile(r"(\d{1,4})(?:[.,]0)?|(\d{3,4})[.,]0+")
_FRACTION = re.compile(r"0?[.,]\d+(?:e-\d+)?|\d[.,]\d+e-\d+|1[.,]\d{5,}")
_LATER_DAY = re.compile(r"(.+?) ?\(?([+-][0-6])\)?")
# A spreadsheet holds a time as an instant on its day zero, and 24:00 as the start of day one.
_DAY_ZERO = re.compile(r"(1899-12-3[01]|1900-01-0[01]|1904-01-0[12])(?:[t ]|$)")
_STAMP = re.compile(
    r"(?:(?P<date>.{4,}?\d)(?:t|,? (?:at |- )?))?(?P<clock>(?:\d\d?[:.]\d\d(?::\d\d(?:\.\d+)?)?|"
    r"\d{4})(?: ?[ap]m)?)"
    r" ?(?:(?P<zone>z|utc|gmt|(?:utc|gmt)?[+-]\d\d(?::?\d\d)?)|lt?)?",
    re.IGNORECASE,
)
WEEKDAYS = tuple(names.split()[0] for names in DAYS)
EVERY_DAY = 0b1111111
_TWO_LETTERS = {name[:2]: day for day, name in enumerate(WEEKDAYS, 1)}


class Stamp(NamedTuple):
    date: str  # blank if the cell has none
    clock: str
    offset: int | None  # minutes ahead of UTC


def split_stamp(text: str) -> Stamp:
    """The parts of a cell like 2026-01-12T08:05+01:00, 46034.3368 or 08:05."""
    if serial := re.fullmatch(r"([2-7]\d{4})[.,](\d+)", text):
        minutes = round(float(f"0.{serial[2]}") * DAY)
        return Stamp(serial[1], f"{minutes // 60}:{minutes % 60:02d}", None)
    if unix := re.fullmatch(r"(1\d{9})(000)?(\.0)?", text):
        moment = datetime.fromtimestamp(int(unix[1]), UTC)
        return Stamp(f"{moment:%Y-%m-%d}", f"{moment:%H:%M:%S}", 0)
    if digits := re.fullmatch(r"(\d{8})(\d{4})(00)?", text):
        return Stamp(digits[1], digits[2], None)
    match = _STAMP.fullmatch(text) if len(text) < 60 and not _DAY_ZERO.match(text.lower()) else None
    if match is None:
        return Stamp("", text, None)
    zone, offset = match["zone"], None
    if zone:
        hours, minutes = divmod(int(re.sub(r"\D", "", zone).ljust(4, "0")), 100)
        offset = (60 * hours + minutes) * (-1 if "-" in zone else 1)
    return Stamp(match["date"] or "", match["clock"], offset)


def split_day(text: str) -> tuple[str, int | None]:
    """The time and the days later of an arrival like 06:10+1."""
    match = _LATER_DAY.fullmatch(text) if "e-" not in text.lower() else None
    return (match[1], int(match[2])) if match else (text, None)


def clock_parser(texts: Iterable[str]) -> Callable[[str], int]:
    """A parser of minutes after midnight. The whole column shows what a bare 5 or 0.25 means."""
    shown = [split_day(text)[0] for text in texts]
    compact = any(re.fullmatch(r"\d{3,4}([.,]0+)?", text) for text in shown)
    tails = {match[2] for text in shown if (match := _DOTTED.fullmatch(text)) and match[1] != "0"}
    dotted = tails == {"00"} or bool(tails - {"00", "25", "50", "75"})  # 8.25 and 9.50 may be decimal hours
    fractions = not dotted and any(_FRACTION.fullmatch(text.lower()) for text in shown)

    def parse(given: str) -> int:
        text = _DAY_ZERO.sub("", given.lower()) or "24:00"
        if half := re.fullmatch(r"(\d{1,2})(?:[:.]?(\d\d)(?::00)?)? ?([ap])\.?m?\.?", text):
            hour = int(half[1]) % 12 + 12 * (half[3] == "p") if 1 <= int(half[1]) <= 12 else 99
            return _minutes(given, hour, int(half[2] or 0))
        if match := _CLOCK.fullmatch(text):
            return _minutes(given, int(match[1]), int(match[2]), float((match[3] or "0").replace(",", ".")))
        if dotted and (match := _DOTTED.fullmatch(text)):
            return _minutes(given, int(match[1]), int(match[2]))
        if fractions and not compact and (_FRACTION.fullmatch(text) or text in ("1", "1.0")):
            return _day_fraction(given)
        if match := _DIGITS.fullmatch(text):
            digits = match[1] or match[2]
            if compact or not int(digits):
                return _minutes(given, *divmod(int(digits), 100))
            raise ValueError(f"{given!r} could be hours or minutes; write the time like 08:05")
        raise ValueError(f"{given!r} is not a time of day; write it like 08:05")

    return parse


def minutes_of_day(text: str) -> int:
    if not re.fullmatch(r"\d{1,4}([.,]0+)?", text) or (minutes := int(re.split("[.,]", text)[0])) > DAY:
        raise ValueError(f"{text!r} is not a number of minutes after midnight, as the header says")
    return minutes


def _minutes(given: str, hour: int, minute: int, second: float = 0.0) -> int:
    if minute > 59 or second >= 60 or 60 * hour + minute + second / 60 > DAY:
        raise ValueError(f"{given!r} is not a time of day; times run from 00:00 to 24:00")
    if 1 < second < 59:
        raise ValueError(f"{given!r} has seconds; write whole minutes, like 08:05")
    return 60 * hour + minute + round(second / 60)


def _day_fraction(given: str) -> int:
    minutes = float(given.replace(",", ".")) * DAY
    if abs(minutes - round(minutes)) > 0.1 or minutes > DAY:
        raise ValueError(f"{given!r} is not a whole minute as a fraction of a day; write the time like 08:05")
    return round(minutes)


def parse_days(given: str) -> int:
    """Days of the week as bits, Monday lowest."""
    text = re.sub(r"^(\d+)[.,]0$", r"\1", given.lower())
    text = re.sub(
        r"^0[.,](?=\d)", ".", text.removesuffix(" only")
    )  # a spreadsheet takes .234567 for a number
    if text in ("daily", "every day", "all", "dly", "t\u00e4glich", "quotidien", "diario"):
        return EVERY_DAY
    if re.fullmatch(r"(x|ex|except) ?[1-7]{1,6}", text):
        return EVERY_DAY & ~_bits(int(digit) for digit in text if digit.isdigit())
    days = _by_place(text) or _by_digit(text) or _by_name(text)
    if not days or len(set(days)) < len(days):
        raise ValueError(f"{given!r} does not name days of the week; write them like 1.3.5.., Monday being 1")
    return _bits(days)


def _bits(days: Iterable[int]) -> int:
    return sum({1 << (day - 1) for day in days})


def _by_place(text: str) -> list[int]:
    """Seven places, each with its day's mark or a filler: 1030500, M.W.F.., 1010100 or YNYNYNN."""
    for marks, padded in (("1234567", text.zfill(7)), ("mtwtfss", text), ("1" * 7, text), ("y" * 7, text)):
        if len(padded) == 7 and all(
            c == mark or c in "0.-_ *·n" for c, mark in zip(padded, marks, strict=True)
        ):
            return [day + 1 for day in range(7) if padded[day] == marks[day]]
    return []


def _by_digit(text: str) -> list[int]:
    if span := re.fullmatch(r"([1-7]) ?- ?([1-7])", text):
        first, last = int(span[1]), int(span[2])
        if last == first + 2:
            raise ValueError(
                f"{text!r} could mean days {first} and {last} or a range; list the days, like 135"
            )
        return list(range(first, last + 1))
    dashes_fill = all(int(b) - int(a) == 2 for a, b in re.findall(r"(?=(\d)-(\d))", text))
    listed = re.fullmatch(r"[1-7.,;/_ *·-]+", text) and dashes_fill
    return [int(digit) for digit in text if digit.isdigit()] if listed else []


def _by_name(text: str) -> list[int]:
    days: list[int] = []
    for part in re.split(r"[ ,;/+&.]+", re.sub(r" ?- ?| to ", "-", text).strip(".")):
        ends = [_weekday(word) for word in part.split("-")]
        if not all(ends) or len(ends) > 2:
            return []
        days += [(ends[0] - 1 + step) % 7 + 1 for step in range((ends[-1] - ends[0]) % 7 + 1)]
    return days


def _weekday(word: str) -> int:
    """Two letters are too few in other languages: Di is Tuesday in German, and Sunday in French."""
    return _TWO_LETTERS.get(word, 0) if len(word) < 3 else number_among(DAYS, word)


def parse_day(text: str) -> int:
    """One day of the week; Monday is 1."""
    bits: int = lenient(parse_days, 0)(text)
    if bits.bit_count() != 1:
        raise ValueError(f"{text!r} is not one day of the week; write 1 for Monday up to 7 for Sunday")
    return bits.bit_length()


def _offset_readings(text: str) -> dict[str, int]:
    """Minutes ahead of UTC, under each notation that the text fits."""
    text = re.sub(r"^(utc|gmt|z)|\s|h$", "", text.lower()).replace(",", ".") or "0:00"
    if not (match := re.fullmatch(r"([+-]?)(\d{1,4})(?:([:.])(\d+)(?::00)?)?", text)):
        return {}
    sign, whole, mark, rest = -1 if match[1] == "-" else 1, int(match[2]), match[3], match[4] or "0"
    readings: dict[str, float] = {}
    if mark and len(rest) == 2 and int(rest) < 60:
        readings["clock"] = 60 * whole + int(rest)
    if mark != ":":
        number = float(f"{whole}.{rest}")
        readings |= {"hours": 60 * number, "minutes": number, "days": DAY * number}
        if number.is_integer() and whole % 100 < 60:
            readings["hhmm"] = 60 * (whole // 100) + whole % 100
        if not mark and len(match[2]) == 4:
            readings = {name: value for name, value in readings.items() if name == "hhmm"}
    quarters = {name: value / 15 for name, value in readings.items() if value <= 14 * 60}
    return {name: sign * 15 * round(q) for name, q in quarters.items() if abs(q - round(q)) < 0.01}


def offset_parser(texts: Iterable[str]) -> Callable[[str], int]:
    """A parser of minutes ahead of UTC. The whole column shows whether 330 is 3:30 or 330 minutes."""
    fitting = [set(readings) for text in texts if text and (readings := _offset_readings(text))]
    shared = set.intersection(*fitting) if fitting else set()

    def parse(text: str) -> int:
        readings = _offset_readings(text)
        values = {value for name, value in readings.items() if name in shared} or set(readings.values())
        if len(values) != 1:
            problem = "could be read in more than one way" if values else "is not an offset from UTC"
            raise ValueError(f"{text!r} {problem}; write it like +05:30 or -08:00")
        return values.pop()

    return parse
