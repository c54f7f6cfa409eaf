"""The fleet assignment problem, as a scenario generator may see it."""

from dataclasses import dataclass, replace
from functools import cached_property

from optimise.settings import ModelSpec, SolverOptions
from sim.network import FloatArray, Network, Plan, ScenarioSet


@dataclass(frozen=True, eq=False)
class FleetProblem:
    """What a generator whose constructor has an argument `problem` is handed."""

    network: Network
    spec: ModelSpec
    options: SolverOptions
    mean: ScenarioSet  # the mean week's demand, by leg

    @cached_property
    def mean_plan(self) -> Plan:
        """The best plan for mean demand, under the study's rules."""
        from optimise.solve import solve

        return solve(self.network, self._by_leg, self.mean, self.options).plan

    def price(self, plan: Plan, scenarios: ScenarioSet) -> FloatArray:
        """Price a plan, flyable or not.

        :param plan: a pool for every leg.
        :param scenarios: the demand.
        :returns: real profit by scenario: by the passenger mix if the set has products, and else leg by leg.
        """
        from optimise.pricing import scenario_profits

        spec = self.spec.evaluation_model() if scenarios.by_product else self._by_leg
        return scenario_profits(self.network, spec, plan, scenarios).real

    @property
    def _by_leg(self) -> ModelSpec:
        return replace(self.spec.evaluation_model(), name="sp-profit", form="closed")
