"""The tables of an operations study."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import pandas as pd

from experiments.presentation.plan_tables import leg_columns
from experiments.studies.operations.flying import Days, Operated, block_and_turn, mean_of_flown
from sim.network import DAY, WEEK

BAD_DAY = 0.05  # the share of days that are worse than the one shown
_DELAYS = ("departure_delay", "arrival_delay", "propagated_delay")


def plans_table(plans: Mapping[str, Operated], against: str) -> pd.DataFrame:
    """A row for each plan: its figures, and their paired changes from one of the plans."""
    rows = []
    for name, plan in plans.items():
        row: dict[str, object] = {"plan": name, "flyable": plan.plan.flyable}
        for end, figures in (("", plan.figures()), ("_change", plan.figures(plans[against]))):
            for figure, found in figures.items():
                column = figure + end
                row |= {column: found.mean, f"{column}_low": found.ci_low, f"{column}_high": found.ci_high}
        rows.append(row)
    return pd.DataFrame(rows)


def delay_tables(own: Operated, days: Days) -> dict[str, pd.DataFrame]:
    """One plan's delays by leg, station and turn, and on one bad day."""
    network, flown = own.plan.network, own.flown
    legs = pd.DataFrame(leg_columns(network.schedule))
    legs["aircraft"] = np.array(network.fleet.names)[own.plan.plan.type_index]
    line_of = {leg: line.name for line in own.plan.lines or () for leg in line.legs}
    legs["line"] = legs.index.map(line_of)
    punctuality = legs.assign(
        **{name: mean_of_flown(getattr(flown, name)) for name in _DELAYS},
        **{name: getattr(flown, name).mean(axis=0) for name in ("on_time", "cancelled", "swapped")},
        misconnected=own.missed,
    )
    return {
        "punctuality": punctuality.round(6),
        "delay_stations": _stations(own, days).round(4),
        "delay_turns": _turns(own, days, legs).round(4),
        "bad_day": _bad_day(own, days, legs),
    }


def _stations(own: Operated, days: Days) -> pd.DataFrame:
    """Minutes a week. Leaving or landing early makes up for no other leg's delay."""
    schedule, flown = own.plan.network.schedule, own.flown
    minutes = {"at_gate": days.departure, "on_the_way": days.block, "propagated": flown.propagated_delay}
    legs = pd.DataFrame(
        {name: np.where(flown.cancelled, 0, each).clip(0).mean(axis=0) for name, each in minutes.items()}
    )
    legs.insert(0, "departures", 1)
    stations = legs.groupby(schedule.origin).sum()
    order = stations[list(minutes)].sum(axis=1).sort_values(ascending=False, kind="stable").index
    return stations.loc[order].reset_index(names="station")


def _turns(own: Operated, days: Days, legs: pd.DataFrame) -> pd.DataFrame:
    """A row for each pair of flights that one aircraft is to fly in a row, those that pass on most first."""
    lines = own.plan.lines or ()
    turns = [
        (*pair, stay)
        for line in lines
        for pair, stay in zip(pairwise(line.legs), line.stay_after, strict=False)
    ]
    inbound, outbound, ground = np.array(turns, dtype=np.int64).reshape(-1, 3).T
    flight = (legs["carrier"] + legs["flight"]).to_numpy()
    table = pd.DataFrame(
        {
            "station": legs["origin"].to_numpy()[outbound],
            "inbound": flight[inbound],
            "origin": legs["origin"].to_numpy()[inbound],
            "outbound": flight[outbound],
            "destination": legs["destination"].to_numpy()[outbound],
            "ground_minutes": ground,
            "slack_minutes": ground - block_and_turn(own.plan, days)[1][inbound],
            "propagated": np.nan_to_num(own.flown.propagated_delay).mean(axis=0)[outbound],
        }
    )
    pairs = table.groupby(list(table.columns[:5]), as_index=False).agg(
        turns=("propagated", "size"),
        ground_minutes=("ground_minutes", "min"),
        slack_minutes=("slack_minutes", "min"),
        propagated=("propagated", "sum"),
    )
    return pairs.sort_values("propagated", ascending=False, kind="stable", ignore_index=True)


def _bad_day(own: Operated, days: Days, legs: pd.DataFrame) -> pd.DataFrame:
    """The legs of one day, but for any over the end of the UTC week, which are on other lines."""
    schedule, flown = own.plan.network.schedule, own.flown
    local = schedule.departure + np.where(schedule.utc_clock, 0, schedule.origin_offset)
    inside = (local >= 0) & (local < WEEK)
    shown, day = inside | ~inside.any(), local // DAY
    dates = [np.flatnonzero(shown & (day == each)) for each in np.unique(day[shown])]
    late = np.column_stack([(~flown.on_time[:, each]).sum(axis=1) for each in dates])
    place = np.argsort(-late, axis=None, kind="stable")[int(BAD_DAY * late.size)]
    week, which = divmod(int(place), len(dates))
    table = legs.assign(
        week=week + 1,
        utc_minute=schedule.departure,
        block_minutes=block_and_turn(own.plan, days)[0],
        **{name: getattr(flown, name)[week] for name in (*_DELAYS, "cancelled", "swapped")},
    )
    return table.iloc[dates[which]].sort_values("utc_minute", kind="stable", ignore_index=True)
