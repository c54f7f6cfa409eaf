"""Plans, solved on one training set or given, checked and priced beside the current assignment."""

from dataclasses import dataclass, field

from experiments.evaluation.plans import CURRENT, CheckedPlan
from experiments.evaluation.profits import Evaluation, Interval
from experiments.evaluation.replayed import Replayed
from experiments.evaluation.swaps import SwapEvaluation
from optimise.results import Solution
from optimise.settings import ModelSpec
from sim.network import Network, Plan, ScenarioSet


@dataclass(frozen=True, eq=False)
class Comparison:
    network: Network
    training: ScenarioSet  # one week without passengers, where the case has no demand
    specs: dict[str, ModelSpec]  # of the models asked for, or of the plans given
    solutions: dict[str, Solution]  # none for given plans
    checks: dict[str, CheckedPlan]  # the plans solved or given, then any current assignment
    evaluation: Evaluation[str]
    asked_for: str  # model.name, or the first plan given
    currency: str = ""
    swaps: SwapEvaluation | None = None
    replayed: Replayed | None = None
    stopped: bool = False  # by Ctrl-C
    notes: list[str] = field(default_factory=list)

    @property
    def plans(self) -> dict[str, Plan]:
        return {name: check.plan for name, check in self.checks.items()}

    @property
    def chosen(self) -> str:
        """The plan that is written out: the one asked for if there is one, else the best."""
        return self.asked_for if self.asked_for in self.ranking else self.ranking[0]

    @property
    def ranking(self) -> list[str]:
        """By profit, but that any plan which cannot be flown comes last."""
        names = (name for name in self.specs if name in self.plans)
        return sorted(
            names,
            key=lambda name: (
                not self.checks[name].flyable,
                -self.estimate(name).mean,
                name != self.asked_for,
            ),
        )

    @property
    def baseline(self) -> str:
        """The plan that leads in the replay are measured from."""
        return CURRENT if CURRENT in self.plans else next(iter(self.plans))

    @property
    def swappable(self) -> dict[str, CheckedPlan]:
        return {name: check for name, check in self.checks.items() if check.flyable}

    def network_of(self, plan: str) -> Network:
        """With that plan's fleet, where the fleet is chosen."""
        return self.checks[plan].network

    def changed_legs(self, plan: str) -> int:
        now = self.network.current_type
        return int(((now >= 0) & (self.plans[plan].type_index != now)).sum())

    def swapped(self, *plans: str | None) -> bool:
        """Whether all these plans were priced with swaps."""
        return self.swaps is not None and all(name in self.swaps.frequency for name in plans if name)

    def estimate(self, plan: str, against: str | None = None) -> Interval:
        """Real profit or a paired lead in it, with swaps if the plans were priced with them."""
        if self.swaps is not None and self.swapped(plan, against):
            return self.swaps.with_swaps(plan, against)
        return self.evaluation.estimate(plan, against)
