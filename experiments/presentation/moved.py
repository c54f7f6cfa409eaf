"""The legs whose type differs between two plans."""

import numpy as np
import pandas as pd

from experiments.presentation.plan_tables import leg_columns
from sim.network import BoolArray, IntArray, Network


def moved_table(network: Network, before: IntArray, after: IntArray, wished: BoolArray) -> pd.DataFrame:
    names = np.array(network.fleet.names)
    types = {"from_aircraft": names[before], "aircraft": names[after], "wished": wished}
    return pd.DataFrame(leg_columns(network.schedule) | types)[before != after].reset_index(drop=True)
