"""The fleet table, and the what-ifs of `case.types` over it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import isfinite, isnan
from typing import Any

import numpy as np

from experiments.inputs import layouts
from experiments.inputs.cells.codes import parse_name, spellings
from experiments.inputs.cells.columns import Number
from experiments.inputs.cells.numbers import parse_number
from experiments.inputs.demand.leg_tables import report_unflown, type_places
from experiments.inputs.reading import Reading, some
from experiments.inputs.schedule.schedules import Schedules
from experiments.inputs.ssim.equipment import parse_equipment
from experiments.inputs.tabular.table import InputTable
from experiments.inputs.week.cities import airports_of
from sim.network import AircraftType, Fleet

_NUMBERS = {column.name: column.number for column in layouts.FLEET.columns if column.number}
_RELATIVE = {"extra_aircraft": Number(least=-100_000, most=100_000, whole=True), "idle_cost_factor": Number()}


_TEXTS = {"family": parse_name, "body": parse_name, "ssim_code": parse_equipment}


def read_fleet(table: InputTable) -> Fleet:
    """Types come smallest first, whatever the order of the rows."""
    names = table.text("type", parse_name).tolist()
    values: dict[str, list[Any]] = {
        column: table.text(column, parser).tolist() for column, parser in _TEXTS.items()
    }
    for column, rule in _NUMBERS.items():
        values[column] = [_typed(number, rule) for number in table.number(column).tolist()]
        if rule.default is not None and isfinite(rule.default) and 0 < table.blank(column).sum() < len(table):
            blank = some(names[row] for row in np.flatnonzero(table.blank(column)))
            table.note(f"{column} is blank for {blank}, and taken as {rule.default:g}")
    values["family"] = [name.removesuffix(".") for name in values["family"]]
    family = spellings(values["family"]) | spellings(names)
    values["family"] = [family[name.casefold()] for name in values["family"]]
    folded = [name.casefold() for name in names]
    table.refuse_repeats(folded, table.good("type"), "type", lambda row: f"the type {names[row]}")
    types = [
        AircraftType(name, **{key: value[row] for key, value in values.items()})
        for row, name in enumerate(names)
    ]
    for row, kind in enumerate(types):
        for column, other, message in _contradictions(kind):
            table.fault((np.arange(len(types)) == row) & table.good(column, other), column, message)
    types = [kind for kind, named in zip(types, table.good("type"), strict=True) if named]
    if table.good().all():
        types = _with_what_ifs(table.reading, types)
    return Fleet(tuple(sorted(types, key=lambda kind: (kind.seats, kind.name))))


def _typed(number: float, rule: Number) -> float | None:
    return None if isnan(number) else int(number) if rule.whole else number


def _contradictions(kind: AircraftType) -> Iterator[tuple[str, str, str]]:
    if kind.buffers > kind.count:
        yield (
            "buffers",
            "count",
            f"{kind.buffers} buffers are more than the count of {kind.count}, which includes them",
        )
    if kind.min_hours > kind.max_hours:
        yield "min_hours", "max_hours", f"{kind.min_hours:g} is above max_hours, {kind.max_hours:g}"
    fewest, most = kind.count_range
    if fewest > most and (kind.min_count, kind.max_count) != (None, None):
        message = f"this asks for at least {fewest} aircraft, buffers included, and at most {most}"
        yield "max_count" if kind.min_count is None else "min_count", "count", message


def _with_what_ifs(reading: Reading, types: list[AircraftType]) -> list[AircraftType]:
    by_name = {kind.name.casefold(): kind for kind in types}
    for name, changes in sorted(reading.settings.types.items(), key=lambda item: item[0] != "*"):
        if name != "*" and name.casefold() not in by_name:
            message = f"the fleet has no such type; it has {some((kind.name for kind in types), 20)}"
            reading.refuse_key(f"types.{name}", message)
            continue
        values = _read_changes(reading, name, changes)
        extra, factor = values.pop("extra_aircraft", 0), values.pop("idle_cost_factor", 1)
        for key in list(by_name) if name == "*" else [name.casefold()]:
            kind = replace(by_name[key], **values)
            by_name[key] = replace(kind, count=kind.count + extra, idle_cost=kind.idle_cost * factor)
    for kind in by_name.values():
        problems = [message for *_, message in _contradictions(kind)]
        for message in [f"this leaves {kind.count} aircraft"] if kind.count < 0 else problems:
            reading.refuse_key(f"types.{kind.name}", message)
    return list(by_name.values())


def _read_changes(reading: Reading, name: str, changes: Mapping[str, float | str]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    rules = _NUMBERS | _RELATIVE
    for key, value in changes.items():
        try:
            if key in _TEXTS:
                values[key] = _TEXTS[key](str(value))
            elif value == "" and key in _NUMBERS and (default := _NUMBERS[key].default) is not None:
                values[key] = _typed(default, _NUMBERS[key])
            elif key in rules:
                number = parse_number(str(value), rules[key], ".")
                values[key] = _typed(number, rules[key])
            else:
                raise ValueError(f"unknown key; the keys are {', '.join([*rules, *_TEXTS])}")
        except ValueError as error:
            reading.refuse_key(f"types.{name}.{key}", str(error))
    return values


def with_bases(table: InputTable, fleet: Fleet | None, schedules: Schedules | None) -> Fleet | None:
    station = table.text("station")
    flown = set(schedules.host.schedule.stations.tolist()) if schedules else set()
    within = [airports_of(code, flown) for code in station.tolist()]
    unserved = np.array([codes[0] not in flown for codes in within], dtype=bool) & table.good("station")
    report_unflown(table, schedules, unserved, "station", lambda row: f"station {station[row]}")
    if fleet is None:
        return None
    kind = type_places(table, fleet, every="*")
    types = list(fleet.types)
    for place, own in enumerate(types):
        rows = np.flatnonzero(np.isin(kind, (place, len(fleet))))
        types[place] = replace(own, bases=tuple(sorted({code for row in rows for code in within[row]})))
    return Fleet(tuple(types))


def check_bases(reading: Reading, fleet: Fleet) -> None:
    if lacking := [
        k.name for k in fleet.types if k.check_days and not k.bases and k.count_range[1] + k.count
    ]:
        message = (
            f"no station can check {some(lacking, 20)}, which check_days asks for; list one in a bases table"
        )
        reading.refuse_key("bases", message)
