"""The assigner for a case, with whatever its maintenance and crew planning ask of a plan."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from optimise.assigner import Assigner
from optimise.crew_rules import crew_faults, crew_rules
from optimise.maintenance.ages import limit_ages
from optimise.maintenance.cuts import never
from optimise.maintenance.feedback import RoutingAssigner
from optimise.maintenance.obstacles import Obstacles
from optimise.maintenance.rows import Condition, as_rule
from optimise.model import Rule
from optimise.results import Infeasible
from optimise.settings import ModelSpec, SolverOptions
from sim.network import Network


def make_assigner(
    network: Network,
    spec: ModelSpec,
    options: SolverOptions | None = None,
    *,
    rules: Sequence[Rule] = (),
    diagnose: bool = True,
) -> Assigner:
    """The plain `Assigner` for a case without checks or crew keys. Raises Infeasible or SettingError."""
    if not has_checks(network):
        return Assigner(
            network, spec, options, rules=[*rules, *operating_rules(network, spec)], diagnose=diagnose
        )
    # Ages are followed only for the pools that turn out to need it, as the rows slow every search.
    rules = [*rules, *operating_rules(network, spec, ages=False)]
    return RoutingAssigner(network, spec, options, rules, diagnose, operating_warnings(network, spec))


def has_checks(network: Network) -> bool:
    return any(kind.check_days is not None for kind in network.fleet.types)


def operating_faults(network: Network, spec: ModelSpec) -> list[str]:
    """What rules out every plan, and shows without a search."""
    crews = crew_faults(network, spec) if spec.crew_hours else []
    return crews + (Obstacles.of(network, spec).faults() if has_checks(network) else [])


def operating_warnings(network: Network, spec: ModelSpec) -> list[str]:
    return list(Obstacles.of(network, spec).warnings()) if has_checks(network) else []


def operating_rules(network: Network, spec: ModelSpec, ages: bool = True) -> list[Rule]:
    """The rows and costs for crews, and rows that checks make necessary. Raises Infeasible."""
    if faults := operating_faults(network, spec):
        raise Infeasible(faults)
    conditions: dict[int, list[Condition]] = {}
    if has_checks(network):
        beyond = Obstacles.of(network, spec).beyond
        for index, pool in enumerate(network.fleet.pools):
            legs = np.flatnonzero(beyond[:, pool.type_index])
            own: list[Condition] = [partial(never, legs)] if legs.size else []
            own += [limit_ages] if ages else []
            if own and network.fleet.types[pool.type_index].check_days is not None:
                conditions[index] = own
    return crew_rules(spec) + [as_rule(conditions)] * bool(conditions)
