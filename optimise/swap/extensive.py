"""The extensive form of `sp-swap` in Pyomo: the oracle for the decomposition, and what is exported."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from optimise.model import FleetModel
from optimise.model.algebra import weighted_sum
from optimise.results import SettingError
from optimise.settings import ModelSpec
from optimise.swap.first_stage import build_first_stage
from optimise.swap.nodes import Nodes
from optimise.swap.rules import SwapRules
from sim.network import FloatArray, Network, ScenarioSet

_Terms = list[tuple[float, Any]]


@dataclass(frozen=True, eq=False)
class ExtensiveForm:
    """The blocks `pyomo.scenario[s]` are the second stage, and differ only in their share of the objective.

    All else is the first stage. `pyomo.profit` counts the plan's expected margin, and then in each scenario
    what the swaps add to it, weighted by its probability.
    """

    first: FleetModel
    rules: SwapRules
    nodes: Nodes

    @property
    def pyomo(self) -> Any:
        return self.first.pyomo


def build_extensive(network: Network, spec: ModelSpec, scenarios: ScenarioSet | None) -> ExtensiveForm:
    if scenarios is None:
        raise SettingError("model.name: sp-swap needs demand; only fam does without")
    rules = SwapRules.of(network, spec)
    nodes = Nodes.of(rules)
    form = ExtensiveForm(build_first_stage(rules, nodes, scenarios), rules, nodes)
    model, choices = form.pyomo, form.first.choices
    model.scenario = pyo.Block(range(len(scenarios)))
    terms: _Terms = []
    replaced = np.zeros(nodes.flies.shape)
    for index, chance in enumerate(scenarios.probability.tolist()):
        margins = rules.margins(scenarios.demand[index], scenarios.fare[index])
        terms += _add_scenario(model.scenario[index], form, chance, margins)
        replaced += chance * margins * nodes.flies
    terms += zip((-choices.total(replaced)[choices.allowed]).tolist(), model.assign.values(), strict=True)
    model.profit.set_value(model.profit.expr + weighted_sum(terms))
    return form


def _add_scenario(block: Any, form: ExtensiveForm, chance: float, margins: FloatArray) -> _Terms:
    """Add `fly[leg, pool]`, `wait[node]` and their constraints, and return the objective's terms."""
    rules, flies = form.rules, form.nodes.flies
    pairs = [(leg, pool) for leg, pool in np.argwhere(flies).tolist()]
    block.fly = pyo.Var(pairs, domain=pyo.Binary)
    block.wait = pyo.Var(form.nodes.arcs.tolist(), domain=pyo.NonNegativeReals)
    fly, assign, group = (
        dict(block.fly.items()),
        dict(form.pyomo.assign.items()),
        form.first.choices.group.tolist(),
    )

    def beyond_plan(leg: int, pool: int) -> _Terms:
        planned = assign.get((group[leg], pool))
        return [(1, fly[leg, pool])] + ([] if planned is None else [(-1, planned)])

    in_family: dict[tuple[int, int], _Terms] = defaultdict(list)
    for leg, pool in pairs:
        in_family[leg, int(rules.family[pool])] += beyond_plan(leg, pool)
    held = [pair for pair in pairs if rules.in_progress[pair]]
    block.keep_family = pyo.Constraint(
        list(in_family), rule=lambda _, *key: weighted_sum(in_family[key]) == 0
    )
    block.in_progress = pyo.Constraint(held, rule=lambda _, *pair: weighted_sum(beyond_plan(*pair)) == 0)
    _add_balance(block, form, fly)
    _add_through_flights(block, rules, fly)
    terms = list(zip((chance * margins[flies]).tolist(), fly.values(), strict=True))
    if rules.spec.swap_cost > 0:
        block.swapped = pyo.Var(pairs, domain=pyo.NonNegativeReals)
        block.count_swaps = pyo.Constraint(
            pairs, rule=lambda b, *pair: weighted_sum([*beyond_plan(*pair), (-1, b.swapped[pair])]) <= 0
        )
        terms += [(-chance * rules.spec.swap_cost, swapped) for swapped in block.swapped.values()]
    return terms


def _add_balance(block: Any, form: ExtensiveForm, fly: dict[tuple[int, int], Any]) -> None:
    """Each span starts from the plan's position at one anchor and must end at its position at the next."""
    nodes, stations = form.nodes, form.rules.network.schedule.stations.tolist()
    inflow: list[_Terms] = [[] for _ in range(len(nodes))]
    ends = zip(nodes.left[nodes.flies].tolist(), nodes.reached[nodes.flies].tolist(), strict=True)
    arcs = [
        *zip(ends, fly.values(), strict=True),
        *(((node, node + 1), arc) for node, arc in block.wait.items()),
    ]
    for (left, reached), arc in arcs:
        inflow[left].append((-1, arc))
        inflow[reached].append((1, arc))
    opening, closing = nodes.span[nodes.first], nodes.following(nodes.span[nodes.last])
    for sign, outer, spans in ((1, nodes.first, opening), (-1, nodes.last, closing)):
        places = np.column_stack([outer, *np.unravel_index(spans, nodes.shape)])
        for node, pool, station, anchor in places.tolist():
            inflow[node].append((sign, form.pyomo.position[pool, stations[station], anchor]))
    block.balance = pyo.Constraint(range(len(nodes)), rule=lambda _, node: weighted_sum(inflow[node]) == 0)


def _add_through_flights(block: Any, rules: SwapRules, fly: dict[tuple[int, int], Any]) -> None:
    difference: dict[tuple[int, int], _Terms] = defaultdict(list)
    for inbound, onward in rules.through.tolist():
        for pool, kind in enumerate(rules.pool_type.tolist()):
            for sign, leg in ((1, inbound), (-1, onward)):
                if (leg, pool) in fly:
                    difference[inbound, kind].append((sign, fly[leg, pool]))
    if difference:
        block.through_same_type = pyo.Constraint(
            list(difference), rule=lambda _, *key: weighted_sum(difference[key]) == 0
        )
