"""How far from its stations an estimate still says something."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

REACH_LIMITS_M = (30e3, 100e3)


def reach_of_m(xy_m: np.ndarray) -> float:
    """Twice the gap to the next station where the network is sparsest, but for its last tenth.

    >>> reach_of_m(np.array([[0, 0], [20e3, 0], [40e3, 0]])), reach_of_m(np.zeros((1, 2)))
    (40000.0, 30000.0)
    """
    places_m = np.unique(xy_m, axis=0)
    gaps_m = cKDTree(places_m).query(places_m, 2)[0][:, 1] if len(places_m) > 1 else [0]
    return float(np.clip(np.round(2 * np.quantile(gaps_m, 0.9), -3), *REACH_LIMITS_M))
