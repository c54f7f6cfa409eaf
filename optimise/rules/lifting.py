"""A case without one of its rules, and the overrides of the study file that make it so."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from optimise.rules.kinds import Rule
from optimise.rules.reach import COSTS_TABLE
from optimise.settings import ModelSpec
from sim.network import Fleet, Network


@dataclass(frozen=True, eq=False)
class Lifted:
    """A case that has every rule but one."""

    network: Network
    spec: ModelSpec
    overrides: dict[str, Any]  # as `experiments.run` takes them; none if a table must be edited instead


def without(network: Network, spec: ModelSpec, rule: Rule) -> Lifted:
    """Leave out a rule, together with any others that share its key.

    :param network: the schedule and fleet.
    :param spec: the settings that the rule came from.
    :param rule: one of `rules_for(network, spec)`.
    :returns: the changed network and spec, and the overrides that change a study in the same way.
    """
    if rule.key == COSTS_TABLE:
        table = replace(network.costs_table, allowed=np.ones_like(network.allowed))
        return Lifted(replace(network, overrides=table), spec, {})
    overrides = {}
    for key, value in (rule.lifted_by or {rule.key: getattr(ModelSpec(), _field(rule.key))}).items():
        if key.startswith("model."):
            spec = replace(spec, **{_field(key): value})
            overrides[key] = _as_written(value)
        else:
            types = network.fleet.types
            changed = [kind for kind in types if getattr(kind, key) != value]
            overrides |= {f"case.types.{_quoted(kind.name)}.{key}": _as_written(value) for kind in changed}
            network = network.with_fleet(Fleet(tuple(replace(kind, **{key: value}) for kind in types)))
    return Lifted(network, spec, overrides)


def _field(key: str) -> str:
    return key.removeprefix("model.")


def _as_written(value: Any) -> Any:
    """As a study file has it, which knows neither tuples nor None."""
    if isinstance(value, Mapping):
        return {key: _as_written(item) for key, item in value.items()}
    return list(value) if isinstance(value, tuple) else "" if value is None else value


def _quoted(name: str) -> str:
    return f'"{name}"' if "." in name else name
