"""The parameters of the demand model: the [simulation] section of a study, and fitted values."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from itertools import pairwise
from typing import Annotated, Literal

from annotated_types import Ge, Le

Minutes = Annotated[int, Ge(0), Le(2880)]
Utility = Annotated[float, Ge(-1000), Le(1000)]
Spread = Annotated[float, Ge(0), Le(3)]
Share = Annotated[float, Ge(0), Le(1)]


@dataclass(frozen=True)
class AirportTimes:
    """Connection times at one airport; a blank keeps the general rule."""

    min_domestic: Minutes | None = None
    min_international: Minutes | None = None
    max_domestic: Minutes | None = None
    max_international: Minutes | None = None


@dataclass(frozen=True)
class ConnectionRules:
    """Which itineraries are on offer. A connection is international if either leg crosses a border."""

    max_stops: Annotated[int, Ge(0), Le(2)] = 1  # a through flight with no change of aircraft may make more
    min_domestic: Minutes = 30
    min_international: Minutes = 45
    max_domestic: Minutes = 240
    max_international: Minutes = 480
    max_circuity: Annotated[float, Ge(1)] = 2.0  # distance flown over the great circle
    short_market_km: Annotated[float, Ge(0)] = 750.0  # a shorter market counts as this long in that limit
    # Over the market's quickest itinerary; it stands in for circuity where a position is unknown.
    max_extra_minutes: Annotated[int, Ge(0), Le(1_000_000)] = 360
    airports: dict[str, AirportTimes] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for code in ("", *self.airports):
            for kind in ("domestic", "international"):
                shortest, longest = self.window(code, international=kind == "international")
                if shortest > longest:
                    place = f" at {code}" if code else ""
                    raise ValueError(f"min_{kind} ({shortest}) is above max_{kind} ({longest}){place}")

    def window(self, airport: str, *, international: bool) -> tuple[int, int]:
        """The shortest and longest connection at an airport, in minutes."""
        local = self.airports.get(airport, AirportTimes())
        kind = "international" if international else "domestic"
        shortest, longest = (
            getattr(self if getattr(local, key) is None else local, key)
            for key in (f"min_{kind}", f"max_{kind}")
        )
        return shortest, longest


@dataclass(frozen=True)
class ShareCoefficients:
    """Utilities of the itinerary logit.

    The first four are the price-corrected estimates of Lurkin, Garrow, Higgins, Newman and Schyns (2016),
    and the time-of-day terms are the means of their 210 curves. The weekday terms are assumed.
    """

    connections: Utility = -2.5582  # for each change of aircraft
    through: Utility = -2.3311  # for a stop under one flight number
    elapsed: Utility = -0.005  # a minute
    fare: Utility = -0.0069  # a unit of currency; theirs is for low-yield fares in dollars
    host: Utility = 0.0
    sin1: Utility = -0.156  # one, two and three cycles a day, of the local departure time
    cos1: Utility = -0.312
    sin2: Utility = -0.089
    cos2: Utility = -0.158
    sin3: Utility = 0.001
    cos3: Utility = -0.025
    tuesday: Utility = -0.12  # against Monday
    wednesday: Utility = -0.08
    thursday: Utility = 0.0
    friday: Utility = 0.07
    saturday: Utility = -0.22
    sunday: Utility = 0.0
    carriers: dict[str, Utility] = field(default_factory=dict)  # a constant for each carrier named

    def vector(self) -> tuple[float, ...]:
        """The coefficients in the order of `FEATURES`."""
        return tuple(getattr(self, name) for name in FEATURES)


FEATURES = tuple(entry.name for entry in fields(ShareCoefficients) if entry.name != "carriers")

# Days before the departure week, and the share of its requests made by then. Assumed.
_BOOKING_CURVE = ((180, 0.0), (90, 0.12), (60, 0.24), (42, 0.36), (28, 0.5), (14, 0.7), (7, 0.84), (0, 1.0))


@dataclass(frozen=True)
class SimulationSettings:
    grain: Literal["fast", "passenger"] = "fast"
    system_cv: Spread = 0.07  # each shock's coefficient of variation, unless the season estimates it
    region_cv: Spread = 0.07
    market_cv: Spread = 0.2
    day_cv: Spread = 0.22
    day_correlation: Share = 0.35  # between the day shocks of any two markets on the same day
    move_probability: Share = 0.1  # that a market's rivals make a move during a booking window
    move_size: Share = 0.4  # a move shifts the host's share s by this times s(1 - s), up or down
    booking_curve: tuple[tuple[Annotated[float, Ge(0), Le(1000)], Share], ...] = _BOOKING_CURVE
    separate_itineraries: Annotated[int, Ge(0)] = 500  # connecting ones that the fast grain draws singly
    proration: Literal["distance", "square-root"] = "distance"
    fare_index: dict[str, Annotated[float, Ge(0), Le(100)]] = field(default_factory=dict)  # by carrier
    stop_discount: Annotated[float, Ge(0), Le(0.9)] = 0.0  # off the market's fare, for each stop
    connections: ConnectionRules = field(default_factory=ConnectionRules)
    shares: ShareCoefficients = field(default_factory=ShareCoefficients)
    service_elasticity: Share = 0.5  # of a market's size to the attraction of its itineraries; assumed

    def __post_init__(self) -> None:
        curve = self.booking_curve
        in_order = all(early[0] > late[0] and early[1] <= late[1] for early, late in pairwise(curve))
        if len(curve) < 2 or not in_order or curve[0][1] != 0 or tuple(curve[-1]) != (0, 1):
            raise ValueError(
                "booking_curve must list [days out, share booked] with the days falling and the share "
                "rising, from a share of 0 to [0, 1]"
            )


@dataclass(frozen=True)
class Calibration:
    """Fitted parameters by market cluster. A cluster not listed takes "", and failing that the settings."""

    rules: Mapping[str, ConnectionRules] = field(default_factory=dict)
    coefficients: Mapping[str, ShareCoefficients] = field(default_factory=dict)
    # By (carrier and flight, origin, destination, `Schedule.day`); day 0 serves the days not listed.
    # An itinerary's demand is multiplied by the factor of each of its legs.
    factors: Mapping[tuple[str, str, str, int], float] = field(default_factory=dict)

    def rules_for(self, cluster: str, default: ConnectionRules) -> ConnectionRules:
        return self.rules.get(cluster, self.rules.get("", default))

    def coefficients_for(self, cluster: str, default: ShareCoefficients) -> ShareCoefficients:
        return self.coefficients.get(cluster, self.coefficients.get("", default))
