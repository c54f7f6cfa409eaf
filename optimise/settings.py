"""What to optimise and how hard: the [model] and [solver] sections of a study."""

from dataclasses import dataclass, field, replace
from typing import Annotated, Literal, Self

from annotated_types import Ge, Gt, Le, Lt

from optimise.models import MODELS, SCHEDULE_KEYS, Model, model_named
from optimise.models import Utilisation as Utilisation

ModelName = str  # a key of MODELS, or "module:name"
_RETIME_KEYS = ("retime_step", "retime_cost", "fixed_times")  # which mean nothing without a window


@dataclass(frozen=True)
class ModelSpec:
    name: ModelName = field(default="sp-profit", metadata={"choices": MODELS})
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
    extensions: tuple[str, ...] = ()  # the user's own rules, each named as "module:function"
    use_buffers: bool = True
    optional: tuple[str, ...] | Literal["*"] = ()  # flights and routes that need not be flown
    retime_minutes: Annotated[int, Ge(0), Le(180)] = 0  # a flight may leave this much earlier or later
    retime_step: Annotated[int, Ge(1)] = 5
    retime_cost: Annotated[float, Ge(0)] = 0.0  # for each leg that moves
    fixed_times: tuple[str, ...] = ()  # flights, routes and airports whose times stay
    switch_cost: Annotated[float, Ge(0)] = 0.0  # in a season: for each change of type from week to week

    @property
    def model(self) -> Model:
        return model_named(self.name)

    @property
    def utilisation_rule(self) -> Utilisation:
        return self.model.utilisation or self.utilisation

    @property
    def uses_mean_demand(self) -> bool:
        return self.model.needs == "means"

    @property
    def has_virtual_profit(self) -> bool:
        return self.model.virtual

    @property
    def summable(self) -> bool:
        """Whether an `Expectation` can stand in for the scenarios. Risk needs them one by one."""
        return self.model.summable and not self.risk_weight

    @property
    def schedule_keys(self) -> tuple[str, ...]:
        """The keys in use that make the schedule a decision. `optimise.schedule` solves such settings."""
        return tuple(key for key in SCHEDULE_KEYS if getattr(self, key))

    def on_fixed_schedule(self) -> Self:
        """These settings, with every leg flown at its own time.

        :returns: settings that `optimise.solve` takes.
        """
        return replace(self, **{key: getattr(ModelSpec(), key) for key in (*SCHEDULE_KEYS, *_RETIME_KEYS)})

    def as_model(self, name: ModelName) -> Self:
        """These settings for another model, but for those that it refuses."""
        defaults = {key: getattr(ModelSpec(), key) for key in model_named(name).refuses}
        return replace(self, name=name, **defaults)

    def at_means(self) -> Self:
        """The model that makes this one's mean-demand plan, when given `scenarios.mean()`."""
        return replace(self.as_model(self.model.at_means or self.name), form="closed", risk_weight=0.0)

    def evaluation_model(self) -> Self:
        """A model that scores nothing but the real profit of this one, without swaps."""
        name, rule = self.model.yardstick or self.name, self.utilisation_rule
        return replace(self, name=name, utilisation=rule, risk_weight=0.0, change_cost=0.0)

    yardstick = evaluation_model  # its name in 0.2.0

    def without_demand(self) -> Self:
        """The plain model with the same rules: it has a plan exactly when this one has.

        :returns: these settings for `fam`.
        """
        return replace(self.as_model("fam"), utilisation=self.utilisation_rule, form="closed")

    def faults(self) -> list[tuple[str, str]]:
        """The keys that this model cannot honour, each with a message."""
        if self.name not in MODELS and ":" not in self.name:
            return [("model.name", f"must be one of {', '.join(MODELS)}, not {self.name!r}")]
        return [
            (f"model.{key}", f"{self.name} does not take it; it is for {_models_taking(key)}")
            for key in self.model.refuses
            if getattr(self, key) != getattr(ModelSpec(), key)
        ] + self._schedule_faults()

    def _schedule_faults(self) -> list[tuple[str, str]]:
        faults = []
        if 0 < self.retime_minutes < self.retime_step:
            faults.append(("model.retime_step", "is more than model.retime_minutes, so no flight could move"))
        for key in self.schedule_keys:
            if not self.model.chooses_schedule:
                taking = ", ".join(name for name, model in MODELS.items() if model.chooses_schedule)
                faults.append((f"model.{key}", f"{self.name} does not take it; it is for {taking}"))
            if self.risk_weight:
                faults.append((f"model.{key}", "cannot be used with model.risk_weight"))
            if self.form == "literal":
                faults.append((f"model.{key}", 'cannot be used with model.form = "literal"'))
        return faults


def _models_taking(key: str) -> str:
    return ", ".join(name for name, model in MODELS.items() if key not in model.refuses)


@dataclass(frozen=True)
class SolverOptions:
    name: str = "highs"  # or any solver that Pyomo knows
    search: Literal["tuned", "plain"] = "tuned"  # "plain" hands the model to the solver as it is
    gap: Annotated[float, Ge(0)] = 0.001
    time_limit: Annotated[float, Gt(0)] = 300.0
    threads: Annotated[int, Ge(1)] = 2  # the most that one solve may use; the plan does not depend on it
    options: dict[str, bool | int | float | str] = field(default_factory=dict)  # passed to the solver
