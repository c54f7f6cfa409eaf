"""SSIM written and read by plain string slicing, sharing nothing with the product."""

from datetime import date, datetime, timedelta

import numpy as np

from experiments.inputs.case import load_case
from experiments.inputs.legs import legs_csv
from experiments.inputs.settings import CaseSettings
from sim.network import Plan

WEEK = date(2026, 1, 12)
HEADER = "1AIRLINE STANDARD SCHEDULE DATA SET"
FLEET = "type,seats,count\n319,130,9\n320,150,9\n321,200,9"


def put(line, column, text):
    line = line.ljust(200)
    return line[: column - 1] + text + line[column - 1 + len(text) :]


def carrier(mode="U", airline="XX", valid="01JAN2628FEB26"):
    return put(f"2{mode}{airline}", 15, valid)


def leg(
    number=1,
    route="AAA0800+0000 BBB0900+0000",
    days="1      ",
    period="01JAN2628FEB26",
    *,
    airline="XX",
    suffix=" ",
    key="0101",
    service="J",
    rate=" ",
    aircraft="320",
    at=None,
):
    """A type 3 record; `at` puts further text by column."""
    start, end = route.split()
    line = f"3{suffix}{airline:3}{number:>4}{key}{service}{period}{days}{rate}"
    line += f"{start[:7]}{start[3:]}  {end[:7]}{end[3:]}  {aircraft}"
    for column, text in (at or {}).items():
        line = put(line, column, text)
    return line.ljust(200)


def segment(of, element, data):
    return put(put("4" + of[1:14], 28, of[127]), 29, f"AB{element}{of[36:39]}{of[54:57]}{data}")


def numbered(*records):
    return [put(record, 195, f"{serial:06d}") for serial, record in enumerate(records, 1)]


def ssim(*records, mode="U", valid="01JAN2628FEB26"):
    return "".join(line + "\n" for line in numbered(HEADER, carrier(mode, valid=valid), *records, "5 XX"))


def write(folder, content, name="schedule.ssim"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def listed(folder, content, week=WEEK, **options):
    data, notes = legs_csv(write(folder, content), week, **options)
    return data.decode().splitlines()[1:], " ".join(notes)


def case_of(folder, content, fleet=FLEET, name="schedule.ssim", **settings):
    paths = {"schedule": write(folder, content, name), "fleet": write(folder, fleet, "fleet.csv")}
    return load_case(CaseSettings(**paths, **{"week": WEEK} | settings))


def plan_of(types):
    return Plan(np.array(types, dtype=int), np.zeros(len(types), dtype=bool))


def operations(text, first=date(2025, 12, 1), last=date(2026, 3, 31)):
    """Every dated departure of a file, as (flight, origin, date, record)."""
    found = []
    for line in text.splitlines():
        if line[0] == "3":
            start, end = (
                far if field == "00XXX00" else datetime.strptime(field, "%d%b%y").date()
                for field, far in ((line[14:21], first), (line[21:28], last))
            )
            for since in range((end - start).days + 1):
                day = start + timedelta(since)
                if str(day.isoweekday()) in line[28:35] and (line[35] == " " or since % 14 < 7):
                    found.append((line[5:9].strip() + line[1].strip(), line[36:39], day, line))
    return sorted(found)
