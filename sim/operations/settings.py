"""The [operations] section of a study."""

from dataclasses import dataclass
from typing import Annotated

from annotated_types import Ge, Le


@dataclass(frozen=True)
class OperationsSettings:
    weeks: Annotated[int, Ge(1), Le(10_000)] = 200
    control: str = "none"  # delays run their course; or "swap", "recover", or "package.module:Class"
    swap_minutes: Annotated[float, Ge(1)] = 30.0  # the least delay that an exchange of aircraft must save
    cancel_minutes: Annotated[float, Ge(0)] = 180.0  # "recover" cancels a round trip that would leave later
    delay_cost: Annotated[float, Ge(0)] = 100.0  # a minute
    misconnection_cost: Annotated[float, Ge(0)] = 250.0  # a passenger
