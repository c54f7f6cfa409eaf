"""How seats turn demand into revenue. Each way is a module with the two functions of `Revenue`."""

from importlib import import_module
from typing import Any, Protocol, cast

import numpy as np

from optimise.models import model_plugin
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
    :returns: what `spec.model.revenue` is, or names.
    :raises SettingError: if a user's own cannot be loaded, or lacks a function.
    """
    given = spec.model.revenue
    if ":" in spec.name and not (isinstance(given, str) and given.startswith(f"{__name__}.")):
        return _Checked(spec.name, given)
    return cast(Revenue, import_module(given) if isinstance(given, str) else given)


class _Checked:
    """A user's revenue. An array of the wrong shape could be broadcast into a quietly wrong answer."""

    def __init__(self, name: str, given: Any) -> None:
        self._plugin = model_plugin(name)
        with self._plugin.blamed("has no usable revenue"):
            own = import_module(given) if isinstance(given, str) else given
            self._by_type, self._earned = own.by_type, own.earned
        if hasattr(own, "on_legs"):
            self.on_legs = own.on_legs

    def by_type(self, network: Network, scenarios: ScenarioSet) -> FloatArray:
        shape = len(network.schedule), len(network.fleet)
        return self._call("by_type", shape, "legs by types", network, scenarios)

    def earned(self, network: Network, plan: Plan, scenarios: ScenarioSet) -> FloatArray:
        return self._call("earned", (len(scenarios),), "one for each scenario", network, plan, scenarios)

    def _call(self, function: str, shape: tuple[int, ...], meaning: str, *arguments: object) -> FloatArray:
        plugin = self._plugin
        with plugin.blamed(f"failed in {function}"):
            values = np.asarray(getattr(self, f"_{function}")(*arguments), dtype=float)
        if values.shape != shape:
            raise plugin.error(f"{plugin}: {function} gave the shape {values.shape}, not {shape}: {meaning}")
        if not np.isfinite(values).all():
            raise plugin.error(f"{plugin}: {function} gave a value that is not a finite number")
        return values
