"""Airports and the distances between them."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import nan

import numpy as np

from sim.network.arrays import FloatArray, StrArray

EARTH_RADIUS_KM = 6371.0


@dataclass(frozen=True)
class Airport:
    """What is known of a station; any field but the code may be blank."""

    code: str
    timezone: str = ""
    utc_offset: int | None = None  # minutes ahead of UTC, for a station with no named zone
    latitude: float = nan
    longitude: float = nan
    country: str = ""
    subregion: str = ""
    region: str = ""


Airports = Mapping[str, Airport]


def great_circle_km(airports: Airports, origin: StrArray, destination: StrArray) -> FloatArray:
    """Distances between pairs of stations; NaN where a position is unknown."""
    codes, index = np.unique(np.concatenate([origin, destination]), return_inverse=True)
    known = [airports.get(code) or Airport(code) for code in codes.tolist()]
    latitude = np.radians([airport.latitude for airport in known])[index].reshape(2, -1)
    longitude = np.radians([airport.longitude for airport in known])[index].reshape(2, -1)
    haversine = (
        np.sin((latitude[1] - latitude[0]) / 2) ** 2
        + np.cos(latitude).prod(axis=0) * np.sin((longitude[1] - longitude[0]) / 2) ** 2
    )
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1))))
