"""The clock that a table's times are on: by its title and case.times, and as its block times betray it."""

import re

import numpy as np

from experiments.inputs.cells.languages import unaccented
from experiments.inputs.reading import counted, some
from experiments.inputs.schedule.unread import LOCAL, UTC
from experiments.inputs.tabular.table import InputTable
from sim.network import DAY, IntArray, StrArray

_TIMES = (
    r"\b(times?|timings?|schedules?|timetable|hora\w*|heures?|\w*zeit\w*|orari\w*|ore|tijd\w*|flugplan)\b"
)
_LOCAL = rf"{LOCAL}|\bloca(is|ux)\b|lokal|ortszeit|plaatselijk"
_PLAIN_UTC = r"\b(utc|gmt|zulu)\b(?! ?[-+\u2212\u2013] ?0*[1-9])"
# What makes a mention of UTC no statement about the table's times.
_ASIDE = (
    r"\b(not|non|nao|nicht|pas|niet|no (en|son|estan)|except|unless|offsets?|variations?|ahead|behind|add"
    r"|subtract|convert\w*|minus|plus)\b|n't|\d:\d\d\S* ?([ap]m )?\(?(utc|gmt|zulu)"
    r"|\b(generated|printed|exported|created|updated|extracted)\b"
)
_ZONE = "America/Sao_Paulo"
_LEAST_OFFSET, _EXACT, _WRAPPED = 30, 15, 20 * 60  # minutes


def stated_clock(table: InputTable) -> str:
    """The clock of times that carry no offset: "local", "utc" or a zone's name."""
    times, remedy = table.reading.settings.times, table.reading.remedy
    headers = {column: table.header.words(column) for column in ("departure", "arrival")}
    for column, words in headers.items():
        for other, mark in (("local", LOCAL), ("utc", UTC)):
            if times != other and re.search(mark, words):
                table.header.refuse(
                    column,
                    f'the header {table.header.found[column].text!r} contradicts case.times = "{times}"; '
                    f"if the header is right, {remedy('times', other)}",
                )
    if times == "utc":
        return times
    title = _utc_title(table.remarks)
    if title and times == "local" and not re.search(LOCAL, " ".join(headers.values())):
        table.note(f"the times are read as UTC, since it says {title!r}; if they are not, take that out")
        return "utc"
    clocks = [h.sample[0] for h in table.header.ignored if len(h.sample) == 1]
    around = unaccented(" ".join([table.remarks, *clocks]))
    if title or (times == "local" and re.search(UTC, around) and not re.search(_LOCAL, around)):
        table.warn(
            f"the lines or cells around the times speak of UTC, but they are read as {times} time; "
            f"if they are UTC, {remedy('times', 'utc')}"
        )
    return times


def _utc_title(remarks: str) -> str:
    """The sentence around the table that says that its times are UTC, unless another says local."""
    if re.search(_LOCAL, unaccented(remarks)):
        return ""
    for sentence in re.split(r"[\r\n|]|\. ", remarks):
        text = unaccented(said := " ".join(re.sub(r'[,;"#]', " ", sentence).split()))
        about_times = re.search(rf"{_TIMES}|\((utc|gmt)\)|^\W*(utc|gmt)\W*$", text)
        if about_times and re.search(_PLAIN_UTC, text) and not re.search(_ASIDE, text):
            return said[:100]
    return ""


def doubt_clock(
    table: InputTable, local: bool, stations: StrArray, ends: IntArray, ahead: IntArray, block: IntArray
) -> None:
    """The wrong clock shortens one direction by the zone offset, and lengthens the other by as much.

    `ahead` is how far each leg's destination is ahead of its origin.
    """
    routes, route, legs = np.unique(
        ends[0] * len(stations) + ends[1], return_inverse=True, return_counts=True
    )
    minutes = np.bincount(route, np.where(block > _WRAPPED, block - DAY, block)) / legs
    offset = np.bincount(route, ahead) / legs
    origin, destination = np.divmod(routes, len(stations))
    opposite = destination * len(stations) + origin
    out = np.flatnonzero(np.isin(opposite, routes) & (offset >= _LEAST_OFFSET))
    back = routes.searchsorted(opposite[out])
    gap, twice = (minutes[back] - minutes[out]) * (1 if local else -1), 2 * offset[out]
    # Winds part the two directions too, but by less than a quarter of the block time.
    beyond_wind = gap > (minutes[back] + minutes[out]) / 8 + _EXACT
    exact = (abs(gap - twice) <= _EXACT) & (beyond_wind | (offset[out] >= 60))
    odd = exact | (beyond_wind & (abs(gap - twice) < gap / 2))
    if not odd.any() or (exact.mean() < 0.1 and odd.mean() < 0.5):
        return
    examples = (
        f"{stations[origin[a]]}-{stations[destination[a]]} takes {minutes[a] % DAY:.0f} minutes, "
        f"and {minutes[b] % DAY:.0f} back"
        for a, b in zip(out[odd], back[odd], strict=True)
    )
    remedy = table.reading.remedy
    advice = (
        f'if all times are on one clock, name its zone or "utc": for example, {remedy("times", _ZONE)}'
        if local
        else f"if the times are local, {remedy('times', 'local')}"
    )
    table.warn(
        f"on {counted(int(odd.sum()), 'route')}, the block times of the two directions differ by about twice "
        f"the time zone offset ({some(examples, 2)}); {advice}"
    )
