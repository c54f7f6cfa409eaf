"""How seats turn demand into revenue. Each way is a module with the two functions of `Revenue`."""

from importlib import import_module
from typing import Protocol, cast

from optimise.settings import ModelSpec
from sim.network import FloatArray, Network, Plan, ScenarioSet

__all__ = ["Revenue", "revenue_of"]


class Revenue(Protocol):
    """A revenue model. The search's values and a plan's price share no code, so each checks the other.

    A module may add `on_legs(network, plan, scenarios)`, each leg's expected passengers and revenue, for the
    tables of a result. Without it they show each leg filling alone.
    """

    def by_type(self, network: Network, scenarios: ScenarioSet) -> FloatArray:
        """For the search: each leg's expected revenue on each type.

        :param network: the schedule and the fleet.
        :param scenarios: the demand and fares.
        :returns: legs by types.
        """

    def earned(self, network: Network, plan: Plan, scenarios: ScenarioSet) -> FloatArray:
        """For pricing: the plan's revenue in each scenario.

        :param network: the schedule and the fleet.
        :param plan: the pool of each leg.
        :param scenarios: the demand and fares.
        :returns: a figure for each scenario.
        """


def revenue_of(spec: ModelSpec) -> Revenue:
    """The revenue model that some settings choose.

    :param spec: the settings.
    :returns: the module that `spec.model.revenue` names.
    """
    return cast(Revenue, import_module(spec.model.revenue))
