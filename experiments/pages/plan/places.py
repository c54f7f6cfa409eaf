"""Where stations lie on a flat map."""

import numpy as np
import pandas as pd

from sim.network import FloatArray

_KM_A_DEGREE = 111.2
_MOST_WORK = 5_000_000  # pairs of stations, over all rounds


def projected(points: pd.DataFrame, stations: pd.DataFrame) -> FloatArray:
    """Equirectangular, in km, true to scale among the stations and cut where they lie furthest apart."""
    around = np.sort(stations["longitude"].to_numpy(float) % 360)
    gaps = np.diff(around, append=around[0] + 360)
    seam = around[gaps.argmax()] + gaps.max() / 2
    east = (points["longitude"] - seam) % 360 * np.cos(np.radians(stations["latitude"].mean()))
    return np.column_stack([_KM_A_DEGREE * east, _KM_A_DEGREE * points["latitude"]])


def by_block_time(legs: pd.DataFrame, stations: pd.Index) -> pd.DataFrame:
    """Places whose distances match the quickest journeys, by stress majorisation from a spiral."""
    from scipy.sparse.csgraph import dijkstra

    minutes = legs.groupby(["origin", "destination"])["block_minutes"].min().unstack()
    direct = minutes.reindex(index=stations, columns=stations).fillna(0).to_numpy()
    apart = dijkstra(direct, directed=False)
    apart = np.minimum(apart, 1.5 * apart[np.isfinite(apart)].max()) + 1e-9
    turns = 2.4 * np.arange(len(stations))
    places = apart[0][:, None] * np.column_stack([np.cos(turns), np.sin(turns)])
    weights = (1 - np.eye(len(stations))) / apart**2
    for _ in range(min(200, _MOST_WORK // apart.size) if len(stations) > 1 else 0):
        offsets = places[:, None] - places
        wanted = places + offsets * (apart / (np.linalg.norm(offsets, axis=2) + 1e-9))[:, :, None]
        places = (places + (weights[:, :, None] * wanted).sum(axis=1) / weights.sum(axis=1)[:, None]) / 2
    return pd.DataFrame(places, stations)
