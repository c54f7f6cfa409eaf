"""Why no plan exists, and what would mend it."""

from pkgutil import resolve_name

from optimise.deadline import Deadline
from optimise.diagnosis.obvious import fleet_shortfall, obvious_faults
from optimise.results import Infeasible
from optimise.settings import ModelSpec, SolverOptions
from sim.network import Network

__all__ = ["diagnose", "fleet_shortfall", "obvious_faults"]


def diagnose(network: Network, spec: ModelSpec, options: SolverOptions | None = None) -> list[str]:
    """What would mend a problem that has been proven infeasible. Each remedy has been tried.

    :param network: the schedule and fleet.
    :param spec: the model and its rules.
    :param options: their time limit bounds the diagnosis.
    :returns: a heading, a sentence for each remedy, and what there was no time to try.
    """
    return list(why_infeasible(network, spec, options or SolverOptions()).reasons)


def why_infeasible(
    network: Network, spec: ModelSpec, options: SolverOptions, deadline: Deadline | None = None
) -> Infeasible:
    # Trying a remedy is a solve, so it is found by name, as a model's method is.
    found: Infeasible = resolve_name("optimise.methods.remedies:find_remedies")(
        network, spec, options, deadline
    )
    return found
