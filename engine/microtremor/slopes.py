"""How often a random interface is steeper than flat-layer analysis allows."""

from __future__ import annotations

import math

import numpy as np
from scipy import fft

from .von_karman import VonKarman, wavenumbers_rad_m

STEEP_DEG = 10.0
PAPER_DEPTH_M, PAPER_LENGTH_M, PAPER_HURST = 20.0, 30.0, 1.0
_CELLS, _INTERFACES = 512, 4
_CELLS_A_BANDWIDTH = 10


class Slopes:
    """The slopes of seeded random interfaces of one shape and depth, for any CV.

    They are smoothed over twice the depth, which is half a wavelength at the peak period.
    """

    def __init__(
        self,
        length_m: float = PAPER_LENGTH_M,
        hurst: float = PAPER_HURST,
        depth_m: float = PAPER_DEPTH_M,
        seed: int = 0,
    ) -> None:
        bandwidth_m, rng = 2 * depth_m, np.random.default_rng(seed)
        cell_m, model = bandwidth_m / _CELLS_A_BANDWIDTH, VonKarman(1, length_m, hurst)
        y, x = (parzen_gain(k, bandwidth_m) for k in wavenumbers_rad_m(_CELLS, cell_m))
        found = []
        for _ in range(_INTERFACES):
            rough_m = depth_m * model.sample(_CELLS, cell_m, rng)
            smooth_m = fft.irfft2(fft.rfft2(rough_m) * y * x, rough_m.shape)
            # The least-squares plane through a cell and its four neighbours.
            found.append(np.hypot(*np.gradient(smooth_m, cell_m))[1:-1, 1:-1].ravel())
        self._gradients = np.sort(np.concatenate(found))  # at a CV of 1

    def chance(self, cv: float) -> float:
        """The share of the area that is steeper than 10°; NaN if the CV is."""
        if math.isnan(cv):
            return math.nan
        limit = math.tan(math.radians(STEEP_DEG)) / max(cv, 1e-12)
        return 1 - float(np.searchsorted(self._gradients, limit)) / len(self._gradients)


def parzen_gain(wavenumber_rad_m: np.ndarray, bandwidth_m: float) -> np.ndarray:
    """The transform of the window (3u/4)·[sin(πux/2)/(πux/2)]⁴, with u = 280/(151·b)."""
    r = np.minimum(np.abs(wavenumber_rad_m) / (2 * np.pi * 280 / (151 * bandwidth_m)), 1)
    return np.where(r < 0.5, 1 - 6 * r**2 + 6 * r**3, 2 * (1 - r) ** 3)
