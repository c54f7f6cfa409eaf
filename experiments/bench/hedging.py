"""mpi-sppy's progressive hedging on `sp-swap`, as a baseline.

Its bounds are its own: the wait-and-see bound of iteration 0, then the Lagrangian one. For plans it is
lent our pricer, which values the scenario plan nearest the consensus far faster than HiGHS would.
"""

from collections.abc import Callable
from math import inf
from typing import Any

import numpy as np

from optimise.results import relative_gap
from optimise.settings import ModelSpec
from optimise.swap import SwapPricer
from optimise.swap.extensive import write_out
from optimise.swap.rules import SwapRules
from optimise.swap.stages import Stages
from sim.network import Network, Plan, ScenarioSet

_RHO = 0.1  # of the typical spread of a flight's weekly margin over the pools


def hedge(
    network: Network, spec: ModelSpec, scenarios: ScenarioSet, gap: float, tell: Callable[[float], None]
) -> tuple[float, float]:
    """Iterate until the gap is proven, telling each gap on the way; returns the best value and bound."""
    from mpisppy.opt.ph import PH
    from mpisppy.utils.sputils import attach_root_node

    forms: list[Stages] = []
    value, bound = -inf, inf
    solver_options = {"mip_rel_gap": gap / 2}

    def create(name: str) -> Any:
        index = int(name.removeprefix("week"))
        forms.append(Stages.of(SwapRules.of(network, spec), scenarios.take([index])))
        write_out(forms[-1])
        model = forms[-1].model.pyomo
        attach_root_node(model, 0, [model.assign, model.position])
        model._mpisppy_probability = float(scenarios.probability[index])
        return model

    class ProvenGap:
        def __init__(self, method: Any) -> None:
            self.method = method

        def is_converged(self) -> bool:
            nonlocal value, bound
            priced = SwapPricer(network, spec, _nearest_consensus(forms, scenarios)).price(scenarios)
            value = max(value, float(scenarios.probability @ priced.real))
            if bound == inf:
                bound = self.method.trivial_bound
            elif relative_gap(bound, value, value) > gap:
                bound = min(bound, self.method.post_solve_bound(solver_options))
            tell(relative_gap(bound, value, value))
            return relative_gap(bound, value, value) <= gap

    names = [f"week{index}" for index in range(len(scenarios))]
    options = _options(_rho(network, spec, scenarios), solver_options)
    PH(options, names, create, ph_converger=ProvenGap).ph_main(finalize=False)
    return value, bound


def _options(rho: float, solver_options: dict[str, float]) -> dict[str, Any]:
    return {
        "solver_name": "appsi_highs",
        "PHIterLimit": 100,
        "defaultPHrho": rho,
        "convthresh": 0.0,
        "verbose": False,
        "display_progress": False,
        "linearize_proximal_terms": True,
        "linearize_binary_proximal_terms": True,
        "iter0_solver_options": solver_options,
        "iterk_solver_options": solver_options,
    }


def _rho(network: Network, spec: ModelSpec, scenarios: ScenarioSet) -> float:
    mean, pattern = scenarios.mean(), network.schedule.pattern
    margins = SwapRules.of(network, spec).margins(mean, 0)
    return _RHO * float(np.bincount(pattern, margins.std(axis=1)).mean())


def _nearest_consensus(forms: list[Stages], scenarios: ScenarioSet) -> Plan:
    chosen = np.array(
        [[variable.value or 0 for variable in form.model.pyomo.assign.values()] for form in forms]
    )
    choices = forms[0].first.choices
    shares = np.zeros(choices.allowed.shape)
    shares[choices.allowed] = chosen[abs(chosen - scenarios.probability @ chosen).sum(axis=1).argmin()]
    return choices.plan(shares.argmax(axis=1))
