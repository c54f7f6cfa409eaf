"""The table of rules, and what the rules of a case come to when taken together."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pkgutil import resolve_name

import numpy as np

from optimise.results import SettingError
from optimise.rules.extensions import Extension
from optimise.rules.kinds import Barred, Charge, Rule, SameType, by_leg, by_pool
from optimise.settings import ModelSpec
from sim.network import BoolArray, FloatArray, Network, Plan

Entry = Callable[[Network, ModelSpec], Iterable[Rule]]
_IN_SWAPS = (Barred, SameType, Charge)

# Each is the import path of a function of the network and the spec, which yields the rules that are in force.
RULES: list[str] = [
    "optimise.rules.reach:reach",
    "optimise.rules.locked:locked",
    "optimise.rules.permitted:permitted",
    "optimise.rules.locked:keep_family",
    "optimise.rules.cargo:cargo",
    "optimise.rules.use_buffers:use_buffers",
    "optimise.rules.wished:wished",
    "optimise.rules.aggregation:aggregation",
    "optimise.rules.through:through",
    "optimise.rules.max_changes:max_changes",
    "optimise.rules.change_cost:change_cost",
    "optimise.rules.buffer_penalty:buffer_penalty",
    "optimise.rules.utilisation:utilisation",
    "optimise.rules.crew_hours:crew_hours",
    "optimise.rules.stranded_crews:stranding",
    "optimise.maintenance.rule:maintenance",
]


@dataclass(frozen=True)
class _Case:
    """All that the rules depend on, in a form that can be a cache's key."""

    network: Network
    spec: ModelSpec = field(compare=False)
    settings: str
    paths: tuple[str, ...]
    extensions: tuple[Extension, ...]


def rules_for(network: Network, spec: ModelSpec) -> tuple[Rule, ...]:
    """The rules in force: those of the table, and then those of `spec.extensions`.

    :param network: the schedule and fleet.
    :param spec: the settings that switch rules on.
    :returns: frozen values, of which several may share a key.
    :raises SettingError: if a setting or an extension does not fit the network.
    """
    return _stated(
        _Case(network, spec, repr(spec), tuple(RULES), tuple(map(Extension.load, spec.extensions)))
    )


@lru_cache(maxsize=8)
def _stated(case: _Case) -> tuple[Rule, ...]:
    entries: list[Entry] = [*map(_entry, case.paths), *case.extensions]
    rules, faults = list[Rule](), []
    for entry in entries:
        try:
            rules += (rule for rule in entry(case.network, case.spec) if rule.key not in case.network.waived)
        except SettingError as error:
            faults.append(str(error))
    if faults:
        raise SettingError("\n".join(faults))
    if limits := [rule.key for rule in rules if rule.binds_swaps and not isinstance(rule, _IN_SWAPS)]:
        raise SettingError(f"{limits[0]}: only Barred, SameType and Charge can bind swaps")
    return tuple(
        replace(rule, network=case.network, name=rule.name or rule.key.rpartition(".")[2]) for rule in rules
    )


@lru_cache
def _entry(path: str) -> Entry:
    entry: Entry = resolve_name(path)
    return entry


def restricting(network: Network, spec: ModelSpec) -> dict[str, list[Rule]]:
    """The rules that can rule a plan out, by key."""
    found: dict[str, list[Rule]] = {}
    for rule in rules_for(network, spec):
        if rule.restricts:
            found.setdefault(rule.key, []).append(rule)
    return found


def barred_by_cause(network: Network, spec: ModelSpec) -> dict[str, BoolArray]:
    """Legs by types, true where a rule bars the type; keyed by the rule's key."""
    causes: dict[str, BoolArray] = {}
    for rule in rules_for(network, spec):
        if isinstance(rule, Barred):
            whole_type = rule.mask if rule.mask.ndim == 2 else np.asarray(rule.mask.all(axis=2))
            causes[rule.key] = whole_type | causes.get(rule.key, False)
    return causes


def permitted_types(network: Network, spec: ModelSpec) -> BoolArray:
    """Legs by types, true where no rule bars the type."""
    return np.asarray(~np.any(list(barred_by_cause(network, spec).values()), axis=0))


def permitted_pools(network: Network, spec: ModelSpec) -> BoolArray:
    """Legs by pools, true where no rule bars the pool."""
    masks = [rule.mask for rule in rules_for(network, spec) if isinstance(rule, Barred)]
    return np.asarray(~np.any([by_pool(mask, network.fleet) for mask in masks], axis=0))


def charges(network: Network, spec: ModelSpec, *, in_profit: bool) -> FloatArray:
    """Legs by pools: the charges that come off the profit, or else those that only steer the plan."""
    none = np.zeros((len(network.schedule), len(network.fleet.pools)))
    return sum((by_pool(table, network.fleet) for table in _weights(network, spec, in_profit)), none)


def pool_costs(network: Network, spec: ModelSpec) -> FloatArray:
    """Legs by pools: the operating cost, and the charges that come off the profit."""
    return np.asarray(by_pool(network.cost, network.fleet) + charges(network, spec, in_profit=True))


def charges_paid(network: Network, spec: ModelSpec, plan: Plan, *, in_profit: bool) -> FloatArray:
    """By leg: what the plan pays of `charges`."""
    none = np.zeros(len(network.schedule))
    return sum((by_leg(table, plan) for table in _weights(network, spec, in_profit)), none)


def _weights(network: Network, spec: ModelSpec, in_profit: bool) -> list[FloatArray]:
    rules = rules_for(network, spec)
    return [rule.weights for rule in rules if isinstance(rule, Charge) and rule.in_profit == in_profit]


def rule_faults(network: Network, spec: ModelSpec) -> list[str]:
    """Why no plan can keep some rule, where that shows without a search."""
    return [fault for rule in rules_for(network, spec) for fault in rule.faults()]


def rule_warnings(network: Network, spec: ModelSpec) -> list[str]:
    """What the rules do that their user may not expect."""
    return [warning for rule in rules_for(network, spec) for warning in rule.warnings()]
