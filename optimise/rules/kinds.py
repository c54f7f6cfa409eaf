"""The kinds of rule: plain values that say what a plan must keep to, or pay for.

An array is legs by types. Where a type's scheduled and buffer pools differ, it has a last axis of two, with
the buffers second. Its shape therefore does not depend on which pools hold aircraft.
"""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from math import inf
from typing import Any, ClassVar, Protocol, cast

import numpy as np

from optimise.wording import flights_text
from sim.network import BoolArray, Fleet, FloatArray, IntArray, Network, Plan, Pool

Term = tuple[float, Any]  # a coefficient and a variable
Index = tuple[int | str, ...]

_TOLERANCE = 1e-6


class ModelBuilder(Protocol):
    """What a rule may ask of `optimise.model.FleetModel`, so that it need not import Pyomo."""

    @property
    def pyomo(self) -> Any: ...
    @property
    def choices(self) -> Any: ...
    @property
    def in_full(self) -> bool: ...
    def flies(self, leg: int, pool: int) -> Any: ...
    def terms(self, by_leg: FloatArray) -> list[Term]: ...
    def type_terms(self, leg: int, type_index: int, weight: float = 1) -> list[Term]: ...
    def aircraft(self, pool: int) -> Any: ...
    def total(self, terms: Iterable[Term]) -> Any: ...
    def add_row(self, name: str, row: Any, index: Index | None = None) -> None: ...
    def add_variable(
        self, name: str, index: Index | None = None, *, most: float | None = None, binary: bool = False
    ) -> Any: ...


class NotChecked(Exception):
    """A rule cannot tell whether a plan keeps it. The message says why."""


def by_pool(table: np.ndarray, fleet: Fleet) -> np.ndarray:
    """A rule's array as legs by `fleet.pools`."""
    types = [pool.type_index for pool in fleet.pools]
    return table[:, types] if table.ndim == 2 else table[:, types, [int(p.buffer) for p in fleet.pools]]


def by_leg(table: np.ndarray, plan: Plan) -> np.ndarray:
    """The entry of a rule's array that the plan takes on each leg."""
    taken = table[np.arange(len(table)), plan.type_index]
    return np.asarray(taken if table.ndim == 2 else np.where(plan.buffer, taken[:, 1], taken[:, 0]))


@dataclass(frozen=True, eq=False, kw_only=True)
class Rule:
    """What every rule has. One that fits none of the four kinds overrides `add_to` and `violations`."""

    key: str = ""  # what sets it, in the user's words: "model.locked", "range_km"
    name: str = ""  # of its rows in the model; by default the key's last word
    network: Network = field(default=cast(Network, None), repr=False)  # `rules_for` fills it in
    binds_swaps: bool = False
    of_plan_alone: bool = False  # it says nothing of the weeks flown, so swaps cannot break it
    in_model: bool = True  # False: another rule, or the grouping of legs, puts it in the model
    in_profit: bool = False  # what it costs comes off the profit, and not off the objective alone
    needs_search: bool = False  # `violations` routes aircraft or builds a model, so is slow
    takes_copies: ClassVar[bool] = False  # `add_to` holds where some legs of the network go unflown
    # The settings that leave it out, by key of [model] or column of the fleet. By default, `key` is reset.
    lifted_by: Mapping[str, Any] | None = None

    @property
    def restricts(self) -> bool:
        """Whether it can rule a plan out."""
        return True

    @property
    def tied(self) -> IntArray:
        """Pairs of legs that must change together, on the way between two plans that keep the rule."""
        return np.zeros((0, 2), dtype=np.int64)

    def add_to(self, model: ModelBuilder) -> Iterable[Term] | None:
        """Add the rule's variables and rows, and return any terms for the objective, which is maximised."""
        return None

    def violations(self, plan: Plan) -> list[str]:
        """A sentence for each way in which the plan breaks the rule. May raise NotChecked."""
        return []

    def faults(self) -> list[str]:
        """Why no plan can keep the rule, where that shows without a search."""
        return []

    def warnings(self) -> list[str]:
        """What the rule does that its user may not expect."""
        return []


@dataclass(frozen=True, eq=False)
class Barred(Rule):
    """These legs may not take these types, in the plan or in a swap."""

    mask: BoolArray  # legs by types, with a last axis of two where only one of the pools is barred
    _: KW_ONLY
    binds_swaps: bool = True

    @property
    def restricts(self) -> bool:
        return bool(self.mask.any())

    def violations(self, plan: Plan) -> list[str]:
        network, broken = self.network, np.flatnonzero(by_leg(self.mask, plan))
        types = plan.type_index[broken]
        return [
            f"{network.fleet.names[kind]} flies {flights_text(network.schedule, broken[types == kind])}, "
            f"which {self.key} rules out."
            for kind in np.unique(types)
        ]


@dataclass(frozen=True, eq=False)
class SameType(Rule):
    """The two legs of each pair share a type, in the plan and in a swap."""

    pairs: IntArray  # a row of two legs for each pair
    _: KW_ONLY
    binds_swaps: bool = True

    @property
    def restricts(self) -> bool:
        return bool(len(self.pairs))

    @property
    def tied(self) -> IntArray:
        return self.pairs

    def groups(self) -> IntArray:
        """A label for each leg, which it shares with all that are tied to it, directly or not."""
        from scipy.sparse import coo_array, csgraph

        links = coo_array((np.ones(len(self.pairs)), self.pairs.T), shape=(len(self.network.schedule),) * 2)
        return np.asarray(csgraph.connected_components(links)[1])

    @property
    def demand(self) -> str:
        """Ends a sentence that says which legs have no type in common."""
        return f"{self.key} asks for one"

    def add_to(self, model: ModelBuilder) -> None:
        choices = model.choices
        for first, second in np.unique(choices.group[self.pairs], axis=0).tolist():
            one, other = choices.first_leg[[first, second]]
            for kind in range(len(self.network.fleet) if first != second else 0):
                if terms := model.type_terms(one, kind) + model.type_terms(other, kind, -1):
                    model.add_row(self.name, model.total(terms) == 0, (first, second, kind))

    def violations(self, plan: Plan) -> list[str]:
        first, second = plan.type_index[self.pairs.T]
        broken = self.pairs[first != second]
        return [self._fault(broken)] if len(broken) else []

    def _fault(self, broken: IntArray) -> str:
        first, second = (flights_text(self.network.schedule, np.unique(legs)) for legs in broken.T)
        return f"The type of {first} differs from that of {second}, against {self.key}."


@dataclass(frozen=True, eq=False)
class Limit(Rule):
    """The weights that the plan takes, one on each leg, add up to between `low` and `high`."""

    weights: FloatArray  # legs by types
    low: float = -inf
    high: float = inf
    _: KW_ONLY
    subject: str = "The plan comes to"  # a violation reads: subject, total, unit
    unit: str = ""
    index: Index | None = None  # of its rows; by default they are numbered
    grows_with: Pool | None = None  # the bounds are in proportion to this pool's aircraft

    def total(self, plan: Plan) -> float:
        """The sum that is limited."""
        return float(by_leg(self.weights, plan).sum())

    def add_to(self, model: ModelBuilder) -> None:
        terms = model.terms(by_pool(self.weights, self.network.fleet))
        if not terms and not self.low <= 0 <= self.high:
            # A row that cannot hold, and no error: a search may have grouped the legs, and can go on without.
            terms = [(1.0, model.add_variable(f"{self.name}_nothing", most=0))]
        if terms and self.low > (0 if self.weights.min() >= 0 else -inf):
            model.add_row(self.name, model.total(terms) >= self.low, self.index and (*self.index, "least"))
        if terms and self.high < inf:
            model.add_row(self.name, model.total(terms) <= self.high, self.index and (*self.index, "most"))

    def violations(self, plan: Plan) -> list[str]:
        total = self.total(plan)
        return [] if self.low - _TOLERANCE <= total <= self.high + _TOLERANCE else [self._fault(total)]

    def _fault(self, total: float) -> str:
        bound = f"allows {self.high:,.2f}" if total > self.high else f"asks for {self.low:,.2f}"
        return f"{self.subject} {total:,.2f} {self.unit}".strip() + f", and {self.key} {bound}."


@dataclass(frozen=True, eq=False)
class Charge(Rule):
    """A cost for a leg on a type. Without `in_profit` it only steers the plan, and no swap pays it."""

    weights: FloatArray  # legs by types
    _: KW_ONLY
    in_profit: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "binds_swaps", self.in_profit)
        object.__setattr__(self, "of_plan_alone", not self.in_profit)

    @property
    def restricts(self) -> bool:
        return False

    def total(self, plan: Plan) -> float:
        """What the plan pays."""
        return float(by_leg(self.weights, plan).sum())
