"""Single cells: what each spelling means, and which are refused."""

from datetime import date

import pytest

from experiments.inputs.cells.clocks import clock_parser, offset_parser, parse_days
from experiments.inputs.cells.columns import Number
from experiments.inputs.cells.dates import order_implied, parse_date
from experiments.inputs.cells.numbers import parse_number
from experiments.inputs.cells.units import Unit

RULE = Number(least=-1e9, unit=Unit("", ("$", "%", "min")))


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        ("1,234", ".", 1234),
        ("1,234", ",", 1.234),
        ("1.234", ",", 1234),
        ("0,125", None, 0.125),
        ("1.234.567", None, 1234567),
        ("12,34,567.5", None, 1234567.5),
        ("-$1,200.50", None, -1200.5),
        ("1,5E+03", None, 1500),
        ("(2.5)", None, -2.5),
        ("2.5-", None, -2.5),
        ("7 %", None, 0.07),
        ("1:15", None, 75),
        ("45 min", None, 45),
    ],
)
def test_numbers(text, mark, value):
    assert parse_number(text, RULE, mark) == value


@pytest.mark.parametrize(
    "text", ["1,234", "1,23,4", "12 5", "1_000", "nan", "inf", "1e999", "5 km", "(5", "$"]
)
def test_not_numbers(text):
    with pytest.raises(ValueError, match=r"not a number|could be|above the most"):
        parse_number(text, RULE, None)


@pytest.mark.parametrize(
    ("column", "minutes"),
    [
        (["5", "45", "805", "2400", "805.0"], [5, 45, 485, 1440, 485]),
        (["0.25", "0.336805556", "1", "0"], [360, 485, 1440, 0]),
        (["0.25", "8.05", "12.00"], [25, 485, 720]),
        (["12:10 AM", "12:10 pm", "8pm", "8h05"], [10, 730, 1200, 485]),
        (["08:04:59.999", "1899-12-30 08:05:00", "1900-01-01"], [485, 485, 1440]),
    ],
)
def test_times(column, minutes):
    assert list(map(clock_parser(column), column)) == minutes


@pytest.mark.parametrize(
    "text", ["8", "8.5", "8.25", "25:00", "24:01", "0860", "08:05:30", "13:00 PM", "0.333", "-1"]
)
def test_not_times(text):
    with pytest.raises(ValueError, match=text):
        clock_parser([text])(text)


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Daily", "1234567"),
        ("1-5", "12345"),
        ("1,3,5", "135"),
        ("X67", "12345"),
        ("Fri-Mon", "1567"),
        ("M.W.F..", "135"),
        ("0101000", "24"),
        ("30500", "35"),
        ("0.234567", "234567"),
        ("12345.7", "123457"),
        ("135.0", "135"),
    ],
)
def test_days(text, days):
    assert parse_days(text) == sum(1 << int(day) - 1 for day in days)


@pytest.mark.parametrize("text", ["8", "0", "11", ".......", "1-3", "1-5,7", "100", "T", "Mon-Wed-Fri"])
def test_not_days(text):
    with pytest.raises(ValueError, match="days"):
        parse_days(text)


@pytest.mark.parametrize(
    ("column", "minutes"),
    [
        (["+05:45", "-03:30", "UTC+3", "GMT", "-8:00:00"], [345, -210, 180, 0, -480]),
        (["5.5", "-3,5", "12"], [330, -210, 720]),
        (["330", "-480"], [330, -480]),
        (["330", "-800"], [210, -480]),
        (["+0300"], [180]),
    ],
)
def test_offsets(column, minutes):
    assert list(map(offset_parser(column), column)) == minutes


@pytest.mark.parametrize("text", ["330", "+15:00", "CET"])
def test_not_offsets(text):
    with pytest.raises(ValueError, match="like"):
        offset_parser([text])(text)


@pytest.mark.parametrize(
    "text", ["2024-04", "Apr 2024", "Apr-24", "04/2024", "Mon, 1st April 2024", "2024-W14"]
)
def test_dates(text):
    assert parse_date(text, None) == date(2024, 4, 1)


@pytest.mark.parametrize("text", ["01/02/2024", "2024-02-30", "2024", "1 Foo 2024", "April"])
def test_not_dates(text):
    with pytest.raises(ValueError, match="like 2024-01-31"):
        parse_date(text, None)


def test_even_spacing_shows_the_order_of_dates():
    months = [f"01/{month:02d}/{year}" for year in (2023, 2024) for month in range(1, 13)]
    assert order_implied(months) == "dmy"
    assert order_implied(months[:12]) is None  # twelve months, or twelve days of January
