"""Array aliases, and grouping rows by several columns."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

BoolArray = NDArray[np.bool_]
DateArray = NDArray[np.datetime64]
FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.signedinteger[Any]]
StrArray = NDArray[np.str_]


def label_rows(*columns: NDArray[Any]) -> IntArray:
    """Number the distinct rows of these columns from 0, in sorted order."""
    labels: IntArray = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        values, codes = np.unique(column, return_inverse=True)
        labels = np.unique(labels * len(values) + codes, return_inverse=True)[1]
    return labels
