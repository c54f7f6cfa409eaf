"""`model.extensions`: the user's own rules.

A function of the network and the spec gives rules, as an entry of the table does. A function of the model
alone is written for Pyomo: it adds rows, and returns terms for the objective.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from inspect import signature
from pkgutil import resolve_name
from typing import Any, Self

import numpy as np

from optimise.results import SettingError
from optimise.rules.kinds import Barred, Charge, Limit, ModelBuilder, Rule, SameType, Term
from optimise.settings import ModelSpec
from sim.network import Network, Plan
from sim.plugins import Plugin, split_path


@dataclass(frozen=True)
class Extension:
    """A user's function, as an entry of the table of rules."""

    name: str
    function: Callable[..., Any]
    plugin: Plugin = field(compare=False)

    @classmethod
    def load(cls, name: str) -> Self:
        if not all(name.rpartition(":")):
            raise SettingError(f"model.extensions: write {name!r} as module:function")
        plugin = Plugin("model.extensions: the extension", split_path(name)[1], {}, SettingError)
        return cls(name, plugin.load("__call__(model)"), plugin)

    def __call__(self, network: Network, spec: ModelSpec) -> list[Rule]:
        others = tuple(name for name in spec.extensions if name != self.name)
        own: dict[str, Any] = {
            "key": f"the extension {self.name}",
            "name": f"rule_{self.name.rpartition(':')[2]}",
            "lifted_by": {"model.extensions": others},
        }
        if self._takes_model:
            return [PyomoRule(self, spec, needs_search=True, **own)]
        with self.plugin.blamed("failed"):
            given = self.function(network, spec)
            rules = list(given) if hasattr(given, "__iter__") else [] if given is None else [given]
        with self.plugin.blamed("gave a rule that does not fit"):
            rules = [replace(_fitted(rule, network), **own) for rule in rules]
        return rules if any(map(_has_effect, rules)) else [*rules, _WithoutEffect(**own)]

    @property
    def _takes_model(self) -> bool:
        try:
            signature(self.function).bind("model")
        except TypeError:
            return False
        return True


@dataclass(frozen=True, eq=False)
class PyomoRule(Rule):
    """An extension that is written for Pyomo."""

    extension: Extension
    spec: ModelSpec

    # Both are imported late, so that the rules load without Pyomo.
    def add_to(self, model: ModelBuilder) -> list[Term]:
        return list(resolve_name("optimise.model.extensions:extend")(model, self.extension))

    def violations(self, plan: Plan) -> list[str]:
        return list(resolve_name("optimise.diagnosis.pyomo_rows:broken_rows")(self, plan))


class _WithoutEffect(Rule):
    takes_copies = True

    @property
    def restricts(self) -> bool:
        return False

    def warnings(self) -> list[str]:
        return [f"No leg is affected by {self.key}: it returns no rule, or one that every plan keeps."]


def _has_effect(rule: Rule) -> bool:
    if isinstance(rule, Limit):
        return bool(rule.weights.any() and np.isfinite([rule.low, rule.high]).any()) or rule.low > 0
    return bool(rule.weights.any()) if isinstance(rule, Charge) else rule.restricts


def _fitted(rule: object, network: Network) -> Rule:
    """The rule with its arrays in full. Raises TypeError or ValueError."""
    legs = len(network.schedule)
    match rule:
        case Barred():
            return replace(rule, mask=_table(rule.mask, network, by_pool=False).astype(bool))
        case Limit() if not (rule.low <= rule.high and rule.low < np.inf and rule.high > -np.inf):
            raise ValueError(f"no sum lies between low = {rule.low} and high = {rule.high}")
        case Limit() | Charge():
            return replace(rule, weights=_table(rule.weights, network, by_pool=True))
        case SameType():
            pairs = np.asarray(rule.pairs if len(rule.pairs) else np.zeros((0, 2), dtype=np.int64))
            if (
                pairs.shape[1:] != (2,)
                or pairs.dtype.kind not in "iu"
                or ((pairs < 0) | (pairs >= legs)).any()
            ):
                raise ValueError(f"each pair must be two legs, numbered from 0 to {legs - 1}")
            return replace(rule, pairs=pairs)
        case Rule():
            return rule
    raise TypeError(f"expected Barred, SameType, Limit or Charge, not {type(rule).__name__}")


def _table(given: Any, network: Network, by_pool: bool) -> np.ndarray:
    table, (legs, types) = np.array(given, dtype=float), network.allowed.shape
    if table.shape not in ((legs, types), (legs, types, 2) if by_pool else None):
        raise ValueError(f"the array must be {legs} legs by {types} types, and has the shape {table.shape}")
    if not (np.abs(table) < 1e15).all():  # the largest coefficient that HiGHS takes
        raise ValueError("every weight must be a number below 1e15")
    return table
