"""Passengers and fares by market and period, from DB1B, DB1C or T-100, with the host's part of each."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.bts.downloads import code, first_of, member_name, read_parts
from experiments.bts.kinds import T100, TRAFFIC, Kind, kind_of
from experiments.inputs.case import Case
from experiments.inputs.cells.codes import lenient
from experiments.inputs.reading import Reading
from experiments.inputs.tabular.table import InputTable
from experiments.inputs.week.airports import built_in
from sim.network import Schedule, great_circle_km

PAIR = ["origin", "destination"]
PERIOD = ["kind", "year", "period"]
AMOUNTS = ["passengers", "paying", "paid"]  # `paying` counts the passengers whose fares are in `paid`
REAL_FARES = (20, 5000)  # outside lie award tickets and slips of the pen
SCHEDULED = ("F", "A", "C", "E", "")  # T-100's classes of scheduled passenger service
SEVERAL = "99"  # the surveys' carrier for a trip on more than one
_TRIP = [*PERIOD, *PAIR, "carrier", "via", "operators"]
_GROUP = re.compile(r"[A-Z\d-]{0,4}(:[A-Z\d-]{0,4})*")
_ANY_WAY = "?"  # in `via`: the file does not say where the passenger changed, if anywhere


def read_trips(reading: Reading, paths: Sequence[Path], case: Case) -> pd.DataFrame:
    """Totals by file, period, market and way. Only the host's trips keep their stops and operators."""
    files = []
    for number, path in enumerate(paths):
        packed_as = member_name(path)
        parts = [_trips(table, packed_as, case) for table in read_parts(reading, TRAFFIC, path)]
        files.append(pd.concat(parts).groupby(_TRIP, as_index=False).sum().assign(file=number))
    return _once(reading, files, paths)


def _trips(table: InputTable, packed_as: str, case: Case) -> pd.DataFrame:
    kind, year, period = kind_of(table, packed_as)
    stations, host = case.network.schedule.stations, case.carrier
    carrier = first_of(table, "operating_carrier", "ticket_carrier", "reporting_carrier")
    grouped = not (table.blank("airport_group") | table.blank("op_carrier_group")).all()
    if table.blank("passengers").any():
        table.warn("rows that give no number of passengers are left out")
    if carrier not in (None, "operating_carrier") and not grouped:
        table.warn(
            f"it has {table.header.text(str(carrier))} but no operating carrier, so passengers whom partners "
            f"flew count as {host}'s, and its demand is too high; download it with OPERATING_CARRIER"
        )
    rows = pd.DataFrame(
        {
            "origin": _coded(*table.coded("origin", code)),
            "destination": _coded(*table.coded("dest", code)),
            "carrier": _coded(*table.coded(carrier or "operating_carrier", lenient(code, ""))),
            "operators": _coded(*table.coded("op_carrier_group", lambda text: _with(host, text) * grouped)),
            "year": table.number(year).astype(int),
            "period": table.number(period).astype(int),
            **_amounts(table, kind),
        }
    )
    table.fault(~rows.year.between(1900, 2200).to_numpy(), year, "this is not a year like 2024")
    last = 12 // kind.months
    table.fault(~rows.period.between(1, last).to_numpy(), period, f"this is not a number from 1 to {last}")
    own = (rows.carrier == host) | (rows.operators != "")
    ways, way = table.coded("airport_group", _group)
    direct = (table.number("market_coupons") == 1) | (kind is T100)
    way = np.where(own, np.where(ways[way] != "", way + 2, ~direct), 0)
    names, place = np.unique(np.r_[["", _ANY_WAY], ways], return_inverse=True)
    rows["via"] = _coded(names, place[way])
    kept = own | (rows.origin.isin(stations) & rows.destination.isin(stations))
    kept |= rows.carrier == SEVERAL if not grouped else False
    kept &= table.column("class", lambda text: text.upper() in SCHEDULED, True) & (rows.passengers > 0)
    table.reading.check()
    total = rows[kept].groupby(_TRIP[1:], observed=True, as_index=False).sum()
    text = dict.fromkeys([*PAIR, "carrier", "via", "operators"], str)
    return total.astype(text).assign(kind=kind.name, grouped=total.passengers * grouped)


def _coded(values: np.ndarray, index: np.ndarray) -> pd.Categorical:
    return pd.Categorical.from_codes(index, values)


def _with(host: str, operators: str) -> str:
    operators = _group(operators)
    return operators if host in operators.split(":") else ""


def _group(text: str) -> str:
    """Airports or carriers in the order flown. A part of the trip by land has dashes for its carrier."""
    if _GROUP.fullmatch(text := text.upper()):
        return text
    raise ValueError(f"{text!r} is not a list of codes like GEG:SEA:SFO")


def _amounts(table: InputTable, kind: Kind) -> dict[str, np.ndarray]:
    passengers = table.number("passengers") / kind.sample
    fare, tax = table.number(first_of(table, "mkt_amount") or "market_fare"), table.number("mkt_tax")
    real = (fare >= REAL_FARES[0]) & (fare <= REAL_FARES[1]) & (table.number("bulk_fare") == 0)
    if not np.isnan(tax).all():
        real &= (tax >= 0) & (tax < fare)
        fare = fare - tax
        table.note("taxes and fees are taken off its fares")
    elif kind is not T100:
        table.note("its fares include taxes and fees, which the airline does not keep, so profit is too high")
    return {
        "passengers": passengers,
        "paying": passengers * real,
        "paid": np.where(real, passengers * fare, 0),
    }


def _once(reading: Reading, files: list[pd.DataFrame], paths: Sequence[Path]) -> pd.DataFrame:
    """Downloads by state or airport overlap, and where they do, they agree to the last passenger."""
    trips = files[0]
    for file, path in zip(files[1:], paths[1:], strict=True):
        pairs = file.reset_index().merge(trips, on=_TRIP, suffixes=("", "_before"))
        before = pairs[[f"{name}_before" for name in AMOUNTS]].to_numpy(float)
        same = np.isclose(pairs[AMOUNTS].to_numpy(float), before, rtol=1e-9).all(axis=1)
        shared, repeated = pairs["index"].unique(), pairs["index"][same].unique()
        if file.passengers[repeated].sum() > file.passengers[shared].sum() / 2:
            share = file.passengers[repeated].sum() / file.passengers.sum()
            reading.warnings.append(
                f"{path.name}: {share:.0%} of its passengers repeat an earlier file's, and are counted once."
            )
            file = file.drop(index=repeated)
        trips = pd.concat([trips, file], ignore_index=True)
    return trips


@dataclass(frozen=True)
class HostTraffic:
    sold: pd.DataFrame  # by market. `whole` is false where it is part of a longer trip
    unflown: pd.Series  # passengers by route that the host flew, and that the schedule lacks


def host_traffic(trips: pd.DataFrame, case: Case) -> HostTraffic:
    """Each stretch of a trip that the host's week can fly, with its share of the fare by distance."""
    host, schedule = case.carrier, case.network.schedule
    own = trips[(trips.carrier == host) | (trips.operators != "")]
    own = own.groupby([*PAIR, "via", "operators"], as_index=False)[AMOUNTS].sum()
    direct, stations = _direct(schedule), set(schedule.stations.tolist())
    sold, unflown = [], []
    for origin, destination, via, operators, passengers, paying, paid in own.itertuples(index=False):
        hops = list(pairwise(via.split(":") if ":" in via else (origin, destination)))
        flown_by = operators.split(":") if operators else [host] * len(hops)
        if via == _ANY_WAY or len(flown_by) != len(hops):
            if set(flown_by) == {host} and {origin, destination} <= stations:
                sold.append((origin, destination, True, passengers, paying, paid))
            elif set(flown_by) == {host}:
                unflown.append((f"{origin}-{destination}", passengers))
            continue
        hosts = [carrier == host for carrier in flown_by]
        flown = [ours and hop in direct for ours, hop in zip(hosts, hops, strict=True)]
        lost = [hop for hop, ours in zip(hops, hosts, strict=True) if ours and hop not in direct]
        unflown += [("-".join(hop), passengers) for hop in lost[:1]]
        for start, end, share in _stretches(hops, flown):
            sold.append((start, end, all(flown), passengers, paying, paid * share))
    missing = pd.DataFrame(unflown, columns=["route", "passengers"]).groupby("route").passengers.sum()
    table = pd.DataFrame(sold, columns=[*PAIR, "whole", *AMOUNTS])
    return HostTraffic(table.astype({"whole": bool} | dict.fromkeys(AMOUNTS, float)), missing)


def _stretches(hops: list[tuple[str, str]], flown: list[bool]) -> Iterator[tuple[str, str, float]]:
    if all(flown):
        yield hops[0][0], hops[-1][1], 1.0
        return
    lengths = [_km(*hop) for hop in hops]
    lengths = lengths if all(km > 0 for km in lengths) else [1.0] * len(hops)
    for ours, group in groupby(range(len(hops)), flown.__getitem__):
        if ours:
            run = list(group)
            yield hops[run[0]][0], hops[run[-1]][1], sum(lengths[at] for at in run) / sum(lengths)


@cache
def _km(origin: str, destination: str) -> float:
    airports = {name: built_in(name) for name in (origin, destination)}
    return float(great_circle_km(airports, np.array([origin]), np.array([destination]))[0])


def _direct(schedule: Schedule) -> set[tuple[str, str]]:
    """The ends between which one flight number flies. A ticket does not show a through flight's stops."""
    legs = pd.DataFrame({"flight": schedule.flight, "start": schedule.origin, "end": schedule.destination})
    reached = legs = legs.drop_duplicates()
    while True:
        longer = reached.merge(legs.rename(columns={"start": "end", "end": "next"}))
        longer = pd.concat([reached, longer.assign(end=longer.next)[legs.columns]]).drop_duplicates()
        if len(longer) == len(reached):
            return set(zip(reached.start, reached.end, strict=True))
        reached = longer
