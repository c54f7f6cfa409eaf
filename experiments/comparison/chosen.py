"""The tables of the plan that is written out."""

import numpy as np
import pandas as pd

from experiments.comparison.comparison import Comparison
from experiments.evaluation.profits import CURRENT
from experiments.output.alternatives import alternatives_table, profits_by_type
from experiments.output.plan_tables import line_tables, plan_tables
from experiments.output.routes import routes_table, seat_figures, stations_table
from experiments.workbench import Workbench
from optimise.check import check_plan
from optimise.ownership import with_counts
from sim.network import FloatArray

Tables = dict[str, pd.DataFrame]


def chosen_tables(workbench: Workbench, comparison: Comparison) -> tuple[Tables, list[str]]:
    """With notes on them. Every figure is on the training scenarios, as the plan's own model prices it."""
    name, case, training = comparison.chosen, workbench.case, comparison.training
    (network, plan), spec = comparison.flown[name], comparison.specs[name]
    tables = plan_tables(
        network, spec, plan, training if workbench.has_demand else None, len(case.network.schedule)
    )
    legs = tables["assignment"]
    if (lines := comparison.checks[name].lines) is not None:
        tables |= line_tables(network, lines, legs)
    seats = (
        seat_figures(network, spec, plan, training, _connections(workbench)) if workbench.has_demand else {}
    )
    profits = profits_by_type(network, spec, plan, training, legs["revenue"].to_numpy())
    tables["routes"] = routes_table(legs.assign(**seats))
    tables["stations"] = stations_table(network.schedule, case.airports)
    tables["alternatives"] = alternatives_table(network, spec, plan, legs, profits)
    changes, notes = _changes(workbench, comparison, legs, profits)
    return tables | changes, notes


def _connections(workbench: Workbench) -> tuple[FloatArray, FloatArray] | None:
    """Each leg's expected connecting and total demand, if the scenarios come from the markets."""
    case = workbench.config.case
    if not workbench.can_simulate or case.demand or case.products:
        return None
    world = workbench.world
    wanted, connects = world.passengers(), (world.itineraries.legs[:, 1:] >= 0).any(axis=1)
    return world.incidence @ (wanted * connects), world.incidence @ wanted


def _changes(
    workbench: Workbench, comparison: Comparison, legs: pd.DataFrame, profits: FloatArray
) -> tuple[Tables, list[str]]:
    (flown, plan), spec = comparison.flown[comparison.chosen], comparison.specs[comparison.chosen]
    if (flown.current_type < 0).all():
        return {}, []
    from experiments.output.changes import changes_table, find_changes

    now, then = (one.fleet.column("count") for one in (comparison.network, flown))
    network = with_counts(comparison.network, np.maximum(now, then).tolist())
    if not check_plan(network, plan).flyable:
        return {}, ["There is no changes.csv, since no flyable steps lead to a plan that cannot be flown."]
    training = comparison.training
    changes, notes = find_changes(network, spec, plan, comparison.plans.get(CURRENT), training, profits)
    if len(changes.gains) and (now != then).any():
        notes.append(
            "The packages may need each type's larger count, old or new, and their gains leave out ownership."
        )
    if len(changes.gains) > 1 and any(kind.check_days is not None for kind in network.fleet.types):
        notes.append(
            "Only the whole plan is routed through its checks; `spfam price` routes a part of the packages."
        )
    table = changes_table(network, spec, changes, training if workbench.has_demand else None, legs)
    return {"changes": table}, notes
