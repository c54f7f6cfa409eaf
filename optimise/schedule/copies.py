"""A copy of each leg for each shift that it may take, and the rules restated on those copies."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from optimise.model.choices import Choices
from optimise.results import SettingError
from optimise.rules import Barred, Charge, Limit, Rule, SameType, rules_for
from optimise.rules.table import charges, permitted_pools
from optimise.schedule.choice import flown_network
from optimise.settings import ModelSpec
from sim.network import WEEK, BoolArray, FloatArray, IntArray, Network, label_rows


@dataclass(frozen=True, eq=False)
class Copies:
    """The copies are the legs of `choices.network`."""

    choices: Choices
    leg: IntArray  # by copy: the leg that it stands for
    step: IntArray  # by copy: its place in the list of shifts
    versions: list[Network]  # by shift: the whole schedule, moved by it

    @classmethod
    def of(cls, given: Choices, spec: ModelSpec, shifts: IntArray, open_to: BoolArray) -> Self:
        """`open_to` is legs by shifts. A copy that no pool may fly is left out."""
        network, legs = given.network, np.arange(len(given.group))
        versions = [flown_network(network, legs, np.full(len(legs), s)) if s else network for s in shifts]
        allowed = np.stack(
            [
                replace(given, leg_allowed=permitted_pools(version, spec) & own[:, None]).allowed[given.group]
                for version, own in zip(versions, open_to.T, strict=True)
            ]
        )
        step, leg = np.nonzero(allowed.any(axis=2))
        # A leg is valued once, on its own date.
        if (np.stack([(v.seats != network.seats).any(axis=1) for v in versions])[step, leg]).any():
            raise SettingError(
                "model.retime_minutes: a leg could move past midnight into or out of the dates of a seat cap "
                "in case.restrictions; name its flight in model.fixed_times"
            )
        copied = flown_network(network, leg, 0 * legs)
        schedule = replace(
            copied.schedule,
            departure=(copied.schedule.departure + shifts[step]) % WEEK,
            # Each shift is a flight of its own, even where it meets the time that another day has.
            flight=np.strings.add(copied.schedule.flight, np.strings.add("/", step.astype(str))),
        )
        group = label_rows(step, given.group[leg])
        return cls(
            Choices(replace(copied, schedule=schedule), group, allowed[step, leg]), leg, step, versions
        )

    def further_charges(self, spec: ModelSpec) -> FloatArray:
        """Copies by pools: what the rules charge at a copy's time, beyond what they do at the leg's own."""
        paid = np.stack(
            [charges(v, spec, in_profit=True) + charges(v, spec, in_profit=False) for v in self.versions]
        )
        return np.asarray((paid - paid[0])[self.step, self.leg])

    def rules(self, spec: ModelSpec) -> Iterator[Rule]:
        """Those that add rows, but for `SameType`, which ties legs, and those that take a search."""
        stated = [
            [rule for rule in rules_for(version, spec) if isinstance(rule, Limit) and rule.in_model]
            for version in self.versions
        ]
        ends = [{(n, rule.key, rule.low, rule.high) for n, rule in enumerate(own)} for own in stated]
        if unlike := set.union(*ends) - set.intersection(*ends):
            raise SettingError(
                f"model.retime_minutes: {min(unlike)[1]} sets other limits when flights move, "
                "so the two cannot be used together"
            )
        for alike in zip(*stated, strict=True):
            tables = [r.weights if r.weights.ndim == 3 else np.stack([r.weights] * 2, axis=2) for r in alike]
            weights = np.stack(tables)[self.step, self.leg]
            yield replace(alike[0], weights=weights, network=self.choices.network)
        for rule in rules_for(self.versions[0], spec):
            if rule.in_model and not (
                rule.needs_search or isinstance(rule, Barred | Charge | Limit | SameType)
            ):
                yield replace(rule, network=self.choices.network)


def refuse_opaque_rules(network: Network, spec: ModelSpec) -> None:
    """A rule that writes its own rows must say that they hold where a leg may go unflown."""
    for rule in rules_for(network, spec):
        if not (rule.takes_copies or isinstance(rule, Barred | Charge | Limit | SameType)):
            raise SettingError(
                f"model.extensions: {rule.key} writes its own rows for a fixed schedule, so it cannot be "
                f"used with model.{spec.schedule_keys[0]}; state it as Barred, SameType, Limit or Charge"
            )
