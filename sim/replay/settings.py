"""The [replay] section of a study."""

from dataclasses import dataclass
from typing import Annotated

from annotated_types import Ge, Le


@dataclass(frozen=True)
class ReplaySettings:
    weeks: Annotated[int, Ge(2), Le(10_000)] = 30
    checkpoint_days: Annotated[float, Ge(0)] = 14.0  # before the departure week begins
    swaps: bool = True  # also replay each plan with swaps at the checkpoint
    spill_factor: bool = True  # first lose the share of requests that the fleet's spill factor allows for
    tries: Annotated[int, Ge(1), Le(6)] = 3  # itineraries that a passenger asks for before giving up
    stay_home: Annotated[float, Ge(0), Le(1)] = 0.3  # the chance of giving up at each refusal
    control: str = "none"  # first come, first served; or "emsr", "bid-price", or "package.module:Class"
    revisions: Annotated[int, Ge(1), Le(200)] = 10  # of the control, at equal steps along the booking curve
