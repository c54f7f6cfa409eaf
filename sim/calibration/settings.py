"""The [calibration] section of a study."""

from dataclasses import dataclass
from typing import Annotated

from annotated_types import Ge, Gt, Le, Lt


@dataclass(frozen=True)
class CalibrationSettings:
    clusters: Annotated[int, Ge(1)] = 8  # the most that are formed
    min_cluster_markets: Annotated[int, Ge(1)] = 20
    holdout: Annotated[float, Ge(0), Lt(1)] = 0.2  # the share of city pairs kept back to test the fit
    confidence: Annotated[float, Gt(0), Lt(1)] = 0.95
    weeks: Annotated[float, Gt(0)] = 1.0  # how many weeks the bookings are the average of
    estimate_sizes: bool = True
    unconstrain: bool = False  # allow for the passengers that full flights turned away
    full_load_factor: Annotated[float, Gt(0), Le(1)] = 0.95
    coverage: Annotated[float, Gt(0.5), Le(1)] = 0.99  # of connecting passengers, by each fitted limit
    fine_tune: bool = True
