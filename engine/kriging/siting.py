"""Where one more measurement would take most from a map's variance."""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist


def furthest_first(xy_m: np.ndarray, count: int, first: int) -> list[int]:
    """Each next point is the furthest from those before it."""
    chosen = [first]
    while len(chosen) < count:
        chosen.append(int(cdist(xy_m, xy_m[chosen]).min(axis=1).argmax()))
    return chosen


def best_sites(
    covariance: np.ndarray, error_variance: float, count: int
) -> list[tuple[int, float]]:
    """Candidates in turn, each with the share of the total variance that it removes.

    Each pick allows for those before it, so they do not crowd into one gap.
    """
    covariance, total = covariance.copy(), covariance.trace()
    picks: list[tuple[int, float]] = []
    for _ in range(min(count, len(covariance)) if total > 0 else 0):
        spread = np.maximum(covariance.diagonal(), 0) + error_variance + 1e-9 * total
        gain = np.einsum("ij,ij->j", covariance, covariance) / spread
        gain[[index for index, _ in picks]] = -1
        best = int(gain.argmax())
        picks.append((best, float(gain[best] / total)))
        covariance -= np.outer(covariance[best], covariance[best] / spread[best])
    return picks
