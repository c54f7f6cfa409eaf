"""The tables of a season."""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from experiments.presentation.plan_tables import leg_columns
from experiments.studies.season.demand import Sales
from experiments.studies.season.planning import Planned
from experiments.studies.season.stating import Stated
from optimise.ownership import ownership_cost
from optimise.season.rotations import SeasonRotations
from sim.network import DAY, BoolArray, FloatArray, IntArray, clock_text

_CLOCK = np.array([clock_text(minute) for minute in range(DAY)])


@dataclass(frozen=True, eq=False)
class Priced:
    """A plan, with what it sells. Its arrays run over the ferries too."""

    stated: Stated
    pools: IntArray
    sales: Sales

    @cached_property
    def types(self) -> IntArray:
        return self.stated.types(self.pools)

    def taken(self, by_type: np.ndarray) -> np.ndarray:
        """Each leg's entry of an array of legs by types, or 0 if it is cancelled."""
        return np.where(self.types >= 0, by_type[np.arange(len(by_type)), self.types], 0)

    def padded(self, by_leg: FloatArray) -> FloatArray:
        return np.pad(by_leg, (0, len(self.pools) - len(by_leg)))

    @cached_property
    def cancelled(self) -> BoolArray:
        return np.asarray((self.pools < 0) & (np.arange(len(self.pools)) < self.stated.own))

    @cached_property
    def ferried(self) -> BoolArray:
        return np.asarray((self.pools >= 0) & (np.arange(len(self.pools)) >= self.stated.own))

    @cached_property
    def cost(self) -> FloatArray:
        return np.where(self.pools >= 0, self.stated.cost[np.arange(len(self.pools)), self.pools], 0.0)

    @cached_property
    def switched(self) -> BoolArray:
        before = np.append(self.types, -1)[self.stated.previous]
        return np.asarray((self.types >= 0) & (before >= 0) & (self.types != before))

    @property
    def ownership(self) -> FloatArray:
        """By week."""
        return ownership_cost(self.stated.network.fleet) * self.stated.season.days_by_week / 7

    @property
    def profits(self) -> FloatArray:
        """Real profit in each season that was drawn."""
        return np.asarray(self.sales.by_season - self.cost.sum() - self.ownership.sum())

    def by_week(self, by_leg: np.ndarray) -> FloatArray:
        return np.bincount(self.stated.week, by_leg, len(self.stated.season.weeks)).astype(float)

    @property
    def weekly_profit(self) -> FloatArray:
        return self.by_week(self.padded(self.sales.revenue) - self.cost) - self.ownership


def season_tables(
    planned: Planned, plan: Priced, current: Priced | None, lines: SeasonRotations
) -> dict[str, pd.DataFrame]:
    stated, legs = plan.stated, _legs(plan, lines)
    order = np.argsort(stated.minute, kind="stable")
    flown = legs.iloc[order[plan.types[order] >= 0]].reset_index(drop=True)
    tables = {"assignment": flown, "periods": _periods(plan, current, legs)}
    named = list(legs.loc[:, :"arrival"])
    if plan.ferried.any():
        tables["ferries"] = flown.loc[flown["ferry"], [*named, "aircraft", "block_minutes", "cost"]]
    if plan.cancelled.any():
        gone = order[plan.cancelled[order]]
        tables["cancellations"] = legs.iloc[gone][[*named, "current_aircraft", "demand"]]
    if planned.problem.outages:
        tables["hangars"] = _hangars(stated, planned)
    return {name: table.reset_index(drop=True) for name, table in tables.items()}


def _legs(plan: Priced, lines: SeasonRotations) -> pd.DataFrame:
    stated, network, sales = plan.stated, plan.stated.network, plan.sales
    legs, names, today = network.schedule, np.array([*network.fleet.names, ""]), network.current_type
    block, seats, revenue = plan.taken(network.block), plan.taken(stated.seats), plan.padded(sales.revenue)
    block = np.where(plan.types >= 0, block, legs.block)
    demand, passengers = plan.padded(sales.demand), plan.padded(sales.passengers)
    sold = np.where(legs.on_sale & bool(sales.demand.any()), 1.0, np.nan)
    pools = np.array([pool.name for pool in stated.pools])[plan.pools]
    return pd.DataFrame(
        {
            "date": stated.dates.astype(str),
            **leg_columns(legs),
            "arrival": _CLOCK[(legs.clock_arrival + block - legs.block) % DAY],
            "aircraft": names[plan.types],
            "buffer": np.array([pool.buffer for pool in stated.pools])[plan.pools],
            "tail": np.strings.add(np.strings.add(pools, " "), (lines.aircraft + 1).astype(str)),
            "onward_flight": np.append(legs.flight, "")[lines.onward],
            "seats": seats,
            "block_minutes": block,
            "demand": demand.round(4),
            "passengers": passengers.round(4),
            "load_factor": (sold * passengers / seats.clip(min=1)).round(4),
            "spill": (demand - passengers).round(4) + 0.0,
            "revenue": revenue.round(4),
            "cost": plan.cost.round(4),
            "profit": (revenue - plan.cost).round(4),
            "current_aircraft": names[today],
            "changed": (today >= 0) & (today != plan.types),
            "switch": plan.switched,
            "ferry": np.arange(len(legs)) >= stated.own,
        }
    )


def _periods(plan: Priced, current: Priced | None, legs: pd.DataFrame) -> pd.DataFrame:
    stated, flown = plan.stated, plan.types >= 0
    weeks = range(len(stated.season.weeks))

    def number(mask: np.ndarray) -> IntArray:
        return plan.by_week(mask).astype(np.int64)

    offered = plan.by_week((legs["seats"] * legs["load_factor"].notna()).to_numpy())
    load = plan.by_week(legs["passengers"].to_numpy()) / np.where(offered > 0, offered, np.nan)
    table = {
        "week": [str(week.monday) for week in stated.season.weeks],
        "days": stated.season.days_by_week,
        "legs": number(flown),
        "aircraft_used": legs["tail"][flown]
        .groupby(stated.week[flown])
        .nunique()
        .reindex(weeks, fill_value=0),
        "load_factor": load.round(4),
        "profit": plan.weekly_profit.round(2),
        "switches": number(plan.switched),
        "ferries": number(plan.ferried),
        "cancelled": number(plan.cancelled),
    }
    if current:
        table |= {"changed": number(legs["changed"].to_numpy() & flown)}
        table |= {"current_profit": current.weekly_profit.round(2)}
    return pd.DataFrame(table)


def _hangars(stated: Stated, planned: Planned) -> pd.DataFrame:
    legs, monday, rows = stated.network.schedule, stated.season.case.week, []
    codes, departures = np.unique(legs.origin, return_counts=True)
    for outage, stations in zip(planned.problem.outages, planned.solution.hangars, strict=True):
        name, clock = stated.network.fleet.names[stated.pool_type[outage.type]], outage.station
        here = np.r_[legs.origin, legs.destination] == (clock or codes[departures.argmax()])
        offset = int(
            (np.r_[legs.origin_offset, legs.destination_offset] * ~np.tile(legs.utc_clock, 2))[here][0]
        )
        first, after = (round((minute + offset) / DAY) for minute in (outage.start, outage.end))
        days = [str(monday + timedelta(day)) for day in (first, after - 1)]
        rows += [(name, *days, station) for station in stations]
    return pd.DataFrame(rows, columns=["aircraft", "from", "to", "station"])
