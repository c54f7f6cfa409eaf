"""A result folder, read with the standard library alone."""

import csv
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from tests.combinations.case import DAY, WEEK, Case, Leg, Plan, Pool

Row = dict[str, Any]
_WORDS = {"": None, "true": True, "false": False}


@dataclass
class Folder:
    summary: dict[str, Any]
    tables: dict[str, list[Row]]

    @classmethod
    def read(cls, path: Path) -> Self:
        tables = {}
        for file in path.glob("*.csv"):
            rows = csv.DictReader(file.read_text(encoding="utf-8").splitlines())
            tables[file.stem] = [{name: _cell(name, text) for name, text in row.items()} for row in rows]
        return cls(json.loads((path / "summary.json").read_text(encoding="utf-8")), tables)

    def __getitem__(self, table: str) -> list[Row]:
        return self.tables.get(table, [])

    def total(self, table: str, column: str) -> float:
        return sum(row[column] or 0 for row in self[table])

    def row(self, table: str, **cells: Any) -> Row:
        (found,) = (row for row in self[table] if cells.items() <= row.items())
        return found

    def legs(self, case: Case, table: str = "assignment") -> list[tuple[Leg, Row]]:
        """A table's rows, each with the leg that it names: one of the case's, or a ferry."""
        legs = {(leg.route, leg.departure): leg for leg in case.legs}
        for row in self["ferries"]:
            route, departure = leg_key(case, row)
            legs[route, departure] = Leg(
                *route, departure, int(row["block_minutes"]), sells=False, ferry=True
            )
        return [(legs[leg_key(case, row)], row) for row in self[table]]

    def plan(self, case: Case) -> Plan:
        return {leg: Pool(row["aircraft"], row["buffer"]) for leg, row in self.legs(case)}

    def current_types(self, case: Case) -> dict[Leg, str | None]:
        """The product chooses which of the current plan's aircraft would fly the ferries."""
        return {leg: row["current_aircraft"] if leg.ferry else leg.current for leg, row in self.legs(case)}


def _cell(column: str, text: str) -> Any:
    if text in _WORDS:
        return _WORDS[text]
    try:
        return text if column == "flight" else float(text)
    except ValueError:
        return text


def leg_key(case: Case, row: Row) -> tuple[tuple[str, str, str], int]:
    hour, minute = map(int, row["departure"].split(":"))
    departure = (int(row["day"]) - 1) * DAY + 60 * hour + minute - case.clock_offset(row["origin"])
    return (row["flight"], row["origin"], row["destination"]), departure % WEEK
