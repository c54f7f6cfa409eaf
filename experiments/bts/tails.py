"""The airline's own assignment and fleet, from the records' tail numbers and a table of their models."""

import re
from dataclasses import replace
from math import ceil, inf, nan
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.bts import fleet, models
from experiments.bts.downloads import read_parts
from experiments.inputs.case import Case
from experiments.inputs.cells.codes import parse_name
from experiments.inputs.cells.columns import Column, Layout, Number
from experiments.inputs.reading import Reading, counted, refusal, some
from optimise.timespace.ground import Movements
from sim.network import AircraftType, Fleet, Network

TAILS = Layout(
    "tails",
    (
        Column("tail_num", "tail number,tail,tail no,n number,registration,reg", blanks=True),
        Column("model", "aircraft model;type code,icao type;aircraft type,type,aircraft", blanks=True),
        Column("seats", "number of seats,no seats", optional=True, number=Number(nan)),
    ),
    long=True,
    quiet=True,
)
UNKNOWN_SEATS = 150
MANY_UNTYPED = 0.1  # of legs


def read_tails(reading: Reading, path: Path, flown: pd.DataFrame) -> dict[str, AircraftType]:
    """The type of each tail that flies in the week and that the table knows."""
    legs = flown["tail"][flown["tail"] != ""].value_counts()
    if legs.empty:
        raise refusal("the host's records have no tails; download them with TAIL_NUM", column="--aircraft")
    parts = [
        pd.DataFrame(
            {
                "key": table.column("tail_num", _key, ""),
                "model": table.column("model", parse_name, ""),
                "seats": table.number("seats"),
            }
        )
        for table in read_parts(reading, TAILS, path)
    ]
    reading.check()
    rows = pd.DataFrame({"tail": legs.index, "key": legs.index.map(_key), "legs": legs.to_numpy()})
    rows = rows.merge(pd.concat(parts).query("model != ''"))
    known = {model: models.known_model(model) for model in rows.model.unique()}
    rows["name"] = [kind.name if (kind := known[model]) else model for model in rows.model]
    if len(twice := rows.groupby("tail").name.nunique().loc[lambda count: count > 1]):
        message = f"{some(twice.index)} has rows of different models; keep those of the records' year"
        raise refusal(message, path.name, column="model")
    types: dict[str, AircraftType] = {}
    guessed = []
    for name, group in rows.drop_duplicates("tail").groupby("name"):
        kind, seats = known[group.model.iloc[0]], group.seats[group.seats > 0].median()
        # A register gives a number's present holder, which may be a light aircraft by now.
        if kind is None and not seats >= 19 and group.legs.sum() < fleet.FEWEST_LEGS * len(flown):
            continue
        if kind is None and np.isnan(seats):
            guessed.append(name)
        kind = kind or AircraftType(name, UNKNOWN_SEATS, 1, family=name)
        types |= dict.fromkeys(group["tail"], kind if np.isnan(seats) else replace(kind, seats=round(seats)))
    if not types:
        raise refusal(f"it gives a model for none of the host's tails, such as {some(legs.index)}", path.name)
    if guessed:
        reading.warnings.append(
            f"The seats of {some(guessed, 20)} are not known, and are taken as {UNKNOWN_SEATS}. Add a column "
            f"of seats to {path.name}."
        )
    return types


def _key(tail: str) -> str:
    """The FAA's register leaves out the N, and so do some carriers."""
    return re.sub(r"^N(?=\d)", "", re.sub(r"[\s-]", "", tail.upper()))


def with_types(reading: Reading, flown: pd.DataFrame, tails: dict[str, AircraftType]) -> pd.DataFrame:
    """The legs with their `aircraft`. An unknown tail takes the usual type of the flights that it flies."""
    named = flown["tail"].map({tail: kind.name for tail, kind in tails.items()})
    usual = named
    for keys in (["flight", "origin", "destination"], ["origin", "destination"], ["carrier"]):
        usual = usual.fillna(_commonest(flown, named, keys))
    usual = usual.where(flown["tail"] == "", _commonest(flown, usual, ["tail"]))
    if untyped := int(named.isna().sum()):
        (reading.warnings if untyped > MANY_UNTYPED * len(flown) else reading.notes).append(
            f"No airliner is known for the tails of {counted(untyped, 'leg')} of {len(flown):,}. Their "
            "current type is a guess: the usual one of those flights, or else of their routes."
        )
    return flown.assign(aircraft=usual)


def _commonest(flown: pd.DataFrame, types: pd.Series, keys: list[str]) -> pd.Series:
    counts = flown[keys].assign(aircraft=types).groupby([*keys, "aircraft"], as_index=False).size()
    best = counts.sort_values("size", ascending=False, kind="stable").drop_duplicates(keys)
    return flown[keys].join(best.set_index(keys).aircraft, on=keys).aircraft


def types_of(flown: pd.DataFrame, tails: dict[str, AircraftType]) -> tuple[AircraftType, ...]:
    """Each type with as many aircraft as it has tails in the week."""
    kinds = {kind.name: kind for kind in tails.values()}
    return tuple(
        replace(
            kinds[name],
            count=len(set(legs["tail"]) - {""}),
            turn_minutes=fleet.turn_minutes(legs),
            cost_per_hour=models.HOUR + models.HOUR_A_SEAT * kinds[name].seats,
            cost_per_departure=models.DEPARTURE + models.DEPARTURE_A_SEAT * kinds[name].seats,
            spill_factor=fleet.TYPES[0].spill_factor,
        )
        for name, legs in flown.groupby("aircraft")
    )


def able_to_fly(reading: Reading, case: Case) -> Network:
    """The network, with no type short of a leg that it flew, and enough aircraft for a repeating week."""
    network, current = case.network, case.network.current_type
    types = [
        replace(
            kind, max_block_minutes=max(kind.max_block_minutes, network.schedule.block[current == at].max())
        )
        for at, kind in enumerate(network.fleet.types)
    ]
    # A ferry may be longer than any flight.
    ablest = int(np.argmax([kind.max_block_minutes for kind in types]))
    unlimited = [
        replace(kind, max_block_minutes=inf) if at == ablest else kind for at, kind in enumerate(types)
    ]
    network = network.with_fleet(Fleet(tuple(unlimited)))
    legs, counts = fleet.closed(network, case.airports).schedule, network.fleet.column("count")
    turn = round(np.average(network.fleet.column("turn_minutes"), weights=counts))
    needed = Movements.of(legs, legs.block + turn).aircraft()
    if needed <= counts.sum():
        return network
    more = [ceil(round(count * needed / counts.sum(), 6)) for count in counts]
    reading.warnings.append(
        f"The week shows {counts.sum():,} tails, but takes {needed:,} aircraft to repeat with its ferries. "
        f"So fleet.csv has {sum(more):,}, in the same proportions."
    )
    return network.with_fleet(network.fleet.with_counts(more))


def assumptions(types: Fleet) -> list[str]:
    listed = ", ".join(f"{kind.count} {kind.name} with {kind.seats} seats" for kind in types.types)
    return [
        f"Each leg's current type is the model of its tail, and the counts are the tails that flew "
        f"in the week: {listed}. An aircraft that also flies abroad counts in full.",
        "Seats are the table's median for the type, or else assumed from the model. Crew families, limits on "
        "block time and the spill factor are assumed. Put the real ones in fleet.csv.",
        f"Costs are assumed: ${models.HOUR:,} and ${models.HOUR_A_SEAT} a seat for each block hour, and "
        f"${models.DEPARTURE} and ${models.DEPARTURE_A_SEAT} a seat for each departure.",
        f"A type's turn time is the one that {1 - fleet.QUICK_TURNS:.0%} of its scheduled turns allow, from "
        f"{fleet.TURNS[0]} to {fleet.TURNS[1]} minutes.",
        "The tails are those that flew, after any swaps on the day. Such a week seldom repeats type by type, "
        "so a run may say that the current assignment cannot be flown. It is priced as it stands.",
    ]
