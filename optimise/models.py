"""The table of models. Other code asks an entry what its model needs and does, and compares no names.

Methods and revenues are given by import path, so that reading a study loads no solver.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, get_args

from optimise.faults import SettingError
from sim.plugins import Plugin, split_path

Utilisation = Literal["none", "minimum", "maximum", "bounds"]
# Of demand: nothing, each leg's mean, legs by scenario, products by scenario, or legs and a booking season.
Needs = Literal["nothing", "means", "legs", "products", "season"]

SCHEDULE_KEYS = ("optional", "retime_minutes")  # of [model]: they make the schedule a decision

_LEGS = "optimise.revenue.legs"
_BY_LEG = "optimise.methods.by_leg:solve_by_leg"


@dataclass(frozen=True)
class Model:
    summary: str
    needs: Needs = "legs"
    revenue: Any = _LEGS  # an object that fits optimise.revenue.Revenue, or the name of such a module
    method: str | Callable[[Any], Any] = _BY_LEG  # from a Task to a Solution
    utilisation: Utilisation | None = None  # its own rule, in place of model.utilisation
    virtual: bool = False  # its objective adds the published virtual profit
    swaps: bool = False  # its plans are priced with swaps
    bounded: bool = True  # it proves how far its plan can be from the best
    exports: tuple[str, ...] = ("lp", "mps")
    refuses: tuple[str, ...] = ()  # keys of [model] that must keep their defaults
    at_means: str | None = None  # the model that plans for mean demand in its place; None: itself
    yardstick: str | None = None  # the evaluation model, whose objective is this one's real profit

    def __post_init__(self) -> None:
        for name, choices in (("needs", get_args(Needs)), ("utilisation", (None, *get_args(Utilisation)))):
            if (value := getattr(self, name)) not in choices:
                raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")

    @property
    def summable(self) -> bool:
        """Whether sums by leg and type can stand in for a scenario set, as in `pricing.Expectation`."""
        return self.revenue == _LEGS and not self.swaps

    @property
    def chooses_schedule(self) -> bool:
        """Whether it takes `SCHEDULE_KEYS`: its objective must be a sum over the legs that are flown."""
        return self.summable and self.method == _BY_LEG and not self.virtual


def _one_stage(summary: str, needs: Needs, utilisation: Utilisation | None = None) -> Model:
    return Model(summary, needs, utilisation=utilisation, refuses=("risk_weight",), yardstick="sp-profit")


def _published(summary: str, utilisation: Utilisation, at_means: str) -> Model:
    return Model(
        summary,
        utilisation=utilisation,
        virtual=True,
        exports=("lp", "mps", "smps"),
        refuses=("risk_weight",),
        at_means=at_means,
        yardstick="sp-profit",
    )


MODELS: dict[str, Model] = {
    "fam": _one_stage("least operating cost", "nothing"),
    "tactical": _one_stage("most profit at mean demand", "means"),
    "dfam1": _one_stage("most profit at mean demand, less hours short of the minimum", "means", "minimum"),
    "dfam2": _one_stage("most profit at mean demand, less hours short of the maximum", "means", "maximum"),
    "sp-fam1": _published("dfam1 with the published virtual recourse", "minimum", "dfam1"),
    "sp-fam2": _published("dfam2 with the published virtual recourse", "maximum", "dfam2"),
    "sp-profit": Model(
        "most expected profit, leg by leg", exports=("lp", "mps", "smps"), at_means="tactical"
    ),
    "sp-swap": Model(
        "most expected profit when aircraft may be swapped",
        method="optimise.swap.solve:solve_task",
        swaps=True,
        exports=("lp", "mps", "smps"),
        refuses=("risk_weight", "choose_fleet"),
        at_means="tactical",
        yardstick="sp-profit",
    ),
    "sp-network": Model(
        "most expected profit when each scenario sells its best mix of itineraries and classes",
        needs="products",
        revenue="optimise.revenue.products",
        method="optimise.methods.decomposition:solve_by_decomposition",
        exports=("lp", "mps", "smps"),
    ),
    "sp-replay": Model(
        "most profit in the booking replay, by seat values measured there",
        needs="season",
        method="optimise.methods.replay:solve_replay",
        bounded=False,
        exports=(),
        at_means="tactical",
        yardstick="sp-profit",
    ),
}


def model_plugin(name: str) -> Plugin:
    return Plugin("the model", split_path(name)[1], {}, SettingError, (SettingError, MemoryError))


def model_named(name: str) -> Model:
    """An entry of the table, or the user's own `Model` by "module:name"."""
    return model_plugin(name).instance(Model) if ":" in name else MODELS[name]
