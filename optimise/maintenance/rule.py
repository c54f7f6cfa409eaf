"""The fleet's `check_days`: every aircraft gets its maintenance checks in time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from optimise.rules.kinds import Rule
from optimise.settings import ModelSpec
from optimise.timespace.ground import Movements, busy_minutes
from optimise.wording import flights_text, hours_text, listed
from sim.network import DAY, Network, Plan

# The router and the rows load solvers, so they are imported only for a fleet that has checks.
if TYPE_CHECKING:
    from optimise.maintenance.obstacles import Obstacles


def has_checks(network: Network) -> bool:
    return any(kind.check_days is not None for kind in network.fleet.types)


def maintenance(network: Network, spec: ModelSpec) -> Iterator[Rule]:
    if has_checks(network):
        yield _Checks(spec, key="check_days", needs_search=True, lifted_by={"check_days": None})


@dataclass(frozen=True, eq=False)
class _Checks(Rule):
    """Its rows are necessary and not sufficient: `RoutingAssigner` adds cuts until a plan can be routed."""

    spec: ModelSpec
    takes_copies = True  # it is checked on each schedule that is chosen

    @cached_property
    def _obstacles(self) -> "Obstacles":
        from optimise.maintenance.obstacles import Obstacles

        return Obstacles.of(self.network, self.spec)

    def faults(self) -> list[str]:
        return self._obstacles.faults()

    def warnings(self) -> list[str]:
        return list(self._obstacles.warnings())

    def add_to(self, model: Any) -> None:
        from optimise.maintenance.ages import limit_ages
        from optimise.maintenance.cuts import never
        from optimise.maintenance.rows import Condition, as_rule

        conditions: dict[int, list[Condition]] = {}
        for place, pool in enumerate(self.network.fleet.pools):
            if self.network.fleet.types[pool.type_index].check_days is None:
                continue
            if (legs := np.flatnonzero(self._obstacles.beyond[:, pool.type_index])).size:
                conditions[place] = [partial(never, legs)]
            if model.in_full:  # these rows slow a search, which adds them only for the pools that need them
                conditions.setdefault(place, []).append(limit_ages)
        if conditions:
            as_rule(conditions)(model)

    def violations(self, plan: Plan) -> list[str]:
        from optimise.maintenance.router import route

        network, faults = self.network, []
        for place, pool in enumerate(network.fleet.pools):
            kind, chosen = network.fleet.types[pool.type_index], plan.pool_index(network.fleet) == place
            movements = Movements.of(network.schedule, busy_minutes(network)[:, pool.type_index], chosen)
            if kind.check_days is None or movements.surplus().any():  # an unbalanced pool has no lines
                continue
            routing = route(network, pool.type_index, chosen, pool.count, polish=False)
            if routing.late:
                verdict = "no lines give it that" if routing.impossible else "no lines were found that do so"
                faults.append(
                    f"{pool.name} needs a check every {hours_text(kind.check_days * DAY)} at "
                    f"{listed(kind.bases, last='or') or 'a base'}, and {verdict}: a check is late on the "
                    f"line that flies {flights_text(network.schedule, routing.late[0], 3)}."
                )
        return faults
