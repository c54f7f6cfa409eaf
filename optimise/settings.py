"""What to optimise and how hard: the [model] and [solver] sections of a study."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from annotated_types import Ge, Gt, Le, Lt

ModelName = Literal["fam", "tactical", "dfam1", "dfam2", "sp-fam1", "sp-fam2", "sp-profit", "sp-swap"]
Utilisation = Literal["none", "minimum", "maximum", "bounds"]

_PUBLISHED_UTILISATION: dict[str, Utilisation] = {
    "dfam1": "minimum",
    "dfam2": "maximum",
    "sp-fam1": "minimum",
    "sp-fam2": "maximum",
}


@dataclass(frozen=True)
class ModelSpec:
    name: ModelName = "sp-profit"
    aggregation: Literal["auto", "pattern", "homogeneous", "none"] = "auto"
    max_types: Annotated[int, Ge(1)] = 2
    min_days: Annotated[int, Ge(1), Le(7)] = 1  # for each type on a homogeneous flight
    buffer_penalty: Annotated[float, Ge(0)] = 0.02
    utilisation: Utilisation = "none"  # the DFAMs and SP-FAMs bring their own
    form: Literal["closed", "literal"] = "closed"
    # Flights are named like "145", "XX145" or, for one of their legs, "XX145:CDG-MLH".
    permitted: dict[str, tuple[str, ...]] = field(default_factory=dict)
    locked: tuple[str, ...] = ()
    keep_family: bool = False
    through_same_type: bool = False
    max_changes: Annotated[int, Ge(0)] | None = None  # legs a week
    swap_cost: Annotated[float, Ge(0)] = 0.0
    swap_period: Literal["week", "day"] = "week"
    swap_anchor: Annotated[int, Ge(0), Le(10079)] | None = None  # minutes after Monday 00:00 UTC
    change_cost: Annotated[float, Ge(0)] = 0.0  # for each leg that leaves its current type
    choose_fleet: bool = False
    risk_weight: Annotated[float, Ge(0), Le(1)] = 0.0
    risk_level: Annotated[float, Ge(0), Lt(1)] = 0.9
    crew_hours: dict[str, tuple[float, float]] = field(default_factory=dict)  # least and most, by family
    stranded_cost: Annotated[float, Ge(0)] = 0.0  # for each overnight that strands a crew
    crew_rest_minutes: Annotated[int, Ge(0)] = 690
    extensions: tuple[str, ...] = ()  # "module:function", each called with the FleetModel

    @property
    def utilisation_rule(self) -> Utilisation:
        return _PUBLISHED_UTILISATION.get(self.name, self.utilisation)

    @property
    def uses_mean_demand(self) -> bool:
        return self.name in ("tactical", "dfam1", "dfam2")

    @property
    def has_virtual_profit(self) -> bool:
        return self.name in ("sp-fam1", "sp-fam2")


@dataclass(frozen=True)
class SolverOptions:
    name: str = "highs"  # or any solver that Pyomo knows
    search: Literal["tuned", "plain"] = "tuned"  # "plain" hands the model to the solver as it is
    gap: Annotated[float, Ge(0)] = 0.001
    time_limit: Annotated[float, Gt(0)] = 300.0
    threads: Annotated[int, Ge(1)] = 2  # the most that one solve may use; the plan does not depend on it
    options: dict[str, bool | int | float | str] = field(default_factory=dict)  # passed to the solver
