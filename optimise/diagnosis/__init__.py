"""Why no plan exists, and what would mend it."""

from optimise.diagnosis.obvious import fleet_shortfall, obvious_faults
from optimise.settings import ModelSpec, SolverOptions
from sim.network import Network

__all__ = ["diagnose", "fleet_shortfall", "obvious_faults"]


def diagnose(network: Network, spec: ModelSpec, options: SolverOptions | None = None) -> list[str]:
    """What would mend a problem that has been proven infeasible, found within the solver's time limit."""
    from optimise.diagnosis.remedies import find_remedies  # brings in Pyomo, which the other two do without

    return find_remedies(network, spec, options or SolverOptions())
