"""The local CV, withheld wherever a low value would not show that the ground is flat."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree

from ..progress import SILENT, Progress
from .slopes import STEEP_DEG
from .variation import LocalCv

FLAT_CV = 0.1
_REACH_IN_RADII = 0.5
_RIDGE = 0.002  # keeps points along a line from showing a slope across it


class JudgedCv(LocalCv):
    """`depth_m` is the interface's at the median period. At `blank_m` no peak could be used."""

    def __init__(
        self,
        xy_m: np.ndarray,
        periods_s: np.ndarray,
        radius_m: float,
        unbiased: bool,
        threshold: float,
        depth_m: float,
        blank_m: np.ndarray,
    ) -> None:
        super().__init__(xy_m, periods_s, radius_m, unbiased)
        self._threshold, self._blanks = threshold, cKDTree(blank_m)
        self._points_m = np.c_[xy_m - xy_m.mean(axis=0), depth_m * periods_s / np.median(periods_s)]
        # A user who allows a higher CV allows a steeper slope.
        self._steep = math.tan(math.radians(STEEP_DEG)) * max(1, threshold / FLAT_CV)

    def at(self, xy_m: np.ndarray, progress: Progress = SILENT) -> np.ndarray:
        """NaN too where the CV is low, but no usable station is near or the periods tilt."""
        cv = super().at(xy_m, progress)
        low = np.flatnonzero(cv < self._threshold)
        if not len(low):
            return cv
        reach_m = np.minimum(self._blanks.query(xy_m[low])[0], _REACH_IN_RADII * self.radius_m)
        is_unsure = self.tree.query(xy_m[low])[0] > reach_m
        for rows, place, station in self.neighbours(xy_m[low], progress):
            is_unsure[rows] |= _gradients(place, self._points_m[station]) >= self._steep
        cv[low[is_unsure]] = np.nan
        return cv

    @property
    def is_tilted(self) -> bool:
        """Whether the whole survey lies on one steep slope."""
        return bool(_gradients(np.zeros(self.tree.n, int), self._points_m)[0] >= self._steep)


def _gradients(group: np.ndarray, points_m: np.ndarray) -> np.ndarray:
    """Of the least-squares plane through each group of points (east, north, depth)."""
    count = np.bincount(group)
    x, y, z = (each - (np.bincount(group, each) / count)[group] for each in points_m.T)
    xx, yy, xy, xz, yz = (np.bincount(group, each) for each in (x * x, y * y, x * y, x * z, y * z))
    xx, yy = xx + _RIDGE * (xx + yy), yy + _RIDGE * (xx + yy)
    return np.hypot(yy * xz - xy * yz, xx * yz - xy * xz) / (xx * yy - xy**2)
