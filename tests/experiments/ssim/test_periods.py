"""Dates as periods, held to the dates themselves and to counts worked out by hand."""

import random
from datetime import date

import pytest

from experiments.ssim.periods import fewest_periods

MONDAY = date(2026, 3, 30).toordinal()


def dates_of(periods):
    return sorted(
        day
        for first, last, days, fortnightly in periods
        for day in range(first, last + 1, 14 if fortnightly else 1)
        if days >> date.fromordinal(day).weekday() & 1
    )


@pytest.mark.parametrize(
    ("days", "count"),
    [
        (range(3, 68), 1),
        ([day for day in range(70) if day != 29], 2),
        ([day for day in range(70) if day % 7 < 5 or 20 < day < 42], 2),  # weekends join for a while
        ([day for day in range(70) if day % 7 == 0 or day in (9, 23, 37)], 4),
    ],
)
def test_the_periods_are_the_fewest(days, count):
    assert len(fewest_periods(MONDAY + day for day in days)) == count


def test_a_fortnightly_flight_keeps_one_period():
    assert fewest_periods(range(MONDAY, MONDAY + 71, 14), True) == [(MONDAY, MONDAY + 70, 1, True)]


def test_the_periods_hold_each_date_once_and_no_other():
    draw = random.Random(1)
    for _ in range(100):
        share = draw.random()
        dates = [MONDAY + day for day in range(draw.randint(2, 60)) if draw.random() < share or day == 1]
        assert dates_of(fewest_periods(dates, draw.random() < 0.5)) == dates
