"""Cancelling flights, as a remedy for a case that has no plan."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import inf

import numpy as np

from optimise.deadline import Deadline
from optimise.model.values import assignment_values
from optimise.results import Infeasible, Remedy, SettingError
from optimise.schedule.choose import choose_schedule, refuse_misfits
from optimise.settings import ModelSpec, SolverOptions
from optimise.wording import counted, flights_text
from sim.network import Network


def cancelling(
    network: Network, spec: ModelSpec, options: SolverOptions
) -> Callable[[Deadline], list[Remedy]] | None:
    """A function that tries the remedy by a deadline; None if these settings would refuse it."""
    spec = replace(spec, optional="*")
    try:
        refuse_misfits(network, spec, options)
    except SettingError:
        return None
    return partial(_tried, network, spec.without_demand())


def _tried(network: Network, spec: ModelSpec, deadline: Deadline) -> list[Remedy]:
    values, any_plan = assignment_values(network, spec, None), SolverOptions(gap=inf)
    try:
        found = choose_schedule(network, spec, any_plan, values, deadline=deadline, diagnose=False)
    except Infeasible:
        return []
    if found.interrupted:
        raise KeyboardInterrupt
    if not (legs := np.flatnonzero(~found.flown)).size:
        return []
    text = (
        'model.optional = "*" would mend it: a solve study then chooses the cancellations that lose least. '
        f"One way drops {counted(legs.size, 'leg')}: {flights_text(network.schedule, legs)}."
    )
    return [Remedy(text, {"model.optional": "*"})]
