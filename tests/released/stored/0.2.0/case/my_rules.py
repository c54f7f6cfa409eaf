"""Rules of your own to start from. Name them in a study file:

[model]
extensions = ["my_rules:no_widebody_at_night", "my_rules:landing_fee"]

Each is called with the model before it is solved. It may add Pyomo variables and constraints to
`model.pyomo`, and may return terms for the objective, each a coefficient and a variable.
"""

import numpy as np
import pyomo.core as pyo

from optimise.model import FleetModel, Term


def no_widebody_at_night(model: FleetModel) -> None:
    """No type of over 250 seats leaves on a leg of under two hours before 05:00, local time."""
    schedule = model.network.schedule
    minute = (schedule.departure + schedule.origin_offset) % (24 * 60)
    barred = ((minute < 5 * 60) & (schedule.block < 120))[:, None] & (_seats(model) > 250)
    if terms := model.terms(barred.astype(float)):  # legs by pools
        model.pyomo.night = pyo.Constraint(expr=sum(legs * flown for legs, flown in terms) <= 0)


def landing_fee(model: FleetModel) -> list[Term]:
    """London Heathrow charges 2 for each seat that lands."""
    lands = model.network.schedule.destination == "LHR"
    return model.terms(-2.0 * lands[:, None] * _seats(model))


def _seats(model: FleetModel) -> np.ndarray:
    """By pool: a type's scheduled aircraft, or its buffers."""
    fleet = model.network.fleet
    return np.array([fleet.types[pool.type_index].seats for pool in fleet.pools])
