"""The assigner for a case, with whatever its maintenance and crew planning ask of a plan."""

from collections.abc import Sequence

from optimise.assigner import Assigner
from optimise.crew_rules import crew_faults, crew_rules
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
    return Assigner(
        network, spec, options, rules=[*rules, *operating_rules(network, spec)], diagnose=diagnose
    )


def operating_rules(network: Network, spec: ModelSpec) -> list[Rule]:
    """The rows and costs for crews, and the counts of stays. Raises Infeasible if no plan can keep them."""
    if spec.crew_hours and (faults := crew_faults(network, spec)):
        raise Infeasible(faults)
    return crew_rules(spec)
