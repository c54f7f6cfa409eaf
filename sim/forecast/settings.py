"""The [forecast] section of a study."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Annotated, Literal

from annotated_types import Ge, Le


@dataclass(frozen=True)
class ForecastSettings:
    start: date | None = None  # a Monday; by default the case's week
    weeks: Annotated[int, Ge(1), Le(520)] = 52
    # "auto" takes the growth table where a row matches, and the fitted trend elsewhere.
    growth: Literal["auto", "trend", "table", "none"] = "auto"
    exclude: tuple[tuple[date, date], ...] = ()  # first and last days of periods left out of the fit
    max_gaps: Annotated[float, Ge(0), Le(1)] = 0.25  # a market that misses more of the history falls back
    estimate_shocks: bool = True  # size the simulation's shocks from the history's residuals

    def __post_init__(self) -> None:
        faults = [
            f"exclude has a period that ends ({last}) before it begins ({first})"
            for first, last in self.exclude
            if last < first
        ]
        if self.start is not None and self.start.weekday():
            monday = self.start - timedelta(days=self.start.weekday())
            faults.append(f"start must be a Monday, but {self.start} is a {self.start:%A}; try {monday}")
        if faults:
            raise ValueError("; ".join(faults))
