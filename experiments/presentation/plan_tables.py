"""Tables that describe one plan."""

from collections.abc import Sequence
from dataclasses import asdict, fields
from typing import Any

import numpy as np
import pandas as pd

from experiments.comparison.figures import LegResults
from optimise.current import current_types
from optimise.results import Solution
from optimise.rotations import Rotation
from optimise.timespace.overnights import Overnight, overnights
from sim.network import DAY, FloatArray, IntArray, Network, ScenarioSet, Schedule, clock_text

_CLOCK = np.array([clock_text(minute) for minute in range(DAY)])


def leg_columns(schedule: Schedule, legs: IntArray | slice = slice(None)) -> dict[str, Any]:
    """The columns that name a leg, on the input's own clock."""
    return {
        "carrier": schedule.carrier[legs],
        "flight": schedule.flight[legs],
        "origin": schedule.origin[legs],
        "destination": schedule.destination[legs],
        "day": schedule.day[legs],
        "departure": _CLOCK[schedule.clock_departure[legs] % DAY],
    }


def plan_tables(results: LegResults, own_legs: int) -> dict[str, pd.DataFrame]:
    """The legs after the first `own_legs` are ferries."""
    assignment = _assignment(results)
    assignment["ferry"] = np.arange(len(assignment)) >= own_legs
    if results.swap_gain is not None:
        assignment["profit"] = (results.figures.profit + results.swap_gain).round(4)
        assignment["swap_gain"] = results.swap_gain.round(4) + 0.0
    if results.spare is not None:
        assignment["spare_aircraft"] = np.array(results.spare)[results.plan.type_index]
    tables = {"assignment": assignment, "utilisation": _utilisation(results)}
    if len(assignment) > own_legs:
        columns = [*assignment.loc[:, :"buffer"], "block_minutes", "cost"]
        tables["ferries"] = assignment.loc[own_legs:, columns].reset_index(drop=True)
    return tables


def _assignment(results: LegResults) -> pd.DataFrame:
    network, plan, legs = results.network, results.plan, results.figures
    schedule, names, today = network.schedule, np.array(network.fleet.names), current_types(network)
    today = network.current_type if today is None else today  # with the type that would fly each ferry
    block = network.block[np.arange(len(schedule)), plan.type_index]
    sold = np.where(schedule.on_sale & results.has_demand, 1.0, np.nan)
    return pd.DataFrame(
        {
            **leg_columns(schedule),
            "arrival": _CLOCK[(schedule.clock_arrival + block - schedule.block) % DAY],
            "aircraft": names[plan.type_index],
            "buffer": plan.buffer,
            "demand": legs.demand.round(4),
            "load_factor": (legs.load_factor * sold).round(6),
            "spill": legs.spill.round(4) + 0.0,
            "profit": legs.profit.round(4),
            "seats": network.seats_of(plan),
            "passengers": legs.passengers.round(4),
            "revenue": legs.revenue.round(4),
            "cost": legs.cost.round(4),
            "block_minutes": block,
            "current_aircraft": np.where(today >= 0, names[today], schedule.aircraft),
            "changed": (network.current_type >= 0) & (network.current_type != plan.type_index),
        }
    )


def line_tables(
    network: Network, lines: Sequence[Rotation], assignment: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    columns = [field.name for field in fields(Overnight)]
    nights = pd.DataFrame(map(vars, overnights(network, lines)), columns=columns)
    return {"rotations": _rotations(network, lines, assignment), "overnights": nights}


def _rotations(network: Network, lines: Sequence[Rotation], assignment: pd.DataFrame) -> pd.DataFrame:
    lengths = [len(line.legs) for line in lines]
    legs = np.array([leg for line in lines for leg in line.legs], dtype=np.int64)
    table = assignment.loc[legs, [*assignment.loc[:, :"buffer"], "load_factor", "block_minutes"]]
    table = table.reset_index(drop=True)
    table.insert(0, "line", np.repeat([line.name for line in lines], lengths))
    table.insert(1, "sequence", [place + 1 for length in lengths for place in range(length)])
    table["utc_minute"] = network.schedule.departure[legs]
    table["continues_as"] = np.repeat([line.continues_as for line in lines], lengths)
    table["ground_minutes"] = [stay for line in lines for stay in line.stay_after]
    table["check_after"] = [check for line in lines for check in line.check_after]
    return table


def _utilisation(results: LegResults) -> pd.DataFrame:
    rows = []
    for entry in results.pools:
        kind = results.network.fleet.types[entry.pool.type_index]
        rows.append(
            {
                "aircraft": kind.name,
                "buffer": entry.pool.buffer,
                "seats": kind.seats,
                "count": entry.pool.count,
                "legs": entry.legs,
                "block_hours": entry.hours,
                "hours_per_day": entry.hours_per_aircraft_day,
                "min_hours": kind.min_hours,
                "max_hours": kind.max_hours,
                "idle_hours": entry.idle_hours,
                "idle_cost": entry.idle_cost,
                "family": kind.crew_family,
                "ownership_cost": float(kind.ownership_cost * entry.pool.count),
                "check_days": np.nan if kind.check_days is None else float(kind.check_days),
            }
        )
    return pd.DataFrame(rows)


def swap_list(network: Network, solution: Solution, scenarios: ScenarioSet) -> pd.DataFrame:
    """Every leg that changes aircraft in a training scenario; scenarios are numbered from 1."""
    from optimise.swap import list_swaps

    rows = [
        {"scenario": index + 1, "probability": scenarios.probability[index], **asdict(swap)}
        for index, flown in enumerate(solution.recourse)
        for swap in list_swaps(network, solution.plan, flown)
    ]
    table = pd.DataFrame(rows, columns=["scenario", "probability", "leg", "planned", "flown", "seats"])
    legs = leg_columns(network.schedule, table.pop("leg").to_numpy(dtype=np.int64))
    for place, (name, column) in enumerate(legs.items(), 2):
        table.insert(place, name, column)
    return table.rename(columns={"seats": "seats_added"})


def virtual_table(network: Network, assigned: FloatArray) -> pd.DataFrame:
    """The published recourse `b`, wherever it is not zero."""
    pools = network.fleet.pools
    scenario, leg, pool = np.nonzero(assigned)
    return pd.DataFrame(
        {
            "scenario": scenario + 1,
            **leg_columns(network.schedule, leg),
            "aircraft": np.array([network.fleet.names[one.type_index] for one in pools])[pool],
            "buffer": np.array([one.buffer for one in pools])[pool],
            "b": assigned[scenario, leg, pool],
        }
    )
