"""Rules of your own to start from. Name them in a study file:

[model]
extensions = ["my_rules:no_widebody_at_night", "my_rules:landing_fee"]

Each takes the network and the settings, and returns a `Barred`, `SameType`, `Limit` or `Charge`, or a list
of them. An array has a row for each leg and a column for each aircraft type.
"""

import numpy as np

from optimise.rules import Barred, Charge
from optimise.settings import ModelSpec
from sim.network import Network


def no_widebody_at_night(network: Network, spec: ModelSpec) -> Barred:
    """No type of over 250 seats leaves on a leg of under two hours before 05:00, local time."""
    schedule = network.schedule
    minute = (schedule.departure + schedule.origin_offset) % (24 * 60)
    return Barred(np.outer((minute < 5 * 60) & (schedule.block < 120), network.fleet.column("seats") > 250))


def landing_fee(network: Network, spec: ModelSpec) -> Charge:
    """London Heathrow charges 2 for each seat that lands."""
    return Charge(2.0 * np.outer(network.schedule.destination == "LHR", network.fleet.column("seats")))
