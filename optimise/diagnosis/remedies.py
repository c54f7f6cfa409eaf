"""What would mend a problem that has been proven infeasible."""

from optimise.diagnosis.obvious import fleet_shortfall, obvious_faults
from optimise.settings import ModelSpec, SolverOptions
from sim.network import Network


def diagnose(network: Network, spec: ModelSpec, options: SolverOptions) -> list[str]:
    """The causes that can be named."""
    return obvious_faults(network, spec) or [
        "No plan covers every leg with this fleet under these settings.",
        *fleet_shortfall(network, spec),
    ]
