"""Units in a header, like "Range (nm)" or "Passengers, thousands a year", and their factors."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from experiments.inputs.cells.languages import ENGLISH, unaccented

_SIGNS = {"$": "usd", "€": "eur", "£": "gbp", "¥": "jpy"}
_CODES = re.findall(
    r"\w+", "usd eur gbp jpy chf aed qar sar cad aud nzd inr cny brl mxn sek nok dkk pln zar sgd hkd"
)
CURRENCIES = _SIGNS | {code: code for code in _CODES} | {"dollars": "usd", "euro": "eur", "euros": "eur"}


def _factors(factors: Mapping[str, float]) -> dict[str, float]:
    return {word: factor for words, factor in factors.items() for word in words.split(",")}


@dataclass(frozen=True, eq=False)
class Unit:
    """How a column is measured. Each mapping gives the factor that turns a word's unit into the column's."""

    name: str = ""
    signs: tuple[str, ...] = ()  # what may stand beside a cell's digits
    last: dict[str, float] = field(default_factory=dict)  # words that end a header
    anywhere: dict[str, float] = field(default_factory=dict)


_HOURS, _MINUTES = "h,hr,hrs,hour,hours", "min,mins,minute,minutes"
_MULTIPLES = _factors(
    {"000,000s,1000,1000s,x1000,k,thousand,thousands,ths": 1e3, "m,mn,mio,million,millions": 1e6}
)
_PERIODS = _factors(
    {
        "per week,per wk,a week,weekly": 1,
        "per day,a day,daily,pdew,ppdew": 7,
        "per month,a month,monthly": 7 * 12 / 365.25,
        "per quarter,a quarter,quarterly": 7 * 4 / 365.25,
        "per year,per yr,per annum,a year,p a,pa,annual,yearly": 7 / 365.25,
    }
)
_HEADS = _factors({"pax,passengers,seats,one way,each way": 1})

MINUTES = Unit(
    "minutes", ("min", "mins", "minutes"), _factors({_MINUTES: 1, _HOURS: 60, "s,sec,seconds": 1 / 60})
)
HOURS = Unit(
    "hours a day",
    ("h", "hr", "hrs", "hours"),
    _factors({f"{_HOURS},per day,per aircraft": 1, _MINUTES: 1 / 60, "per week": 1 / 7}),
)
DAYS = Unit("days", ("days",), _factors({"d,day,days": 1, "weeks": 7}))
KM = Unit(
    "km",
    ("km",),
    _factors(
        {"km,kms,kilometres,kilometers": 1, "nautical miles,nm,nmi": 1.852, "statute miles,sm": 1.609344}
    ),
)
SHARE = Unit("fractions", ("%",), _factors({"percent,pct,per cent": 0.01, "fraction": 1}))
DEGREES = Unit("degrees", ("°",), _factors({"deg,degrees": 1}))
PEOPLE = Unit("passengers", ("pax", "passengers", "seats"), _HEADS, _MULTIPLES)
PEOPLE_A_WEEK = Unit("passengers a week, one way", PEOPLE.signs, _HEADS, _MULTIPLES | _PERIODS)


def money(name: str, per: str = "", weekly: bool = False) -> Unit:
    """`per` lists what a header may say that the amount is for."""
    last = {f"per {word}": 1.0 for word in per.split(",") if word}
    anywhere = _MULTIPLES | dict.fromkeys(CURRENCIES, 1.0) | (_PERIODS if weekly else {})
    return Unit(name, (*_SIGNS, *_CODES), last | {"one way": 1}, anywhere)


FARE = money("money for one passenger, one way", "pax,passenger")
HOURLY = money("money an hour", f"{_HOURS},bh,block hour,block hr,flight hour")
BY_LEG = money("money a leg", "departure,dep,cycle,flight,leg,landing,sector,trip")
WEEKLY = money("money for one aircraft a week", "aircraft", weekly=True)

_ANY_UNIT = (MINUTES, HOURS, DAYS, KM, SHARE, DEGREES, PEOPLE_A_WEEK, FARE, HOURLY, BY_LEG, WEEKLY)
_UNIT_WORDS = {word for u in _ANY_UNIT for words in (*u.last, *u.anywhere) for word in words.split()}
_UNIT_WORDS |= set(re.findall(r"\w+", "in of mi miles ft kg utc gmt local lt time hh mm hhmm iata icao code"))
_UNIT_WORDS |= {"count", "number", "no", "text", "name", "unit", "units", "aircraft"}
# Words that change what a number means, unless the column's unit has taken them off the header.
_FOREIGN = re.compile(
    r"\b(per \w+|mi|miles?|nm|km|ft|feet|cents?|return|rt|round ?trip|both \w+|(two|2) way|bi ?directional"
    r"|percent|daily|weekly|monthly|annual|yearly|weeks|months|years|thousands?|millions?|billions?|000s?"
    r"|(h|hrs?|hours|days|m)$)\b"
)
_SPAN = re.compile(r"\b(fy|cy)?(19|20)\d\d\b|\b(year|month|quarter|day|q[1-4]|ytd|ltm|season)\b")


@lru_cache(maxsize=10_000)
def words_of(header: str) -> str:
    """A header as lower-case English words with single spaces."""
    text = unaccented(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))
    text = text.replace("us$", "$").replace("/", " per ").replace("%", " percent ")
    text = re.sub(rf"\b([km])(?=(?:{'|'.join(_CODES)})\b)", r"\1 ", text)
    return " ".join(ENGLISH.get(word, word) for word in re.findall(r"[^\W_]+|[$€£¥]", text))


def readings(header: str, unit: Unit) -> Iterator[tuple[str, float]]:
    """A header with ever more of its unit taken off, and the factor that has been taken."""
    text, factor = words_of(header), 1.0
    yield text, factor
    steps = [(rf"(^| )(in |of )?{re.escape(w)}( |$)", by) for w, by in unit.anywhere.items() if w in text]
    steps += [(rf"( in)? {word}$", by) for word, by in unit.last.items() if word in text]
    while step := next(((pattern, by) for pattern, by in steps if re.search(pattern, text)), None):
        text, factor = " ".join(re.sub(step[0], " ", text, count=1).split()), factor * step[1]
        yield text, factor


def factor_of(header: str, unit: Unit) -> float | None:
    """The factor for a header that is known to name the column; None if its unit cannot be converted."""
    *_, (rest, factor) = readings(header, unit)
    unsaid = "weekly" in unit.anywhere and not names_period(header) and _SPAN.search(rest)  # as in "Pax 2024"
    return None if unsaid or _FOREIGN.search(rest) else factor


def names_period(text: str) -> str:
    """The words in it that say for how long an amount is."""
    return next((words for words in _PERIODS if f" {words} " in f" {words_of(text)} "), "")


def currency_of(text: str) -> str:
    return next((CURRENCIES[word].upper() for word in words_of(text).split() if word in CURRENCIES), "")


def are_units(cells: list[str]) -> bool:
    """Whether a row holds nothing but units."""
    words = [word for cell in cells for word in words_of(cell).split()]
    bracketed = all(re.fullmatch(r"[(\[]\D*[)\]]|-?", cell) for cell in cells)
    # Bare codes and numbers, like MIN or 1000, are likelier to be data.
    plain = any(
        re.search(r"[a-z]{2}|[%$€£(\[]|^h$|^'?000", cell) or cell in ("UTC", "USD", "EUR") for cell in cells
    )
    return bool(words) and (bracketed or (plain and set(words) <= _UNIT_WORDS))
