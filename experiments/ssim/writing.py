"""A plan as an SSIM file: the input's own file with the plan's changes, or a new one."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from experiments.inputs.case import Case
from experiments.inputs.reading import counted, some
from experiments.inputs.ssim import layout
from experiments.inputs.ssim.equipment import equipment_codes, fleet_names
from experiments.inputs.ssim.fields import date_text
from experiments.inputs.ssim.flights import Flights, count_seats
from experiments.inputs.ssim.pools import pool_mark
from experiments.inputs.ssim.records import Bytes, as_lines
from experiments.inputs.ssim.weeks import SsimWeek
from experiments.inputs.week.services import Kind
from experiments.ssim import composing
from experiments.ssim.changes import Changes, find_changes, marketed
from experiments.ssim.composing import Inexpressible, as_array, assemble
from experiments.ssim.equipment import Equipment, letters
from experiments.ssim.new_legs import FLIGHT, check_expressible, leg_records
from experiments.ssim.splitting import split_records
from sim.network import Fleet, Network, Plan, Schedule, StrArray


def plan_to_ssim(
    case: Case, network: Network, plan: Plan, *, spare: Sequence[int] = ()
) -> tuple[bytes, list[str]]:
    """The re-fleeted schedule as an SSIM file.

    :param case: the case, with its own SSIM file if it has one.
    :param network: the case's network, followed by any ferry legs.
    :param plan: each leg's type, and whether a buffer flies it.
    :param spare: where the fleet was chosen, the aircraft of each type beyond those that the plan needs.
    :returns: the file and notes on it. It is empty if SSIM cannot express the schedule.
    """
    fleet = network.fleet
    planned = [fleet.names[index] for index in plan.type_index.tolist()]
    owned = np.array(spare or [0] * len(fleet))[plan.type_index]
    pools = list(map(pool_mark, plan.buffer.tolist(), owned.tolist()))
    codes = equipment_codes(fleet)
    equipment = {
        kind.name: Equipment(code, f"Y{kind.seats}") for kind, code in zip(fleet.types, codes, strict=True)
    }
    try:
        if case.ssim is None:
            data, notes = _new_file(case, network.schedule, _flying(equipment, planned, pools))
        else:
            data, notes = _refleeted(case, case.ssim, network, planned, pools, equipment)
    except Inexpressible as reason:
        return b"", [f"No schedule.ssim is written: {reason}."]
    chosen = [kind.name for kind in fleet.types if not kind.ssim_code and kind.name in planned]
    if renamed := [
        f"{name} as {equipment[name].code}" for name in chosen if equipment[name].code != name.upper()
    ]:
        notes.append(
            f"schedule.ssim gives {some(renamed, 30)}; an ssim_code column in the fleet sets the codes."
        )
    return data, notes


def _flying(equipment: dict[str, Equipment], planned: list[str], pools: list[str]) -> list[Equipment]:
    return [replace(equipment[name], pool=pool) for name, pool in zip(planned, pools, strict=True)]


def _new_file(case: Case, legs: Schedule, equipment: list[Equipment]) -> tuple[bytes, list[str]]:
    own = len(case.network.schedule)
    legs = _with_ferry_numbers(legs, own, case.carrier, legs.flight[:own])
    check_expressible(legs, case.week)
    utc, monday = bool(legs.utc_clock[0]), case.week.toordinal()
    records = [
        composing.header_record(),
        composing.carrier_record(case.carrier, utc, date_text(monday), date_text(monday + 6), monday),
        *leg_records(legs, equipment, case.week, utc, case.service_types),
        composing.trailer_record(case.carrier),
    ]
    airports = [case.airports[code] for code in legs.stations.tolist() if code in case.airports]
    unknown = [airport.code for airport in airports if not airport.timezone and airport.utc_offset is None]
    variation = "of case.times" if legs.origin_offset[np.isin(legs.origin, unknown)].any() else "+0000"
    notes = [f"schedule.ssim gives {some(unknown)} the UTC variation {variation}, for want of a time zone."]
    return as_lines(assemble(as_array(records), padded=True), b"\n"), notes if unknown else []


def _with_ferry_numbers(legs: Schedule, own: int, carrier: str, taken: StrArray) -> Schedule:
    """Give the legs after the first `own` flight numbers that SSIM can hold and no other flight has."""
    flights, used = legs.flight.tolist(), set(taken.tolist())
    names = dict.fromkeys(flights[own:])
    keep = {name for name in names if FLIGHT.fullmatch(name) and name not in used}
    free = (
        str(number) for number in range(9999, 0, -1) if str(number) not in used and str(number) not in keep
    )
    numbers = {name: name if name in keep else next(free, name) for name in names}
    flights[own:] = [numbers[name] for name in flights[own:]]
    return replace(legs, flight=np.array(flights, dtype=str), carrier=np.full(len(legs), carrier))


def _refleeted(
    case: Case,
    source: SsimWeek,
    network: Network,
    planned: list[str],
    pools: list[str],
    equipment: dict[str, Equipment],
) -> tuple[bytes, list[str]]:
    flights, own = source.flights, len(source.record)
    host = np.flatnonzero(flights.carrier == case.carrier)
    flown = host[flights.kind[host] <= Kind.POSITIONING]
    current = fleet_names(network.fleet, flights.equipment[flown], flights.seats(flown))[0]
    was = dict(zip(flown.tolist(), current.tolist(), strict=True))
    equipment = equipment | usual_equipment(flights, was, network.fleet)
    codeshares = marketed(flights, case.carrier)
    changes = find_changes(case, source, was, codeshares, planned[:own], equipment, pools[:own])
    carriers = [case.carrier, *flights.carrier[list(codeshares)]]
    replacements = split_records(flights, np.isin(flights.carrier, carriers), changes)
    additions: dict[int, list[str]] = {}
    if len(planned) > own:
        ferries = network.schedule.take(np.arange(own, len(planned)))
        ferries = _with_ferry_numbers(ferries, 0, case.carrier, flights.flight[host])
        last = int(source.record.max())
        flying = _flying(equipment, planned[own:], pools[own:])
        records = leg_records(ferries, flying, case.week, bool(flights.utc[last]), {})
        additions[end_of_group(flights, last)] = records
    text = spliced(flights, replacements, additions, case.week)
    flying_changes = {record: dates for record, dates in changes.items() if record in was}
    notes = [_summary(flying_changes, len(planned) - own, case.week)]
    if followers := len(changes) - len(flying_changes):
        notes.append(f"{counted(followers, 'codeshare record')} of those legs changed with them.")
    return flights.records.encode(text), notes


def usual_equipment(flights: Flights, was: dict[int, str], fleet: Fleet) -> dict[str, Equipment]:
    """The file's commonest code, configuration and classes for each type, where the seats are the fleet's."""
    seats = {kind.name: kind.seats for kind in fleet.types}
    seen: Counter[tuple[str, Equipment]] = Counter()
    for record, name in was.items():
        text = flights.records.field(flights.row[record])
        configuration, classes = text[layout.CONFIGURATION], letters(text[layout.BOOKING_CLASSES])
        if flights.kind[record] == Kind.PASSENGER and count_seats(configuration) == seats.get(name):
            seen[name, Equipment(str(flights.equipment[record]), configuration, classes)] += 1
    return dict(key for key, _ in reversed(seen.most_common()))


def end_of_group(flights: Flights, record: int) -> int:
    """The row after the last leg or segment record of a leg's carrier group."""
    frame, body = flights.records.of_type("125"), flights.records.of_type("34")
    closing = frame[frame > flights.row[record]].min(initial=len(flights.records.text))
    return int(body[body < closing][-1]) + 1


def spliced(
    flights: Flights, replacements: dict[int, list[str]], additions: dict[int, list[str]], week: date
) -> Bytes:
    """The file with rows replaced and others added before a row. Serial numbers stay unless records move."""
    text = flights.records.text
    frame = _missing_frame(flights, week)
    parts, done = [], 0
    for row in sorted({*replacements, *additions, *frame}):
        parts += [
            text[done:row],
            as_array([*additions.get(row, ()), *frame.get(row, ()), *replacements.get(row, ())]),
        ]
        done = row + (row in replacements)
    joined = np.vstack([*parts, text[done:]])
    if not additions and not frame and all(len(records) == 1 for records in replacements.values()):
        return joined
    return assemble(joined, padded=bool((text[:, 0] == ord("0")).any()))


def _missing_frame(flights: Flights, week: date) -> dict[int, list[str]]:
    """The header, carrier and trailer records that the input lacks, by the row that they go before."""
    kinds = flights.records.text[:, 0]
    first, last = int(flights.row[0]), int(flights.row[-1])
    frame: dict[int, list[str]] = {}
    if ord("1") not in kinds[:first]:
        frame[0] = [composing.header_record()]
    if ord("2") not in kinds[:first]:
        carrier, utc = str(flights.carrier[0]), bool(flights.utc[0])
        record = composing.carrier_record(carrier, utc, layout.OPEN_DATE, layout.OPEN_DATE, week.toordinal())
        frame.setdefault(first, []).append(record)
    if ord("5") not in kinds[last:]:
        frame[len(kinds)] = [composing.trailer_record(str(flights.carrier[-1]))]
    return frame


def _summary(changes: Changes, ferries: int, week: date) -> str:
    dated = [change for dates in changes.values() for change in dates.values()]
    moved = counted(sum(change.equipment is not None for change in dated), "leg")
    cleared = counted(sum(change.unlink for change in dated), "onward-flight link")
    cancelled = sum(change.cancel for change in dated)
    added = f", cancels {counted(cancelled, 'dropped leg')}" if cancelled else ""
    added += f" and adds {counted(ferries, 'ferry leg')}" if ferries else ""
    return (
        f"schedule.ssim re-fleets {moved} in the week of {week}, clears {cleared}{added}; "
        "other weeks keep their aircraft."
    )
