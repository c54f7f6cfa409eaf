"""Weekly markets: from the Bureau's market files, or without them from the seats that are flown."""

from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.bts import coverage
from experiments.bts.kinds import KINDS, T100, period_of
from experiments.bts.traffic import AMOUNTS, PAIR, PERIOD, REAL_FARES, SEVERAL, host_traffic, read_trips
from experiments.inputs.case import Case
from experiments.inputs.reading import Reading, counted, refusal, some
from sim.network import FloatArray, great_circle_km

LOAD, RIVAL_SEATS = 0.8, 150
BASE_FARE, FARE_A_MINUTE = 50, 0.75
ASSUMED_FARE = f"${BASE_FARE} and ${FARE_A_MINUTE} for each minute of nonstop block time"
UNLIKE = 2.0  # the ratio between two periods' passengers a week that no season explains


def read_markets(reading: Reading, paths: Sequence[Path], case: Case) -> pd.DataFrame:
    """The markets between the host's stations, in an average week."""
    stations, host = case.network.schedule.stations, case.carrier
    trips = read_trips(reading, paths, case)
    nothing = refusal(f"no market with passengers lies between {some(stations)}", paths[0].name)
    if trips.empty:
        raise nothing
    if trips.kind.nunique() > 1 and (trips.kind == T100.name).any():
        raise refusal("give ticket surveys (DB1B, DB1C) or T-100 files, not both", column="--markets")
    trips, weeks = _of_the_season(reading, trips, case.week)
    traffic = host_traffic(trips, case)
    sold = traffic.sold[traffic.sold.origin != traffic.sold.destination]
    between = trips[trips.origin.isin(stations) & trips.destination.isin(stations)]
    everyone = pd.concat([between[between.origin != between.destination], sold[~sold.whole]])
    if everyone.empty:
        raise nothing
    total = everyone.groupby(PAIR)[AMOUNTS].sum()
    own = sold.groupby(PAIR)[AMOUNTS].sum().reindex(total.index, fill_value=0)
    markets = total.index.to_frame(index=False)
    market_fare, fare = (
        ((a.paid / a.paying.where(a.paying > 0)).reset_index(drop=True)) for a in (total, own)
    )
    if guessed := int(market_fare.isna().sum()):
        reading.notes.append(f"No fare is known in {counted(guessed, 'market')}, so it is {ASSUMED_FARE}.")
    market_fare = market_fare.fillna(_assumed_fare(markets, case))
    markets["size"] = (total.passengers / weeks).round(2).to_numpy()
    markets["fare"] = fare.fillna(market_fare).round(2)
    coverage.doubt_markets(reading, case, total.passengers, own.passengers, traffic.unflown)
    several = trips.passengers[(trips.carrier == SEVERAL) & (trips.grouped == 0)].sum()
    if several:
        reading.warnings.append(
            f"The market files do not name each carrier of a trip on several. Passengers who reach "
            f"{host} on a partner are lost, so its demand is too low. Download AIRPORT_GROUP and "
            "OP_CARRIER_GROUP too."
        )
    if not own.passengers.any():
        reading.warnings.append(
            f"The market files show no passenger of {host}, so its share is left to the choice "
            "model, and is too high where a rival is missing from the on-time records."
        )
        return markets
    reading.notes.append(
        f"`host_share` is the part of each market that {host} carried, and `fare` is its own mean fare, "
        "where it has one. `market_fare` is that of all carriers, and a run does not use it."
    )
    if fed := sold.passengers[~sold.whole].sum():
        reading.notes.append(
            f"{fed / weeks:,.0f} passengers a week fly only part of a trip on this schedule. They count in "
            "the market between the ends of that part, and pay its share of the fare by distance."
        )
    share = (own.passengers / total.passengers).round(4).to_numpy()
    return markets.assign(host_share=share, market_fare=market_fare.round(2))


def _of_the_season(reading: Reading, trips: pd.DataFrame, week: date) -> tuple[pd.DataFrame, float]:
    """The trips of each file's period that is nearest to the week, and the weeks in all those periods."""
    middle = week + timedelta(3)

    def distance(key: tuple[str, int, int]) -> tuple[bool, int, int]:
        span = period_of(*key)
        own = pd.Period(middle, span.freq)
        return span.month != own.month, abs(span.ordinal - own.ordinal), span.ordinal

    held = trips[["file", *PERIOD]].drop_duplicates()
    by_file = [list(rows[PERIOD].itertuples(index=False, name=None)) for _, rows in held.groupby("file")]
    chosen = sorted({min(keys, key=distance) for keys in by_file})
    if any(len(keys) > 1 for keys in by_file):
        reading.notes.append("Of a file with several periods, the one nearest the week's season is used.")
    trips = trips.merge(pd.DataFrame(chosen, columns=PERIOD))
    spans = [period_of(*key) for key in chosen]
    weeks = np.array([((span.end_time - span.start_time).days + 1) / 7 for span in spans])
    names = some(spans, 24)
    for kind in (KINDS[name] for name in trips.kind.unique()):
        reading.notes.append(
            "T-100 counts scheduled passengers, and those who change flights once on each flight."
            if kind is T100
            else f"{kind.name} is a sample of {kind.sample:.0%} of tickets, scaled up. Mean fares leave "
            f"out bulk fares and those outside ${REAL_FARES[0]} to ${REAL_FARES[1]:,}."
        )
    reading.notes.append(
        f"Markets are of {names}. Sizes are passengers carried, averaged over {weeks.sum():.2f} weeks."
    )
    if all(distance(key)[1] for key in chosen):
        reading.warnings.append(f"The markets are of {names}, and the schedule of the week of {week}.")
    weekly = trips.groupby(PERIOD).passengers.sum().to_numpy() / weeks
    if weekly.max() > UNLIKE * weekly.min():
        reading.warnings.append(
            f"{spans[weekly.argmin()]} has {weekly.min() / weekly.max():.0%} of the passengers a week that "
            f"{spans[weekly.argmax()]} has. If its files are partial, the average is too low."
        )
    return trips, float(weeks.sum())


def assumed_markets(reading: Reading, case: Case, seats: FloatArray) -> pd.DataFrame:
    """A market for each of the host's routes, given the seats on each of its legs."""
    legs, rivals = case.network.schedule, case.competitors
    own = pd.Series(seats).groupby([legs.origin, legs.destination]).sum()
    others = pd.Series(RIVAL_SEATS, range(len(rivals))).groupby([rivals.origin, rivals.destination]).sum()
    total = own + others.reindex(own.index, fill_value=0).to_numpy()
    markets = (LOAD * total).round(1).rename_axis(PAIR).reset_index(name="size")
    reading.warnings.append(
        f"No market file was given, so demand is synthetic: each route fills {LOAD:.0%} of the seats assumed "
        f"for it (a rival has {RIVAL_SEATS}), at {ASSUMED_FARE}. Give the Bureau's with --markets."
    )
    return markets.assign(
        fare=_assumed_fare(markets, case).round(), host_share=(own / total).round(4).to_numpy()
    )


def _assumed_fare(markets: pd.DataFrame, case: Case) -> pd.Series:
    legs = case.network.schedule
    nonstop = pd.Series(legs.block).groupby([legs.origin, legs.destination]).median().rename("block")
    km = great_circle_km(case.airports, *(markets[end].to_numpy(dtype=str) for end in PAIR))
    minutes = markets.join(nonstop, on=PAIR).block.fillna(pd.Series(30 + km / 13, markets.index))
    return BASE_FARE + FARE_A_MINUTE * minutes.fillna(np.median(legs.block))
