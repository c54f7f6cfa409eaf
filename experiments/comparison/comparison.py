"""Plans, solved on one training set or given, checked and priced beside the current assignment."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from experiments.comparison.plans import Checked
from experiments.evaluation.profits import CURRENT, Evaluation, Interval
from experiments.evaluation.replayed import Replayed
from experiments.evaluation.swaps import SwapEvaluation
from optimise.results import Solution
from optimise.rotations import Rotation
from optimise.settings import ModelSpec
from sim.network import Network, Plan, ScenarioSet


@dataclass(frozen=True, eq=False)
class Comparison:
    network: Network
    training: ScenarioSet  # one week without passengers, where the case has no demand
    yardstick: ModelSpec  # prices every plan
    specs: dict[str, ModelSpec]  # of the models asked for, or of the plans given
    solutions: dict[str, Solution]  # none for given plans
    plans: dict[str, Plan]  # those solved or given, then any current assignment
    checks: dict[str, Checked]
    evaluation: Evaluation
    asked_for: str  # model.name, or the first plan given
    currency: str = ""
    swaps: SwapEvaluation | None = None
    replayed: Replayed | None = None
    stopped: bool = False  # by Ctrl-C
    notes: list[str] = field(default_factory=list)

    @property
    def chosen(self) -> str:
        """The plan that is written out: the one asked for if there is one, else the best."""
        return self.asked_for if self.asked_for in self.ranking else self.ranking[0]

    @property
    def ranking(self) -> list[str]:
        names = (name for name in self.specs if name in self.plans)
        return sorted(names, key=lambda name: (-self.estimate(name).mean, name != self.asked_for))

    @property
    def baseline(self) -> str:
        """The plan that leads in the replay are measured from."""
        return CURRENT if CURRENT in self.plans else next(iter(self.plans))

    @property
    def priced_by(self) -> str:
        return "passenger mix" if self.yardstick.model.needs == "products" else "legs"

    @property
    def priced_on(self) -> str:
        return "evaluation set" if self.evaluation.independent else "training scenarios"

    @property
    def lines(self) -> dict[str, tuple[Rotation, ...]]:
        """The rotations of the plans that balance."""
        return {name: check.lines for name, check in self.checks.items() if check.lines is not None}

    @property
    def flown(self) -> dict[str, tuple[Network, Plan]]:
        return {name: (self.network_of(name), plan) for name, plan in self.plans.items()}

    @property
    def swappable(self) -> dict[str, Sequence[Plan]]:
        """The flyable plans, each with any recourse that its solve found."""
        recourse = {name: solution.recourse for name, solution in self.solutions.items()}
        return {name: recourse.get(name, ()) for name, check in self.checks.items() if check.flyable}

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
