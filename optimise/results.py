"""What a solve reports, and the ways it can fail."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import Any, Literal

from optimise.faults import SettingError as SettingError
from optimise.ownership import with_counts
from sim.network import Network, Plan

# "stalled": short of the gap, with nothing left to try.
Status = Literal["optimal", "within_gap", "time_limit", "stalled", "heuristic"]


def relative_gap(bound: float, objective: float, real_profit: float) -> float:
    """(bound - objective) / |real profit|; a difference within the solver's rounding counts as none."""
    distance = bound - objective
    if distance <= 1e-6 + 1e-9 * abs(objective):
        return 0.0
    return distance / abs(real_profit) if real_profit else inf


@dataclass(frozen=True)
class Profit:
    """Expected weekly figures of a plan."""

    actual: float  # revenue less operating cost and buffer penalty
    real: float  # actual less the utilisation and ownership costs
    virtual: float  # of the published recourse; 0 in other models
    objective: float  # what the model maximises

    @property
    def total(self) -> float:
        return self.real + self.virtual


@dataclass(frozen=True)
class ModelSize:
    """The numbers of variables and constraints in the model that was solved."""

    binaries: int
    continuous: int
    constraints: int


@dataclass(frozen=True, eq=False)
class Solution:
    """A plan, its profit, and a bound on how much better any other plan can be."""

    plan: Plan
    status: Status
    objective: float
    bound: float  # holds for the whole problem; infinite for a heuristic, or if time ran out first
    gap: float  # (bound - objective) / |real profit|
    profit: Profit
    size: ModelSize
    seconds: dict[str, float] = field(default_factory=dict)
    interrupted: bool = False  # stopped by Ctrl-C; the status is then "time_limit"
    recourse: tuple[Plan, ...] = ()  # sp-swap: the assignment flown in each scenario
    warnings: tuple[str, ...] = ()  # what makes the plan doubtful
    split_flights: int = 0  # flights with more than one type
    counts: tuple[int, ...] = ()  # aircraft by type, buffers included; empty stands for the fleet's own
    from_rules: float = 0.0  # what crew rules and extensions added to the objective; pricing omits it
    aircraft_duals: tuple[float, ...] = ()  # by type, before ownership; empty if the method gives none
    retime_cost: float = 0.0  # what moving flights took off the objective

    @property
    def on_own_schedule(self) -> float:
        """The objective as other plans for the same flights and times would measure it."""
        return self.objective + self.retime_cost

    def flown_by(self, network: Network) -> Network:
        """The network with this solution's fleet, on which its plan is to be checked and priced.

        :param network: the network that was solved.
        :returns: that network, with the aircraft counts that the model chose, if it chose any.
        """
        return with_counts(network, self.counts)


@dataclass(frozen=True)
class SearchProgress:
    """The state of a running search. A figure is None until it is known."""

    stage: str
    seconds: float
    objective: float | None
    bound: float | None
    gap: float | None


ProgressCallback = Callable[[SearchProgress], None]


@dataclass(frozen=True)
class Remedy:
    """A change to an infeasible problem that has been tried, and gave a plan."""

    text: str
    overrides: dict[str, Any]  # the study-file keys that make the change, as `experiments.run` takes them


class Infeasible(Exception):
    """No plan exists.

    :param reasons: sentences that each name a cause, or what would mend it.
    :param remedies: the changes that mend it. Their texts are among the reasons.
    """

    def __init__(self, reasons: Sequence[str], remedies: Sequence[Remedy] = ()) -> None:
        super().__init__(tuple(reasons))
        self.reasons, self.remedies = tuple(reasons), tuple(remedies)

    def __str__(self) -> str:
        return "\n".join(self.reasons)


class NoPlanInTime(Exception):
    """The search stopped with neither a plan nor a proof that none exists."""


class SolverError(RuntimeError):
    """The solver ended in an error before any plan was found."""
