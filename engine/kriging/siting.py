"""Where one more measurement would take most from a map's variance."""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist

from ..matrices import product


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
    total, variance = covariance.trace(), covariance.diagonal().copy()
    squares = np.einsum("ij,ij->j", covariance, covariance)
    taken = np.zeros((0, len(covariance)))  # what is left is covariance − takenᵀ·taken
    picks: list[tuple[int, float]] = []
    for _ in range(min(count, len(covariance)) if total > 0 else 0):
        spread = np.maximum(variance, 0) + error_variance + 1e-9 * total
        gain = np.maximum(squares, 0) / spread
        gain[[index for index, _ in picks]] = -1
        best = int(gain.argmax())
        picks.append((best, float(gain[best] / total)))
        row = (covariance[best] - taken[:, best] @ taken) / np.sqrt(spread[best])
        image = product(covariance, row[:, None])[:, 0] - (taken @ row) @ taken
        squares += row * (row * (row @ row) - 2 * image)
        variance -= row**2
        taken = np.vstack([taken, row])
    return picks
