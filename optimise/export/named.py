"""A compiled model whose rows and columns are named after flights, pools and stations."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pyomo.environ as pyo
from scipy import sparse

from optimise.model import FleetModel, build_model
from optimise.model.choices import Choices
from optimise.search.matrix import Matrix, compile_model
from optimise.settings import ModelSpec
from optimise.swap.extensive import write_out
from optimise.swap.rules import SwapRules
from optimise.swap.stages import Stages
from sim.network import DAY_NAMES, IntArray, Network, ScenarioSet

_LONGEST_NAME = 90  # CBC allows 100 characters, and a number may follow
# What an LP reader would not take for a name.
_RESERVED = re.compile(
    r"(?i)[\d.].*|e\d.*|m(ax|in)(imi[sz]e|imum)?|st|subject|such|bounds?|free|inf(inity)?|gen(erals?)?"
    r"|bin(ary|aries)?|integers?|semis?|sos|end|profit|obj|rhs|marker"
)
# What a component's indices stand for. Any further index, or any other component's, is written as it is.
_PLAN_INDICES = {
    **dict.fromkeys(["assign", "cover"], ("group", "pool")),
    **dict.fromkeys(
        ["ground", "balance", "count", "idle_hours", "utilisation", "position", "locate", "count_at_anchor"],
        ("pool",),
    ),
    **dict.fromkeys(["uses_type", "min_days", "max_types"], ("flight", "type")),
    **dict.fromkeys(["virtual", "demand_spill"], ("leg", "pool")),
    "type_in_use": ("leg", "type"),
    "through_same_type": ("group", "group", "type"),
}
_SCENARIO_INDICES = {
    **dict.fromkeys(["carried", "seats", "demand", "through_same_type"], ("leg", "type")),
    **dict.fromkeys(["virtual", "demand_spill", "fly", "swapped", "count_swaps"], ("leg", "pool")),
    **dict.fromkeys(["keep_family", "leg_seats"], ("leg",)),
}


@dataclass(frozen=True, eq=False)
class NamedMatrix:
    """Every row is an equality or has one limit, and the objective has no offset."""

    matrix: Matrix
    columns: list[str]
    rows: list[str]
    column_scenario: IntArray  # -1 for the first stage
    row_scenario: IntArray

    @classmethod
    def of(cls, model: FleetModel) -> Self:
        """Rows and columns come in the order in which the model declares them."""
        pyomo, labels = model.pyomo, _labels(model.choices)
        matrix, variables, constraints = compile_model(pyomo)
        columns = _distinct(_name(part, labels) for part in variables)
        rows = _distinct(_name(part, labels) for part in constraints)
        in_column, in_row = [_scenario(part) for part in variables], [_scenario(part) for part in constraints]
        order = [
            _declared_order(pyomo, pyo.Var, variables),
            _declared_order(pyomo, pyo.Constraint, constraints),
        ]
        if matrix.offset:
            order[0] = np.r_[order[0], len(columns)]
            matrix, columns = _with_constant(matrix), _distinct([*columns, "constant"])
            in_column.append(-1)
        return cls(matrix, columns, rows, np.array(in_column), np.array(in_row)).take(*order)

    def take(self, columns: IntArray, rows: IntArray) -> Self:
        whole = self.matrix
        part = replace(
            whole,
            rows=whole.rows[:, columns].tocsr()[rows].tocsc(),
            row_lower=whole.row_lower[rows],
            row_upper=whole.row_upper[rows],
            **{name: getattr(whole, name)[columns] for name in ("lower", "upper", "integer", "profit")},
        )
        names = [self.columns[index] for index in columns], [self.rows[index] for index in rows]
        return type(self)(part, *names, self.column_scenario[columns], self.row_scenario[rows])

    @property
    def senses(self) -> list[str]:
        """E, L or G for each row."""
        lower, upper = self.matrix.row_lower, self.matrix.row_upper
        return list(np.where(lower == upper, "E", np.where(np.isfinite(upper), "L", "G")).tolist())

    @property
    def limits(self) -> np.ndarray:
        return np.where(np.isfinite(self.matrix.row_upper), self.matrix.row_upper, self.matrix.row_lower)


def whole_model(network: Network, spec: ModelSpec, scenarios: ScenarioSet | None) -> NamedMatrix:
    """The model that `solve` optimises."""
    if spec.model.swaps and scenarios is not None:
        write_out(stages := Stages.of(SwapRules.of(network, spec), scenarios))
        return NamedMatrix.of(stages.model)
    return NamedMatrix.of(build_model(network, spec, scenarios))


def number(value: float) -> str:
    """The shortest text that reads back as the same double."""
    return repr(float(value) + 0.0).removesuffix(".0")


def _declared_order(pyomo: Any, kind: Any, parts: list[Any]) -> IntArray:
    place = {id(part): index for index, part in enumerate(pyomo.component_data_objects(kind))}
    return np.argsort([place[id(part)] for part in parts], kind="stable")


def _with_constant(matrix: Matrix) -> Matrix:
    """Readers disagree on an objective's constant, so it rides on a variable fixed at 1."""
    return replace(
        matrix,
        rows=sparse.hstack([matrix.rows, sparse.csc_array((matrix.rows.shape[0], 1))], format="csc"),
        lower=np.r_[matrix.lower, 1],
        upper=np.r_[matrix.upper, 1],
        integer=np.r_[matrix.integer, False],
        profit=np.r_[matrix.profit, matrix.offset],
        offset=0.0,
    )


def _plain(text: object) -> str:
    unaccented = "".join(c for c in unicodedata.normalize("NFKD", str(text)) if not unicodedata.combining(c))
    return re.sub(r"[^A-Za-z0-9]+", "_", unaccented)


def _labels(choices: Choices) -> dict[str, list[str]]:
    schedule, fleet = choices.network.schedule, choices.network.fleet
    legs = [_plain(schedule.describe(leg).replace(":", "")) for leg in range(len(schedule))]
    weekday = re.compile(rf"_({'|'.join(DAY_NAMES)})(?=_\d{{4}}$)")
    flights = [weekday.sub("", legs[leg]) for leg in np.unique(schedule.pattern, return_index=True)[1]]
    return {
        "leg": legs,
        "flight": flights,
        "group": legs if np.array_equal(choices.group, np.arange(len(legs))) else flights,
        "pool": [_plain(pool.name) for pool in fleet.pools],
        "type": [_plain(name) for name in fleet.names],
    }


def _scenario(part: Any) -> int:
    """The number of the block `scenario[s]` that holds a variable or constraint, or -1."""
    block = part.parent_block()
    return int(block.index()) if block.parent_component().local_name == "scenario" else -1


def _name(part: Any, labels: dict[str, list[str]]) -> str:
    family, index, scenario = _plain(part.parent_component().local_name), part.index(), _scenario(part)
    prefix = "" if scenario < 0 else f"scenario{scenario}."
    family = f"_{family}" if _RESERVED.fullmatch(family) else family
    if index is None:
        return f"{prefix}{family}"[:_LONGEST_NAME]
    meanings = (_SCENARIO_INDICES if prefix else _PLAN_INDICES).get(family, ())
    indices: Sequence[Any] = index if isinstance(index, tuple) else (index,)
    words = [labels[kind][value] for kind, value in zip(meanings, indices, strict=False)]
    name = f"{prefix}{family}({','.join([*words, *map(_plain, indices[len(words) :])])}"
    return f"{name[:_LONGEST_NAME]})"


def _distinct(names: Iterable[str]) -> list[str]:
    """Names that came out alike, as two types may once reduced to letters and digits, get a number."""
    seen: dict[str, int] = {}
    distinct = []
    for name in names:
        seen[name] = seen.get(name, 0) + 1
        distinct.append(name if seen[name] == 1 else f"{name}.{seen[name]}")
    return distinct
