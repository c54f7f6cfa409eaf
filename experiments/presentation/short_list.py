"""The short list: a few packages of whole flights, each as a sentence that a planner can pass on."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from experiments.comparison.alternatives import ShortList
from experiments.presentation.plan_tables import leg_columns
from optimise.wording import counted, listed, split_by
from sim.network import IntArray, Network

_MOST_NAMED = 8  # flights in one part of a sentence


def short_list_tables(network: Network, short: ShortList) -> dict[str, pd.DataFrame]:
    changes, names, rows = short.changes, np.array(network.fleet.names), []
    legs, total = changes.legs, 0.0
    for number, gain in enumerate(short.gains, 1):
        own, total = legs[changes.package[legs] == number], total + gain.mean
        mends = "Make the week flyable: " if short.mends and number == 1 else ""
        moves = listed(_moves(network, short, own), _MOST_NAMED, last="and")
        rows.append(
            {"package": number, "sentence": f"{mends}{'put' if mends else 'Put'} {moves}."}
            | {"flights": len(set(network.schedule.pattern[own].tolist())), "legs": len(own)}
            | {
                "gain": gain.mean,
                "gain_low": gain.ci_low,
                "gain_high": gain.ci_high,
                "cumulative_gain": total,
            }
            | {"share": total / short.whole_gain if short.whole_gain > 0 else np.nan}
        )
    types = {
        "current_aircraft": names[changes.start.type_index[legs]],
        "aircraft": names[changes.end.type_index[legs]],
    }
    by_leg = {"package": changes.package[legs], **leg_columns(network.schedule, legs), **types}
    return {"short_list": pd.DataFrame(rows), "short_list_legs": pd.DataFrame(by_leg)}


def _moves(network: Network, short: ShortList, legs: IntArray) -> Iterator[str]:
    """Such as: the A321 on XX1 DOH-LHR and XX2 LHR-DOH (now A320)."""
    schedule, names = network.schedule, network.fleet.names
    before, after = short.changes.start.type_index, short.changes.end.type_index
    for alike in split_by(after * len(names) + before, legs):
        flights = dict.fromkeys(
            f"{schedule.carrier[leg]}{schedule.flight[leg]} "
            f"{schedule.origin[leg]}-{schedule.destination[leg]}"
            for leg in alike
        )
        on = listed(flights, _MOST_NAMED) if len(flights) <= _MOST_NAMED else counted(len(flights), "flight")
        yield f"the {names[after[alike[0]]]} on {on} (now {names[before[alike[0]]]})"
