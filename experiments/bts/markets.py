"""Weekly markets: from DB1B or T-100 market files, or without them from the seats that are flown."""

from collections.abc import Sequence
from datetime import date, timedelta
from math import nan
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.bts.downloads import code, first_of, open_download
from experiments.inputs.case import Case
from experiments.inputs.cells.codes import lenient
from experiments.inputs.cells.columns import Column, Layout, Number
from experiments.inputs.reading import Reading, counted, refusal, some
from experiments.inputs.tabular.table import InputTable
from sim.network import FloatArray, great_circle_km

TRAFFIC = Layout(
    "markets",
    (
        Column("origin"),
        Column("dest", "destination"),
        Column("passengers", number=Number(0)),
        Column("market_fare", "mkt fare", optional=True, number=Number(nan)),
        *(
            Column(name, optional=True, number=Number(0))
            for name in ("year", "quarter", "month", "bulk_fare")
        ),
        Column("operating_carrier", "op carrier,unique carrier", optional=True),
        Column("ticket_carrier", "tk carrier,carrier", optional=True),
        Column("reporting_carrier", "rp carrier", optional=True),
        Column("class", optional=True),
    ),
    long=True,
    quiet=True,
)
PAIR = ["origin", "destination"]
DB1B_SAMPLE = 0.1
REAL_FARES = (20, 5000)  # outside lie award tickets and slips of the pen
SCHEDULED = ("F", "A", "C", "E", "")  # T-100's classes of scheduled passenger service
LOAD, RIVAL_SEATS = 0.8, 150
BASE_FARE, FARE_A_MINUTE = 50, 0.75
ASSUMED_FARE = f"${BASE_FARE} and ${FARE_A_MINUTE} for each minute of nonstop block time"


def read_markets(reading: Reading, paths: Sequence[Path], case: Case) -> pd.DataFrame:
    """The markets between the host's stations, in an average week."""
    stations = case.network.schedule.stations
    parts = [_traffic(open_download(reading, TRAFFIC, path), case) for path in paths]
    traffic = pd.concat(parts).drop_duplicates([*PAIR, "year", "period"])
    if traffic.empty:
        raise refusal(f"no market with passengers lies between {some(stations)}", paths[0].name)
    if traffic.months.nunique() > 1:
        raise refusal("give DB1B files or T-100 files, not both", column="--markets")
    traffic, weeks = _nearest(reading, traffic, case.week)
    total = traffic.groupby(PAIR, as_index=False)[["passengers", "own", "paying", "paid"]].sum()
    fare = (total.paid / total.paying).where(total.paying > 0)
    if guessed := int(fare.isna().sum()):
        reading.notes.append(f"No fare is known in {counted(guessed, 'market')}, so it is {ASSUMED_FARE}.")
    markets = total[PAIR].assign(
        size=(total.passengers / weeks).round(2), fare=fare.fillna(_assumed_fare(total, case)).round(2)
    )
    if not total.own.any():
        reading.warnings.append(
            f"The market files show no passenger of {case.carrier}, so its share is left to the choice "
            "model, and is too high where a rival is missing from the on-time records."
        )
        return markets
    reading.notes.append(f"`host_share` is the part of each market that {case.carrier} carried.")
    return markets.assign(host_share=(total.own / total.passengers).round(4))


def _traffic(table: InputTable, case: Case) -> pd.DataFrame:
    """A file's passengers and revenue by market and period."""
    survey = "market_fare" in table  # T-100 has no fares
    if not survey and "month" not in table:
        message = "a DB1B market file needs MARKET_FARE, and a T-100 one MONTH; download it with that"
        raise refusal(message, table.name)
    stations = case.network.schedule.stations
    ends = [table.coded(name, code) for name in ("origin", "dest")]
    kept = np.logical_and(*(np.isin(codes, stations)[index] for codes, index in ends))
    kept &= table.column("class", lambda text: text.upper() in SCHEDULED, True)
    carrier = first_of(table, "operating_carrier", "ticket_carrier", "reporting_carrier") or "ticket_carrier"
    own = table.column(carrier, lenient(lambda text: code(text) == case.carrier, False), False)[kept]
    passengers = table.number("passengers")[kept] / (DB1B_SAMPLE if survey else 1)
    fare = table.number("market_fare")[kept]
    real = (fare >= REAL_FARES[0]) & (fare <= REAL_FARES[1]) & (table.number("bulk_fare")[kept] == 0)
    rows = pd.DataFrame(
        {
            name: pd.Categorical.from_codes(index[kept], codes)
            for name, (codes, index) in zip(PAIR, ends, strict=True)
        }
    ).assign(
        year=table.number("year")[kept].astype(int),
        period=table.number("quarter" if survey else "month")[kept].astype(int),
        passengers=passengers,
        own=passengers * own,
        paying=passengers * real,
        paid=np.where(real, passengers * fare, 0),
    )
    table.reading.check()
    total = rows.groupby([*PAIR, "year", "period"], observed=True, as_index=False).sum()
    total = total.astype(dict.fromkeys(PAIR, str)).assign(months=3 if survey else 1)
    return total[(total.passengers > 0) & (total.origin != total.destination)]


def _nearest(reading: Reading, traffic: pd.DataFrame, week: date) -> tuple[pd.DataFrame, float]:
    """The quarter or month that is nearest to the week, its own season first, and how many weeks it has."""
    months, middle = int(traffic.months.iloc[0]), week + timedelta(3)
    own, periods = (middle.month - 1) // months + 1, 12 // months
    year, period = min(
        set(zip(traffic.year, traffic.period, strict=True)),
        key=lambda at: (at[1] != own, abs((at[0] - middle.year) * periods + at[1] - own), at),
    )
    if not (1900 < year < 2200 and 1 <= period <= periods):
        name, weeks = "an unnamed period", 365.25 / 7 / periods
    else:
        span = pd.Period(year=year, month=period * months, freq="Q" if months > 1 else "M")
        name, weeks = str(span), ((span.end_time - span.start_time).days + 1) / 7
    source = (
        f"DB1B for {name}, a sample of {DB1B_SAMPLE:.0%} of tickets, scaled up. Mean fares leave out bulk "
        f"fares and those outside ${REAL_FARES[0]} to ${REAL_FARES[1]:,}"
        if months > 1
        else f"T-100 for {name}, on scheduled flights. It counts who changes flights once on each"
    )
    reading.notes.append(f"Markets are from {source}. Sizes are passengers carried, over {weeks:.2f} weeks.")
    if year and (year, period) != (middle.year, own):
        reading.warnings.append(f"The markets are of {name}, and the schedule of the week of {week}.")
    return traffic[(traffic.year == year) & (traffic.period == period)], weeks


def assumed_markets(reading: Reading, case: Case, seats: FloatArray) -> pd.DataFrame:
    """A market for each of the host's routes, given the seats on each of its legs."""
    legs, rivals = case.network.schedule, case.competitors
    own = pd.Series(seats).groupby([legs.origin, legs.destination]).sum()
    others = pd.Series(RIVAL_SEATS, range(len(rivals))).groupby([rivals.origin, rivals.destination]).sum()
    total = own + others.reindex(own.index, fill_value=0).to_numpy()
    markets = (LOAD * total).round(1).rename_axis(PAIR).reset_index(name="size")
    reading.warnings.append(
        f"No market file was given, so demand is synthetic: each route fills {LOAD:.0%} of the seats assumed "
        f"for it (a rival has {RIVAL_SEATS}), at {ASSUMED_FARE}. Give DB1B or T-100 files with --markets."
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
