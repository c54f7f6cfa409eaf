"""A case small enough to price by hand, and a way to run the command on it.

Two round trips overlap on Monday, so each of the two aircraft takes one. At a fare of 100, a leg earns
100 * E[min(seats, demand)] less 1,000 (small) or 2,000 (big):

    flights 1 and 2, demand 150 or 250:   small 9,000   big 16,750
    flights 3 and 4, demand 50 or 120:    small 7,750   big 8,250

with probabilities 0.25 and 0.75. The best plan makes 49,000, and the current one, its reverse, 34,500.
"""

import csv
import json
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from io import BytesIO, StringIO, TextIOWrapper

from experiments.cli.commands import app

SCHEDULE = """carrier,flight,origin,destination,days,departure,arrival,aircraft
XX,1,AAA,BBB,1,08:00,09:00,small
XX,2,BBB,AAA,1,10:00,11:00,small
XX,3,AAA,BBB,1,08:30,09:30,big
XX,4,BBB,AAA,1,10:30,11:30,big
"""
FLEET = "type,seats,count,cost_per_hour,family\nsmall,100,1,1000,F\nbig,200,1,2000,F\n"
MARKETS = "origin,destination,size,fare\nAAA,BBB,300,100\nBBB,AAA,260,100\n"
BOOKINGS = """origin,destination,legs,passengers
AAA,BBB,XX1:AAA-BBB,90
AAA,BBB,XX3:AAA-BBB,150
BBB,AAA,XX2:BBB-AAA,80
BBB,AAA,XX4:BBB-AAA,130
"""


def demand_table(*scenarios):
    """Each scenario is a probability, the demand of flights 1 and 2, and that of flights 3 and 4."""
    rows = [
        f"{name},{flight},{stations},1,{early if flight < 3 else late},100,{probability}\n"
        for name, (probability, early, late) in enumerate(scenarios, 1)
        for flight, stations in enumerate(["AAA,BBB", "BBB,AAA"] * 2, 1)
    ]
    return "scenario,flight,origin,destination,day,passengers,fare,probability\n" + "".join(rows)


DEMAND = demand_table((0.25, 150, 50), (0.75, 250, 120))


def write_case(folder, settings="", **tables):
    """A study file for the case. A table given as None is left out; markets replace the demand table."""
    usual = {"schedule": SCHEDULE, "fleet": FLEET, "demand": None if "markets" in tables else DEMAND}
    tables = {name: text for name, text in (usual | tables).items() if text is not None}
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    keys = "".join(f'{name} = "{name}.csv"\n' for name in tables)
    (folder / "study.toml").write_text(f'[case]\ntimes = "utc"\n{keys}{settings}\n', encoding="utf-8")
    return folder / "study.toml"


@dataclass
class Outcome:
    code: int
    out: str
    err: str


def spfam(*arguments):
    out, err = TextIOWrapper(BytesIO(), "utf-8", write_through=True), StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        try:
            app([str(argument) for argument in arguments], prog_name="spfam")
        except SystemExit as stop:
            return Outcome(stop.code, out.buffer.getvalue().decode(), err.getvalue())
    raise AssertionError("the command did not exit")


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def summary_of(folder):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads((folder / "summary.json").read_text(), parse_constant=refuse)


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
