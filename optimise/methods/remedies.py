"""What would mend a problem that has been proven infeasible.

Each rule is left out in turn. A remedy is offered only once the changed case, with all its other rules, has
been solved.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import ceil, inf
from pkgutil import resolve_name
from typing import Literal

import numpy as np

from optimise.check import check_plan
from optimise.deadline import Deadline
from optimise.diagnosis.elastic import nearest_plan
from optimise.diagnosis.obvious import fewest_aircraft, fleet_shortfall, obvious_faults
from optimise.methods.task import assigner_for
from optimise.model.choices import split_legs
from optimise.model.values import assignment_values
from optimise.ownership import widest, with_counts
from optimise.results import Infeasible, NoPlanInTime, Remedy, SolverError
from optimise.rules import Limit, Rule, rules_for
from optimise.rules.lifting import Lifted, with_more_aircraft, without
from optimise.rules.table import restricting
from optimise.settings import ModelSpec, SolverOptions
from optimise.timespace.ground import Movements, busy_minutes
from optimise.wording import counted, flights_text, listed
from sim.network import Fleet, IntArray, Network, Plan

_MOST_SECONDS = 120.0
_Freer = Literal["homogeneous", "none"]
_FREER: dict[str, list[_Freer]] = {"pattern": ["homogeneous", "none"], "homogeneous": ["none"]}


def find_remedies(
    network: Network, spec: ModelSpec, options: SolverOptions, deadline: Deadline | None
) -> Infeasible:
    network = widest(network, spec)
    if faults := obvious_faults(network, spec):
        return Infeasible(faults)
    until = Deadline.after(min(options.time_limit, _MOST_SECONDS), deadline)
    # Choosing a schedule is built on the methods, so it is found by name.
    cancel = resolve_name("optimise.schedule.remedy:cancelling")(network, spec, options)
    inquiry = _Inquiry(Lifted(network, spec, {}), until.share(0.75) if cancel else until)
    rules, freer = restricting(network, spec), _FREER.get(spec.aggregation, [])
    rules.pop("model.aggregation", None)  # it has more than one way to give
    # With too few aircraft for even the quickest types, no setting is to blame.
    quickest = Movements.of(network.schedule, busy_minutes(network).min(axis=1))
    alone, freer = (
        ([], []) if quickest.aircraft() > sum(network.fleet.column("count")) else (list(rules), freer)
    )
    if spec.aggregation == "pattern" and freer:
        inquiry.split_flights(share=0.3)
    inquiry.more_aircraft(share=0.6 if alone or freer else 0.9)
    inquiry.shorter_turns(share=1 / (len(alone) + len(freer) + 1))
    for place, key in enumerate(alone):
        inquiry.relax(rules[key], share=1 / (len(alone) - place + len(freer)))
    inquiry.free_the_days(freer)
    if rules and not inquiry.remedies:
        inquiry.combine([rule for own in rules.values() for rule in own])
    try:
        inquiry.remedies += cancel(until) if cancel else []
    except (NoPlanInTime, SolverError):
        inquiry.unsettled.append("cancelling flights")
    texts = list(dict.fromkeys(remedy.text for remedy in inquiry.remedies))
    heading = "No plan covers every leg with this fleet under these settings."
    if len(texts) > 1:
        heading += " Any one of these would mend it."
    reasons = [heading, *texts, *fleet_shortfall(network, spec), *inquiry.doubts()]
    return Infeasible(reasons, [remedy for remedy in inquiry.remedies if remedy.overrides])


@dataclass
class _Inquiry:
    case: Lifted
    deadline: Deadline
    remedies: list[Remedy] = field(default_factory=list)
    unsettled: list[str] = field(default_factory=list)
    fewest_more: int = 0  # a bound, kept when time ran out before a plan was found

    def more_aircraft(self, share: float) -> None:
        network, spec, until = self.case.network, self.case.spec, self.deadline.share(share)
        allowed, types = until.left, range(len(network.fleet))
        nearest = nearest_plan(network, spec, (), until, types)
        owned = int(network.fleet.column("count").sum())
        least = max(ceil(min(nearest.least, 1e9) - 1e-6), fewest_aircraft(network, spec) - owned)
        if nearest.plan is None and not nearest.settled:
            self.unsettled.append("more aircraft")
            self.fewest_more = least
        plans = [nearest.plan]
        if (
            nearest.plan and (allowed - until.left) * (len(types) + 1) < allowed / 4
        ):  # try each type alone too
            plans += [nearest_plan(network, spec, (), until.share(0.1), [index]).plan for index in types]
        ways: dict[str, tuple[int, Lifted]] = {}
        for plan in filter(None, plans):
            more = _shortfall(self.case, plan)
            text, larger = _more_text(self.case, more), with_more_aircraft(self.case, more)
            if (
                more.any()
                and text not in ways
                and self._solve("more aircraft", larger, plan, self.deadline.share(0.3))
            ):
                ways[text] = int(more.sum()), larger
        if ways:
            fewer = f" No fewer than {least} will do." if 1 < least < min(n for n, _ in ways.values()) else ""
            choices = "; or ".join(sorted(ways, key=lambda way: ways[way][0]))
            text = f"More aircraft would mend it: {choices}.{fewer}"
            self.remedies += [Remedy(text, larger.overrides) for _, larger in ways.values()]

    def relax(self, rules: Sequence[Rule], share: float) -> None:
        """These rules share a key."""
        key, lifted, until = rules[0].key, without(self.case, rules[0]), self.deadline.share(share)
        nearest = nearest_plan(lifted.network, lifted.spec, rules, until.share(0.7))
        if nearest.plan is None and nearest.settled:
            return
        if found := self._solve(f"relaxing {key}", lifted, nearest.plan, until):
            breaches = self._breaches(self.case, *found)
            text = f"Relaxing {key} would mend it." + (
                f" In the nearest plan found: {breaches}" if breaches else ""
            )
            self.remedies.append(Remedy(text, lifted.overrides))

    def shorter_turns(self, share: float) -> None:
        """Name the stations whose turns, if they were no longer than the fleet's own, would leave a plan."""
        network, until = self.case.network, self.deadline.share(share)
        longer = (network.turn > network.fleet.column("turn_minutes")).any(axis=1)
        stations = np.unique(network.schedule.destination[longer]).tolist()

        def mends(at: list[str]) -> bool:
            types = (
                replace(k, turns=tuple(t for t in k.turns if t[0] not in at or t[1] < k.turn_minutes))
                for k in network.fleet.types
            )
            lifted = replace(self.case, network=network.with_fleet(Fleet(tuple(types))))
            return bool(at and self._solve("relaxing case.turns", lifted, None, until.share(0.5)))

        if mends(stations):
            for station in tuple(stations):
                if not until.passed and mends(fewer := [other for other in stations if other != station]):
                    stations = fewer
            where = listed(stations, 20)
            text = f"Relaxing case.turns would mend it, with the fleet's own turn_minutes at {where}."
            self.remedies.append(Remedy(text, {}))

    def combine(self, rules: Sequence[Rule]) -> None:
        """More aircraft, and no rule but those that the nearest plan keeps."""
        loosest = self.case
        for rule in rules:
            loosest = without(loosest, rule)
        types = range(len(loosest.network.fleet))
        nearest = nearest_plan(loosest.network, loosest.spec, rules, self.deadline.share(0.7), types)
        if (plan := nearest.plan) is None:
            self.unsettled += [] if nearest.settled else ["several changes together"]
            return
        more = _shortfall(loosest, plan)
        larger = lifted = with_more_aircraft(self.case, more)
        for rule in rules_for(larger.network, larger.spec):
            if rule.restricts and (rule.needs_search or rule.violations(plan)):
                lifted = without(lifted, rule)
        if found := self._solve("several changes together", lifted, plan, self.deadline):
            needs = f" It has {_more_text(self.case, more)}." if more.any() else ""
            lead = "No single change was found to mend it, but several together do."
            text = f"{lead}{needs} {self._breaches(larger, *found)}".strip()
            # No key changes the costs table, or waives a rule.
            by_keys = lifted.network.overrides is larger.network.overrides and not lifted.network.waived
            self.remedies.append(Remedy(text, lifted.overrides if by_keys else {}))

    def split_flights(self, share: float) -> None:
        network, setting = self.case.network, 'model.aggregation = "auto"'
        lifted = Lifted(network, replace(self.case.spec, aggregation="auto"), {"model.aggregation": "auto"})
        if found := self._solve(setting, lifted, None, self.deadline.share(share)):
            schedule = network.schedule
            legs = np.flatnonzero(split_legs(schedule, found[0].pool_index(network.fleet)))
            flights = counted(len(set(schedule.pattern[legs].tolist())), "flight")
            text = f"{setting} would mend it, by splitting {flights}: {flights_text(schedule, legs)}."
            self.remedies.append(Remedy(text, lifted.overrides))

    def free_the_days(self, aggregations: Sequence[_Freer]) -> None:
        for place, aggregation in enumerate(aggregations):
            setting, spec = (
                f'model.aggregation = "{aggregation}"',
                replace(self.case.spec, aggregation=aggregation),
            )
            lifted = Lifted(self.case.network, spec, {"model.aggregation": aggregation})
            if self._solve(setting, lifted, None, self.deadline.share(1 / (len(aggregations) - place))):
                text = f'{setting} would mend it: it has a plan, and "{self.case.spec.aggregation}" has none.'
                self.remedies.append(Remedy(text, lifted.overrides))
                return

    def doubts(self) -> list[str]:
        lines = (
            [f"At least {self.fewest_more} more aircraft would be needed."] if self.fewest_more > 1 else []
        )
        if self.unsettled:
            what = listed(dict.fromkeys(self.unsettled), 20)
            lines.append(f"Time ran out before it was known whether these would help: {what}.")
        return lines

    def _solve(
        self, what: str, case: Lifted, start: Plan | None, deadline: Deadline
    ) -> tuple[Plan, tuple[int, ...]] | None:
        """Any plan of the case, with its aircraft by type, from the search that the user would run."""
        spec = case.spec.without_demand()
        try:
            if deadline.passed and start is None:
                raise NoPlanInTime
            assigner = assigner_for(case.network, spec, diagnose=False)
            values, starts = assignment_values(assigner.network, spec, None), [start] if start else []
            found = assigner.assign(values, starts=starts, gap=inf, deadline=deadline)
        except Infeasible:
            return None
        except (NoPlanInTime, SolverError):
            self.unsettled.append(what)
            return None
        if found.interrupted:
            raise KeyboardInterrupt
        return found.plan, found.counts

    def _breaches(self, case: Lifted, plan: Plan, counts: Sequence[int]) -> str:
        network = with_counts(case.network, counts)
        return " ".join(check_plan(network, plan, case.spec, quick=self.deadline.passed).violations)


def _shortfall(case: Lifted, plan: Plan) -> IntArray:
    """By type, the further aircraft that the plan needs, for its legs and for limits by aircraft."""
    kinds, needed = case.network.fleet.types, check_plan(case.network, plan).aircraft_needed
    counts = [needed.get(kind.name, 0) for kind in kinds]
    every_pool = with_counts(case.network, [kind.count + 1 for kind in kinds])
    for rule in rules_for(every_pool, case.spec):
        if isinstance(rule, Limit) and (pool := rule.grows_with) and not pool.buffer and rule.high > 0:
            aircraft = ceil(pool.count * rule.total(plan) / rule.high - 1e-9)
            counts[pool.type_index] = max(counts[pool.type_index], aircraft)
    return np.maximum(np.subtract(counts, [kind.count - kind.buffers for kind in kinds]), 0)


def _more_text(case: Lifted, more: IntArray) -> str:
    key = "max_count" if case.spec.choose_fleet else "count"
    types = zip(case.network.fleet.types, more.tolist(), strict=True)
    return listed((f"{n} more {kind.name} ({key} = {kind.count + n})" for kind, n in types if n), 99)
