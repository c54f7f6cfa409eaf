"""Dates as people write them."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from itertools import pairwise

from experiments.inputs.cells.languages import MONTHS, number_among, unaccented

_TIME = re.compile(r"[t ]\d{1,2}:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)? ?(z|utc|[+-]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_YEAR_LAST = re.compile(r"(\d{1,2})([/.\- ]) ?(\d{1,2})\2 ?(\d{4}|\d\d)\.?")
_QUARTER = re.compile(r"(\d{4})[-/ ]?q([1-4])|(?:q([1-4])|([1-4])q)[-/ ']?(\d{4}|\d\d)")
_SPREADSHEET_EPOCH = date(1899, 12, 30)


def _bare(text: str) -> str:
    text = re.sub(r"(?<=\d)[\u5e74\u6708m](?=\d)", "-", text.lower()).rstrip("\u6708\u65e5")  # also 2025M01
    return _WEEKDAY.sub("", _TIME.sub("", text if text.isascii() else unaccented(text))).strip(" ,")


def full_year(year: int) -> int:
    return year if year >= 100 else year + (1900 if year >= 70 else 2000)


def parse_date(given: str, order: str | None) -> date:
    """`order` is "dmy" or "mdy", and is needed only for a date like 01/02/2024."""
    text = _bare(given)
    match = _YEAR_LAST.fullmatch(text)
    if match and order is None and match[1].lstrip("0") != match[3].lstrip("0"):
        raise ValueError(
            f"{given!r} could have the day or the month first, and the file does not show which; "
            'set case.date_order to "dmy" or "mdy", or write dates like 2024-01-31'
        )
    try:
        if match:
            day, month = (match[3], match[1]) if order == "mdy" else (match[1], match[3])
            found = date(full_year(int(match[4])), int(month), int(day))
        else:
            found = _by_month_name(text) if re.search("[a-z]{3}", text) else _by_digits(text)
    except (ValueError, OverflowError):
        found = date.min
    if not 1900 <= found.year < 2200:
        among = f" with the {'month' if order == 'mdy' else 'day'} first, like the rest" if match else ""
        raise ValueError(f"{given!r} is not a date{among}; write it like 2024-01-31")
    return found


def is_quarter(text: str) -> bool:
    return bool(_QUARTER.fullmatch(text.lower()))


def split_period(text: str) -> tuple[str, str]:
    """The first and last date of a cell like 05JAN26-28MAR26, or of an IATA season like W25."""
    if season := re.fullmatch(r"(?:(s)(?:ummer)?|w(?:inter)?) ?(?:20)?(\d\d)(?:[/-]\d+)?", text.lower()):
        year = 2000 + int(season[2])
        changes = [date(year, 3, 31), date(year, 10, 31), date(year + 1, 3, 31)][not season[1] :]
        first, after, *_ = (day - timedelta(day.isoweekday() % 7) for day in changes)  # the last Sundays
        return str(first), str(after - timedelta(1))
    halves = re.split(r" (?:-+|to|/) ", text, flags=re.IGNORECASE)
    for mark in "-/ ":
        if len(halves) == 1 and text.count(mark) == 1:
            halves = text.split(mark)
    return (halves[0], halves[1]) if len(halves) == 2 else (text, "")


def _by_digits(text: str) -> date:
    if match := _QUARTER.fullmatch(text):
        return date(full_year(int(match[1] or match[5])), 3 * int(match[2] or match[3] or match[4]) - 2, 1)
    if match := re.fullmatch(r"(\d{4})[-/. ](\d{1,2})(?:[-/. ](\d{1,2}))?|(\d{4})(\d\d)(\d\d)?", text):
        year, month, day = match.groups()[:3] if match[1] else match.groups()[3:]
        return date(int(year), int(month), int(day or 1))
    if match := re.fullmatch(r"(\d{1,2})[-/.](\d{4})", text):
        return date(int(match[2]), int(match[1]), 1)
    if match := re.fullmatch(r"(\d{4})-?w(\d\d)", text):
        return date.fromisocalendar(int(match[1]), int(match[2]), 1)
    if match := re.fullmatch(r"([2-7]\d{4})([.,]0+)?", text):
        return _SPREADSHEET_EPOCH + timedelta(int(match[1]))
    raise ValueError(text)


def _by_month_name(text: str) -> date:
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b", " ", text)
    (word,) = re.findall("[a-z]+", text)
    numbers = re.findall(r"\d+", text)
    if len(numbers) == 1 and (len(numbers[0]) == 4 or text.startswith(word)):
        numbers.insert(0, "1")
    day, year = reversed(numbers) if numbers and len(numbers[0]) == 4 else numbers
    return date(full_year(int(year)), number_among(MONTHS, word), int(day))


def order_shown(texts: Iterable[str]) -> str | None:
    """Whether a column's dates put the day or the month first, if any of them shows it."""
    matches = [match for text in texts if (match := _YEAR_LAST.fullmatch(_bare(text)))]
    day_first = sum(int(match[1]) > 12 for match in matches)
    month_first = sum(int(match[3]) > 12 for match in matches)
    if day_first or month_first:
        return "dmy" if day_first >= month_first else "mdy"
    return None


def order_implied(texts: Iterable[str]) -> str | None:
    """The likely order: day first with dots, or the only order that spaces the dates evenly."""
    open_dates = [text for text in texts if _YEAR_LAST.fullmatch(_bare(text))]
    if open_dates and all("." in _bare(text) for text in open_dates):
        return "dmy"
    even = []
    for order in ("dmy", "mdy"):
        try:
            days = sorted({parse_date(text, order) for text in open_dates})
        except ValueError:
            continue
        gaps = {(later - earlier).days for earlier, later in pairwise(days)}
        if len(days) > 2 and (gaps in ({1}, {7}) or gaps <= {28, 29, 30, 31}):
            even.append(order)
    return even[0] if len(even) == 1 else None
