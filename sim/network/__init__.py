"""The plain types that every layer shares: frozen dataclasses over numpy arrays."""

from sim.network.airports import Airport, Airports, great_circle_km
from sim.network.arrays import BoolArray, DateArray, FloatArray, IntArray, StrArray, label_rows
from sim.network.fleet import AircraftType, Fleet, LegOverrides, Network, Plan, Pool
from sim.network.markets import Bookings, GrowthRate, History, Markets, Season
from sim.network.products import ProductDemand, Products, Recapture
from sim.network.restrictions import Restriction
from sim.network.rotation import Rotation
from sim.network.scenarios import ScenarioSet
from sim.network.schedule import DAY, DAY_NAMES, WEEK, Schedule, clock_text

__all__ = [
    "DAY",
    "DAY_NAMES",
    "WEEK",
    "AircraftType",
    "Airport",
    "Airports",
    "Bookings",
    "BoolArray",
    "DateArray",
    "Fleet",
    "FloatArray",
    "GrowthRate",
    "History",
    "IntArray",
    "LegOverrides",
    "Markets",
    "Network",
    "Plan",
    "Pool",
    "ProductDemand",
    "Products",
    "Recapture",
    "Restriction",
    "Rotation",
    "ScenarioSet",
    "Schedule",
    "Season",
    "StrArray",
    "clock_text",
    "great_circle_km",
    "label_rows",
]
