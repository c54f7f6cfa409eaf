"""A small case with every table, and ways to save and compare it."""

import csv
import io
from dataclasses import fields, is_dataclass
from datetime import date

import numpy as np
import pytest

from experiments.faults import InputError
from experiments.inputs.case import load_case
from experiments.inputs.settings import CaseSettings

TABLES = {
    "schedule": """carrier,flight,origin,destination,days,departure,arrival,aircraft,arrival_day
NA,1,WDH,NAN,1.3....,08:05,09:35,320,1
NA,2,NAN,WDH,.2.4...,21:00,00:05,Big,""",
    "competitors": """carrier,flight,origin,destination,days,departure,arrival
SA,75,JNB,WDH,1.3.5..,09:45,11:40
SA,76A,WDH,JNB,1234567,12:30,14:20""",
    "fleet": """type,seats,count,buffers,family,turn_minutes,cost_per_hour,range_km,spill_factor
320,150,2,1,Airbus,40,3900.5,16000,0.1
Big,300,1,0,Airbus,60,12500,17500,0.25""",
    "markets": """origin,destination,size,fare,host_share
WDH,NAN,1250.5,1100,0.4
NAN,WDH,980,899.99,""",
    "demand": """scenario,flight,origin,destination,day,passengers,fare,probability
low,1,WDH,NAN,1,100.5,1200,0.25
low,1,WDH,NAN,3,110,1200,0.25
low,2,NAN,WDH,2,120,950.25,0.25
low,2,NAN,WDH,4,130,950.25,0.25
high,1,WDH,NAN,1,200,1300,0.75
high,1,WDH,NAN,3,210,1300,0.75
high,2,NAN,WDH,2,220,1000,0.75
high,2,NAN,WDH,4,230,1000,0.75""",
    "costs": """flight,origin,destination,type,cost,block_minutes,allowed
1,WDH,NAN,320,61000.5,945,true
2,NAN,WDH,Big,,,false""",
    "airports": """code,timezone,utc_offset,latitude,longitude,country
WDH,Africa/Windhoek,,-22.48,17.47,NA
NAN,,+12:00,-17.76,177.44,FJ""",
    "history": """date,origin,destination,passengers
2024-01-01,WDH,NAN,1200.5
2024-01-08,WDH,NAN,1310
2024-01-15,WDH,NAN,990
2024-01-15,NAN,WDH,1005""",
    "growth": """origin,destination,rate
NA,NAN,0.04
Africa,*,-0.015""",
    "bookings": """origin,destination,legs,passengers,fare,day
WDH,NAN,NA1:WDH-NAN,120.5,1150,1
JNB,NAN,SA75:JNB-WDH NA1:WDH-NAN,14,1400.75,""",
}
WEEK = date(2026, 1, 12)


def rows_of(name):
    return list(csv.reader(io.StringIO(TABLES[name])))


def as_text(rows, separator=",", end="\n", **options):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, lineterminator=end, **options).writerows(rows)
    return stream.getvalue()


def as_workbook(**sheets):
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def load(folder, only=tuple(TABLES), **changes):
    """The sample case, with some tables' contents and some settings replaced."""
    paths = {}
    for name in {
        *only,
        "schedule",
        "fleet",
        *(changes.keys() & {*TABLES, "products", "recapture", "classes", "bases"}),
    }:
        content = changes.pop(name, TABLES.get(name))
        if content is not None:
            paths[name] = folder / f"{name}.csv"
            paths[name].write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_case(CaseSettings(**paths, **{"week": WEEK} | changes))


def faults(folder, only=(), **changes):
    with pytest.raises(InputError) as raised:
        load(folder, only, **changes)
    return raised.value.faults


def places(found):
    return [(fault.file, fault.row, fault.column) for fault in found]


def plain(value):
    """A case or any part of it as lists and dicts that compare equal; notes and hashes are left out."""
    if is_dataclass(value):
        names = [field.name for field in fields(value) if field.name not in ("notes", "hashes")]
        return {name: plain(getattr(value, name)) for name in names}
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | list | tuple):
        return [plain(item) for item in (value.tolist() if isinstance(value, np.ndarray) else value)]
    return None if value != value else value
