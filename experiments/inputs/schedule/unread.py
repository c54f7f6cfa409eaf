"""What the ignored columns of a schedule may say about its rows, and the advice that follows from them."""

import re

from experiments.inputs.cells import shapes
from experiments.inputs.cells.languages import DAYS, number_among
from experiments.inputs.reading import some
from experiments.inputs.tabular.headers import Header, Heading
from experiments.inputs.tabular.table import InputTable

LOCAL, UTC = r"local|\b(lt|loc)\b", r"utc|gmt|\bzulu\b|\w z$"
_SCHEDULED = r"crs|sched|plan|\bs(td|ta|obt|ibt)\b"
_BOOKKEEPING = r"updat|creat|modif|chang|report|load|extract|publish|snapshot|as of"
_OTHERS_HEADER = r"code ?share|^cs |cargo$|freighter|ferry|\bdup(e|licate)?\b|marketing only"
_OTHERS_CELL = r"code.?share|operated by|\b(cargo|freighter|bus|train|truck|ferry|positioning|deleted)\b"


def doubt_unread(table: InputTable, dated: bool) -> None:
    _doubt_actual_times(table)
    if not table.layout.quiet:
        _doubt_services(table)
        for heading in table.header.ignored:
            if re.search(r"except|exclu|suspen|blackout|\bno[nt]? op", heading.words) and heading.sample:
                table.warn(f"{heading.text!r} is ignored, so flights also fly on the days that it excepts")
        if not dated or ("valid_from" in table) != ("valid_to" in table):
            _doubt_dates(table)


def _doubt_dates(table: InputTable) -> None:
    """Rows of several seasons or weeks would all be flown at once."""
    header, layout = table.header, table.layout
    unread = [h for h in header.ignored if h.sample and not re.search(_BOOKKEEPING, h.words)]
    dates = [h for h in unread if shapes.ROUGH_DATES(h.sample)]
    ends = [name for name in ("valid_from", "valid_to") if name not in table and layout[name].header is None]
    if len(dates) == len(ends):
        for name, heading in zip(ends, dates, strict=True):
            header.refuse(name, header.doubt(layout[name], [heading]))
    elif len(ends) == 2 and layout["date"].header is None:
        for heading in unread:
            if shapes.ROUGH_PERIODS(heading.sample) and layout["period"].header is None:
                header.refuse("period", header.doubt(layout["period"], [heading]))
        dates += [h for h in unread if re.fullmatch(r"(iata )?season|(iso )?week( no| number)?", h.words)]
        dates += [header.found[name] for name in ("year", "month") if name in header.found]
        if varied := [repr(h.text) for h in dates if len(h.sample) > 1]:
            table.warn(
                f"{some(varied)} may date the rows, but all of them are flown in one week; keep one week's "
                f'rows, or for a column of dates, {header.to_name("date")} (or put "" for none)'
            )


def _doubt_services(table: InputTable) -> None:
    for heading in table.header.ignored if table.layout["service"].header is None else ():
        marks = [text for text in heading.sample if not shapes.NO.fullmatch(text)]
        if not re.search(_OTHERS_HEADER, heading.words):
            place = re.search("name|city|airport", heading.words)
            marks = [text for text in marks if not place and re.search(_OTHERS_CELL, text.lower())]
        if marks and not (heading.words == "dup" and "scheduled_operator" in table):  # there, a stand-in
            table.warn(
                f"{heading.text!r} is ignored, but its {marks[0]!r} may mark rows that this fleet does not "
                f"fly; take those out, or if there are none, {table.header.to_name('service', '')}"
            )


def _doubt_actual_times(table: InputTable) -> None:
    """In on-time records a plain DepTime is when the flight really left."""
    header = table.header
    unread = "\n".join(other.words for other in header.ignored)
    for end in ("departure", "arrival"):
        column, stem = end if end in table else f"{end}_utc", end[:3]
        heading = header.found.get(column)
        if heading is None or table.layout[column].header or re.search(_SCHEDULED, heading.words):
            continue
        if alike := [h for h in header.lookalikes(table.layout[end]) if re.search(_SCHEDULED, h.words)]:
            header.refuse(
                end,
                f"{heading.text!r} may hold actual times, since there is {alike[0].text!r} too; "
                f"if that is the scheduled {end}, {header.to_name(column, alike[0].text)}",
            )
        elif re.search(f"{stem}.*delay", unread) and not re.search(f"act.*{stem}|{stem}.*act", unread):
            table.warn(
                f"{heading.text!r} is read as the scheduled {end}, but beside delays it may be the actual "
                f"one; if it is scheduled, {header.to_name(column, heading.text)}"
            )


def advice_on_carrier(header: Header) -> str:
    for heading in header.ignored:
        coded = shapes.AIRLINE_CODES(heading.sample)
        if len(heading.sample) > 1 and (coded or re.search("carrier|airline|compan|operator", heading.words)):
            return f"if {heading.text!r} tells the carriers apart, {header.to_name('carrier', heading.text)}"
    return f"if one airline flies them all, {header.to_default('carrier', 'XX')}"


def advice_on_days(header: Header) -> str:
    """Daily is offered only where no column says otherwise."""
    write = "add a days column like 1.3.5.., Monday being 1"
    unread = [heading for heading in header.ignored if heading.sample]
    for heading in unread:
        name, cells = heading.text, heading.sample
        if shapes.DATES(cells) and len(cells) > 1:
            return f"if {name!r} holds each flight's date, {header.to_name('date', name)}"
        if re.search("freq|flights|count|weekly|per week", heading.words) and shapes.COUNTS(cells):
            if not set(cells) <= {"7", "7.0"}:
                return f"{name!r} seems to count flights, which does not say when they fly; {write}"
        elif re.search("sun|smtwtfs", heading.words):
            return f"{name!r} seems to count from Sunday; {write}"
        elif shapes.day_patterns(cells) or (re.search("day|dow", heading.words) and shapes.weekdays(cells)):
            return f"if {name!r} holds the days, Monday being 1, {header.to_name('days', name)}"
    if telling := [repr(h.text) for h in unread if _speaks_of_days(h)] + [
        repr(header.found[name].text) for name in ("year", "month", "monday") if name in header.found
    ]:
        return f"{some(telling)} may say when the flights fly, in a way that cannot be read; {write}"
    return f"if every flight flies daily, {header.to_default('days', 'daily')}"


def _speaks_of_days(heading: Heading) -> bool:
    if set(heading.sample) <= {"7", "7.0"}:
        return False
    words = re.findall(r"\b[A-Za-z][a-z]{2,}", " ".join(heading.sample[:20]))
    return (
        bool(re.search(r"\b(days?|week\w*|freq\w*|operates)\b", " ".join([heading.words, *words]).lower()))
        or any(number_among([line.split()[0] for line in DAYS], word) for word in words)
        or set(heading.sample) <= {"x", "X", "\u2713", "\u25cf"}
    )
