"""What to say when time ran out with neither a plan nor a proof."""

from optimise.diagnosis.obvious import fewest_aircraft
from optimise.rules.table import restricting
from optimise.settings import ModelSpec, SolverOptions
from optimise.wording import listed
from sim.network import Network


def what_is_known(network: Network, spec: ModelSpec, options: SolverOptions, seconds: float) -> str:
    owned, needed = int(network.fleet.column("count").sum()), fewest_aircraft(network, spec)
    helps = []
    if (options.name, options.search, spec.form) != ("highs", "tuned", "closed"):
        helps.append("the defaults of solver.name, solver.search and model.form")
    if spec.aggregation in ("pattern", "homogeneous"):
        helps.append('model.aggregation = "auto", which may split a few flights')
    if owned - needed < 0.02 * owned + 1:
        helps.append("one more aircraft")
    if rules := [key for key in restricting(network, spec) if key != "model.aggregation"]:
        helps.append(f"relaxing {listed(rules, 20)}")
    helps.append("a higher solver.time_limit")
    return (
        f"No plan was found in {seconds:g} s, and no proof that none exists. The week needs at least "
        f"{needed} aircraft, and the fleet has {owned}. Try {'; or '.join(helps)}."
    )
