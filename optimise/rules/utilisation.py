"""Weekly block hours against each pool's thresholds: equations 6, 11 and 16."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf

import numpy as np

from optimise.rules.kinds import Limit, ModelBuilder, Rule, Term
from optimise.settings import ModelSpec, Utilisation
from sim.network import Network, Pool


def utilisation(network: Network, spec: ModelSpec) -> Iterator[Rule]:
    rule = spec.utilisation_rule
    if rule != "none":
        yield _IdleHours(rule, key="model.utilisation", in_profit=True, of_plan_alone=True)
    for pool in network.fleet.pools:
        kind = network.fleet.types[pool.type_index]
        if rule in ("maximum", "bounds") and kind.max_hours < 24:
            yield _hours(network, pool, "max_hours", 24, high=7 * pool.count * kind.max_hours)
        if rule == "bounds" and kind.min_hours and not pool.buffer:
            yield _hours(network, pool, "min_hours", 0, low=7 * pool.count * kind.min_hours)


def _hours(
    network: Network, pool: Pool, key: str, loosest: int, low: float = -inf, high: float = inf
) -> Limit:
    weights = np.zeros((*network.block.shape, 2))
    weights[:, pool.type_index, int(pool.buffer)] = network.block[:, pool.type_index] / 60
    return Limit(
        weights,
        low,
        high,
        key=key,
        subject=f"{pool.name} flies",
        unit="hours a week",
        grows_with=pool,
        in_model=False,  # the rows of `_IdleHours` hold it
        lifted_by={key: loosest},
    )


@dataclass(frozen=True, eq=False)
class _IdleHours(Rule):
    """`idle_hours[pool]` is what the pool flies short of its threshold."""

    rule: Utilisation
    takes_copies = True

    @property
    def restricts(self) -> bool:
        return False

    def add_to(self, model: ModelBuilder) -> list[Term]:
        fleet, terms, spare_rows = self.network.fleet, [], {}
        hours = self.network.block[:, model.choices.pool_type] / 60
        rows = {}
        for place, pool in enumerate(fleet.pools):
            if pool.buffer and self.rule == "minimum":
                continue
            kind, aircraft = fleet.types[pool.type_index], model.aircraft(place)
            least, most = 7 * kind.min_hours * aircraft, 7 * kind.max_hours * aircraft
            idle = model.add_variable("idle_hours", (place,))
            if self.rule == "bounds" and not pool.buffer:
                if np.isscalar(aircraft):
                    idle.setub(most - least)
                else:
                    spare_rows[place] = idle <= most - least
            filled = idle + model.total(model.terms(hours * (np.arange(len(fleet.pools)) == place)))
            rows[place] = filled >= least if self.rule == "minimum" else filled == most
            if self.rule != "bounds" and not pool.buffer:
                terms.append((-kind.idle_cost, idle))
        for name, by_place in (("least_hours", spare_rows), ("utilisation", rows)):
            for place, row in by_place.items():
                model.add_row(name, row, (place,))
        return terms
