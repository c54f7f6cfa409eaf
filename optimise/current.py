"""The schedule's own assignment as a plan. A schedule names types, never which aircraft are buffers."""

import numpy as np

from optimise.timespace.ground import Movements, busy_minutes
from optimise.timespace.programme import Programme
from sim.network import BoolArray, IntArray, Network, Plan

__all__ = ["current_plan", "with_buffers"]

_SPLIT_GAP = 0.05  # the split moves only the buffer penalty, itself a few per cent of cost


def current_plan(network: Network) -> Plan | None:
    """The current assignment, or None unless it covers every leg on sale."""
    unnamed = network.current_type < 0
    if unnamed.all() or (unnamed & network.schedule.on_sale).any():
        return None
    return with_buffers(network, _with_empty_legs(network))


def with_buffers(network: Network, type_index: IntArray) -> Plan:
    """Buffers fly only where a type's scheduled aircraft are too few, and as little as closes both pools.

    If nothing closes them, the scheduled pool keeps every leg and `check_plan` says why.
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
                buffer |= _buffer_legs(network, index, movements)
    return Plan(type_index, buffer)


def _with_empty_legs(network: Network) -> IntArray:
    """Give each ferry or other unsold leg without a type to the type it brings nearest to balance."""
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


def _buffer_legs(network: Network, type_index: int, movements: Movements) -> BoolArray:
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
    if (solution := programme.minimise(_SPLIT_GAP)) is not None:
        chosen[legs] = solution[on_buffer] > 0.5
    return chosen
