"""The schedule's own assignment as a plan. A schedule names types, never which aircraft are buffers."""

import numpy as np

from optimise.deadline import Deadline
from optimise.timespace.ground import Movements, busy_minutes
from optimise.timespace.programme import Programme
from sim.network import BoolArray, IntArray, Network, Plan

__all__ = ["current_plan", "with_buffers"]

_SPLIT_GAP = 0.05  # the split moves only the buffer penalty, itself a few per cent of cost


def current_plan(network: Network) -> Plan | None:
    """The assignment that the schedule itself gives.

    :param network: the schedule and fleet.
    :returns: the plan, or None unless the schedule names a type of the fleet on every leg on sale.
    """
    types = current_types(network)
    return None if types is None else with_buffers(network, types)


def with_buffers(network: Network, type_index: IntArray, *, deadline: Deadline | None = None) -> Plan:
    """A plan in which buffers fly as little as makes up for a type's too few scheduled aircraft.

    :param network: the schedule and fleet.
    :param type_index: each leg's type.
    :param deadline: when to stop looking for the buffers' legs.
    :returns: the plan. If no split closes both pools, the scheduled pool keeps every leg.
    """
    busy, buffer = busy_minutes(network), np.zeros(len(type_index), dtype=bool)
    for index, kind in enumerate(network.fleet.types):
        flown = type_index == index
        if kind.buffers == kind.count:
            buffer |= flown & (kind.buffers > 0)
        elif kind.buffers:
            movements = Movements.of(network.schedule, busy[:, index], flown)
            if (
                not movements.surplus().any()
                and kind.count - kind.buffers < movements.aircraft() <= kind.count
            ):
                buffer |= _buffer_legs(network, index, movements, deadline)
    return Plan(type_index, buffer)


def current_types(network: Network) -> IntArray | None:
    """Each leg's type today. A ferry or other unsold leg without one gets the type that it balances best."""
    unnamed = network.current_type < 0
    if unnamed.all() or (unnamed & network.schedule.on_sale).any():
        return None
    schedule, type_index = network.schedule, network.current_type.copy()
    origin, destination = np.searchsorted(schedule.stations, [schedule.origin, schedule.destination])
    surplus, named = np.zeros((len(schedule.stations), len(network.fleet))), type_index >= 0
    np.add.at(surplus, (destination[named], type_index[named]), 1)
    np.add.at(surplus, (origin[named], type_index[named]), -1)
    for leg in np.flatnonzero(~named):
        relief = np.sign(surplus[origin[leg]]) - np.sign(surplus[destination[leg]])
        type_index[leg] = kind = np.where(network.allowed[leg], relief, -np.inf).argmax()
        surplus[origin[leg], kind] -= 1
        surplus[destination[leg], kind] += 1
    return type_index


def _buffer_legs(
    network: Network, type_index: int, movements: Movements, deadline: Deadline | None
) -> BoolArray:
    """Choose closed lines for the buffers so that neither pool needs more aircraft than it has."""
    kind, programme = network.fleet.types[type_index], Programme()
    legs, place = np.unique(movements.leg, return_inverse=True)
    on_buffer = programme.variables(network.block[legs, type_index], upper=1, integer=True)
    on_scheduled = programme.variables(np.zeros(len(legs)), upper=1)
    programme.constrain(np.tile(np.arange(len(legs)), 2), np.r_[on_buffer, on_scheduled], 1, 1, 1)
    for flies, count in ((on_buffer, kind.buffers), (on_scheduled, kind.count - kind.buffers)):
        columns, aircraft = programme.circulate(movements, flies[place])
        programme.constrain(0, columns, aircraft, 0, count)
    chosen = np.zeros(len(network.schedule), dtype=bool)
    if (solution := programme.minimise(_SPLIT_GAP, deadline)) is not None:
        chosen[legs] = solution[on_buffer] > 0.5
    return chosen
