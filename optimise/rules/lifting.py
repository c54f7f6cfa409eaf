"""A case without a rule or with more aircraft, and the overrides of the study file that make it so."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from optimise.rules.kinds import Rule
from optimise.rules.reach import COSTS_TABLE
from optimise.settings import ModelSpec
from sim.network import AircraftType, Fleet, IntArray, Network


@dataclass(frozen=True, eq=False)
class Lifted:
    """A case with some changes made."""

    network: Network
    spec: ModelSpec
    overrides: dict[str, Any]  # as `experiments.run` takes them; the costs table cannot be changed by any


def without(case: Lifted, rule: Rule) -> Lifted:
    """Leave out a rule, together with any others that share its key."""
    network, spec, overrides = case.network, case.spec, dict(case.overrides)
    if rule.key == COSTS_TABLE:
        table = replace(network.costs_table, allowed=np.ones_like(network.allowed))
        return replace(case, network=replace(network, overrides=table))
    if not rule.lifted_by and not hasattr(spec, _field(rule.key)):
        return replace(case, network=replace(network, waived=(*network.waived, rule.key)))
    for key, value in (rule.lifted_by or {rule.key: getattr(ModelSpec(), _field(rule.key))}).items():
        if key == "model.extensions":  # another may have been left out already
            value = tuple(name for name in value if name in spec.extensions)
        if key.startswith("model."):
            spec = replace(spec, **{_field(key): value})
            overrides[key] = _as_written(value)
        else:
            types = network.fleet.types
            overrides |= {
                _key(kind, key): _as_written(value) for kind in types if getattr(kind, key) != value
            }
            network = network.with_fleet(Fleet(tuple(replace(kind, **{key: value}) for kind in types)))
    return Lifted(network, spec, overrides)


def with_more_aircraft(case: Lifted, more: IntArray) -> Lifted:
    """With so many more of each type, or where the model chooses the fleet, with room for them."""
    types, overrides = [], dict(case.overrides)
    for kind, extra in zip(case.network.fleet.types, more.tolist(), strict=True):
        count = kind.count + extra
        beyond = extra and kind.max_count is not None and count > kind.max_count
        types.append(replace(kind, count=count, max_count=count if beyond else kind.max_count))
        if extra and not case.spec.choose_fleet:
            overrides |= {
                _key(kind, "count"): count,
                _key(kind, "extra_aircraft"): 0,
            }  # which would add to it
        if beyond or (extra and case.spec.choose_fleet):
            overrides[_key(kind, "max_count")] = count
    return Lifted(case.network.with_fleet(Fleet(tuple(types))), case.spec, overrides)


def _field(key: str) -> str:
    return key.removeprefix("model.")


def _as_written(value: Any) -> Any:
    """As a study file has it, which knows neither tuples nor None."""
    if isinstance(value, Mapping):
        return {key: _as_written(item) for key, item in value.items()}
    return list(value) if isinstance(value, tuple) else "" if value is None else value


def _key(kind: AircraftType, column: str) -> str:
    return f'case.types."{kind.name}".{column}' if "." in kind.name else f"case.types.{kind.name}.{column}"
