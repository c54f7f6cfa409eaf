"""What would mend a problem that has been proven infeasible.

Each rule is loosened in turn while the others hold. A remedy is named only with a plan that shows it works.
"""

import time
from dataclasses import dataclass, field, replace
from math import ceil

import numpy as np

from optimise.check import check_plan
from optimise.deadline import Deadline
from optimise.diagnosis.elastic import AIRCRAFT, Nearest, nearest_plan, rules_in_force
from optimise.diagnosis.obvious import fewest_aircraft, fleet_shortfall, obvious_faults
from optimise.model.choices import Choices, split_legs
from optimise.model.values import assignment_values
from optimise.search.searcher import Searcher
from optimise.search.splitting import fewest_splits
from optimise.search.state import SearchState
from optimise.settings import ModelSpec, SolverOptions
from optimise.timespace.ground import Movements, busy_minutes
from optimise.wording import counted, flights_text, listed
from sim.network import Fleet, Network, Plan

_MOST_SECONDS = 120.0


def find_remedies(network: Network, spec: ModelSpec, options: SolverOptions) -> list[str]:
    if faults := obvious_faults(network, spec):
        return faults
    if spec.aggregation == "auto":  # it has failed with every leg free
        spec = replace(spec, aggregation="none")
    inquiry = _Inquiry(network, spec, time.perf_counter() + min(options.time_limit, _MOST_SECONDS))
    # With too few aircraft for even the quickest types, no setting is to blame.
    too_few = Movements.of(network.schedule, busy_minutes(network).min(axis=1)).aircraft() > sum(
        network.fleet.column("count")
    )
    rules = rules_in_force(network, spec)
    freer = {"pattern": ["homogeneous", "none"], "homogeneous": ["none"]}.get(spec.aggregation, [])
    alone, freer = ([], []) if too_few else (rules, freer)
    remedies = inquiry.split_flights(share=0.3) if "homogeneous" in freer else []
    remedies += inquiry.more_aircraft(share=0.6 if alone or freer else 0.9)
    for place, rule in enumerate(alone):
        remedies += inquiry.loosen([rule], share=1 / (len(alone) - place + len(freer)))
    remedies += inquiry.free_the_days(freer)
    if not remedies and rules:
        remedies += inquiry.loosen([AIRCRAFT, *rules], share=1.0)
    heading = "No plan covers every leg with this fleet under these settings."
    if len(remedies) > 1:
        heading += " Any one of these would mend it."
    return [heading, *remedies, *fleet_shortfall(network, spec), *inquiry.doubts()]


@dataclass
class _Inquiry:
    network: Network
    spec: ModelSpec
    deadline: float
    unsettled: list[str] = field(default_factory=list)
    fewest_more: int = 0  # a bound, kept when time ran out before a plan was found

    def _seconds(self, share: float) -> float:
        return share * (self.deadline - time.perf_counter())

    def _try(self, what: str, spec: ModelSpec, loose: list[str], share: float) -> Nearest:
        seconds = self._seconds(share)
        nearest = nearest_plan(self.network, spec, loose, seconds) if seconds > 0 else Nearest(None, 0, False)
        if nearest.plan is None and not nearest.settled:
            self.unsettled.append(what)
        return nearest

    def more_aircraft(self, share: float) -> list[str]:
        allowed, started = self._seconds(share), time.perf_counter()
        nearest = self._try("more aircraft", self.spec, [AIRCRAFT], share)
        owned = int(self.network.fleet.column("count").sum())
        least = max(ceil(min(nearest.least, 1e9) - 1e-6), fewest_aircraft(self.network, self.spec) - owned)
        if nearest.plan is None:
            self.fewest_more = 0 if nearest.settled else least
            return []
        more, types = self._more(nearest.plan), len(self.network.fleet)
        if not more.any() or not check_plan(self._with(more), nearest.plan, self.spec).flyable:
            return []
        ways = [more]
        if (time.perf_counter() - started) * (types + 1) < allowed / 4:  # quick enough to try each type alone
            for index in range(types):
                other = nearest_plan(self.network, self.spec, [AIRCRAFT], allowed / 4 / types, [index])
                ways += [] if other.plan is None else [self._more(other.plan)]
        texts = dict.fromkeys(self._more_text(way) for way in sorted(ways, key=np.sum))
        fewer = f" No fewer than {least} will do." if 1 < least < min(map(sum, ways)) else ""
        return [f"More aircraft would mend it: {'; or '.join(texts)}.{fewer}"]

    def loosen(self, rules: list[str], share: float) -> list[str]:
        what = f"relaxing {rules[0]}" if len(rules) == 1 else "several changes together"
        plan = self._try(what, self.spec, rules, share).plan
        if plan is None:
            return []
        more = self._more(plan) * (AIRCRAFT in rules)
        breaches = " ".join(check_plan(self._with(more), plan, self.spec).violations)
        if len(rules) == 1:
            return [f"Relaxing {rules[0]} would mend it. In the nearest plan found: {breaches}"]
        needs = f" It has {self._more_text(more)}." if more.any() else ""
        return [f"No single change was found to mend it, but several together do.{needs} {breaches}".strip()]

    def split_flights(self, share: float) -> list[str]:
        spec, schedule = replace(self.spec, name="fam", aggregation="auto"), self.network.schedule
        deadline = Deadline.after(self._seconds(share))
        searcher = Searcher(Choices.of(self.network, spec), spec, SolverOptions(), ())
        values = assignment_values(self.network, spec, None)
        found = fewest_splits(
            searcher, values, SearchState(searcher.problem(values), 0, deadline, None), 0, []
        )
        if found.interrupted:
            raise KeyboardInterrupt
        if found.best is None:
            return []
        legs = split_legs(schedule, found.problem.plan(found.best).pool_index(self.network.fleet))
        flights = counted(len(set(schedule.pattern[legs].tolist())), "flight")
        return [
            f'model.aggregation = "auto" would mend it, by splitting {flights}: '
            f"{flights_text(schedule, np.flatnonzero(legs))}."
        ]

    def free_the_days(self, aggregations: list[str]) -> list[str]:
        for place, aggregation in enumerate(aggregations):
            setting = f'model.aggregation = "{aggregation}"'
            spec = replace(self.spec, aggregation=aggregation)  # type: ignore[arg-type]
            if self._try(setting, spec, [], 1 / (len(aggregations) - place)).plan is not None:
                return [f'{setting} would mend it: it has a plan, and "{self.spec.aggregation}" has none.']
        return []

    def doubts(self) -> list[str]:
        lines = (
            [f"At least {self.fewest_more} more aircraft would be needed."] if self.fewest_more > 1 else []
        )
        if self.unsettled:
            lines.append(
                f"Time ran out before it was known whether these would help: {listed(self.unsettled, 20)}."
            )
        return lines

    def _more(self, plan: Plan) -> np.ndarray:
        """By type, the scheduled aircraft that the plan needs beyond the fleet's, for its legs and hours."""
        network = self.network
        needed, more = check_plan(network, plan).aircraft_needed, []
        block = network.block[np.arange(len(plan.buffer)), plan.type_index]
        for index, kind in enumerate(network.fleet.types):
            count = needed.get(kind.name, 0)
            if self.spec.utilisation_rule in ("maximum", "bounds") and kind.max_hours > 0:
                hours = block[(plan.type_index == index) & ~plan.buffer].sum() / 60
                count = max(count, ceil(hours / (7 * kind.max_hours) - 1e-9))
            more.append(max(0, count - kind.count + kind.buffers))
        return np.array(more)

    def _with(self, more: np.ndarray) -> Network:
        types = zip(self.network.fleet.types, more.tolist(), strict=True)
        larger = Fleet(tuple(replace(kind, count=kind.count + extra) for kind, extra in types))
        return replace(self.network, fleet=larger)

    def _more_text(self, more: np.ndarray) -> str:
        types = zip(self.network.fleet.types, more.tolist(), strict=True)
        return listed((f"{n} more {kind.name} (count = {kind.count + n})" for kind, n in types if n), 99)
