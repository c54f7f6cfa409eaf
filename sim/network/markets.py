"""Markets, what was observed in them, and what is expected of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from sim.network.arrays import DateArray, FloatArray, IntArray, StrArray


@dataclass(frozen=True, eq=False)
class Markets:
    """One entry per direction of travel, sorted by origin and destination."""

    origin: StrArray
    destination: StrArray
    size: FloatArray  # passengers in an average week, all carriers
    fare: FloatArray
    host_share: FloatArray  # NaN leaves the share to the choice model
    cluster: StrArray  # names a set of fitted parameters; "" takes the defaults

    def __len__(self) -> int:
        return len(self.size)


@dataclass(frozen=True, eq=False)
class History:
    """Passengers by period and market; a date is its period's first day."""

    date: DateArray
    origin: StrArray
    destination: StrArray
    passengers: FloatArray


@dataclass(frozen=True)
class GrowthRate:
    """Each end is an airport, a country, a subregion, a region or "*"."""

    origin: str
    destination: str
    rate: float


@dataclass(frozen=True, eq=False)
class Bookings:
    """A week's passengers by booked itinerary."""

    origin: StrArray
    destination: StrArray
    legs: tuple[tuple[tuple[str, str, str], ...], ...]  # of each row: (carrier and flight, from, to) per leg
    passengers: FloatArray
    fare: FloatArray  # NaN where not given
    day: IntArray  # of the first departure, Monday is 1; 0 for the whole week


@dataclass(frozen=True, eq=False)
class Season:
    """Forecast sizes for each week of a season. Columns follow the order of `Markets`."""

    weeks: DateArray  # Mondays
    size: FloatArray  # weeks by markets
    residuals: FloatArray  # past weeks by markets: observed over fitted, with mean 1 and no gaps
    shock_cv: Mapping[str, float] = field(default_factory=dict)  # estimates: "system", "region", "market"


@dataclass(frozen=True)
class FareClass:
    """A row of the classes table. A market takes each class from the row that names its ends most closely."""

    name: str
    fare_ratio: float
    share: float
    origin: str = "*"  # as in `GrowthRate`
    destination: str = "*"
    days_out: float | None = None  # when half of the class has asked; None follows the booking curve
