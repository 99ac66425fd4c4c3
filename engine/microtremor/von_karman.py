"""Von Kármán's model of a random surface: its fit to CVs, its spectrum, and samples of it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft, special

from .rings import Rings

_HURST_TRIED = np.arange(1, 51) / 50
_LENGTHS_TRIED = 150


@dataclass(frozen=True)
class VonKarman:
    epsilon: float  # the fractional fluctuation: the CV at long distances
    length_m: float  # a, the correlation distance
    hurst: float  # κ

    def semivariance(self, distance_m: np.ndarray) -> np.ndarray:
        """γ = R(0) − R(x), with R(x) = ε²·2^(1−κ)/Γ(κ)·(x/a)^κ·K_κ(x/a).

        >>> round(float(VonKarman(1, 10, 0.5).semivariance(np.array(10.0))), 4)  # 1 − 1/e
        0.6321
        """
        return self.epsilon**2 * _decorrelation(distance_m / self.length_m, self.hurst)

    def spectrum_m2(self, wavenumber_rad_m: np.ndarray) -> np.ndarray:
        """P(k) = 4π·Γ(κ+1)·ε²·a² / (Γ(κ)·(1 + a²k²)^(κ+1))"""
        scale = 4 * np.pi * self.hurst * (self.epsilon * self.length_m) ** 2
        return scale / (1 + (self.length_m * wavenumber_rad_m) ** 2) ** (self.hurst + 1)

    def sample(self, cells: int, cell_m: float, rng: np.random.Generator) -> np.ndarray:
        """A square of the fluctuation, which wraps around at its edges."""
        y, x = wavenumbers_rad_m(cells, cell_m)
        amplitude = np.sqrt(self.spectrum_m2(np.hypot(x, y))) / cell_m
        white = fft.rfft2(rng.standard_normal((cells, cells)))
        return fft.irfft2(white * amplitude, (cells, cells))


def wavenumbers_rad_m(cells: int, cell_m: float) -> tuple[np.ndarray, np.ndarray]:
    """Of the rows and the columns of `rfft2` of a square."""
    return 2 * np.pi * fft.fftfreq(cells, cell_m)[:, None], 2 * np.pi * fft.rfftfreq(cells, cell_m)


def fit_von_karman(distance_m: np.ndarray, cv: np.ndarray, rings: Rings | None = None) -> VonKarman:
    """The least L1 misfit to the CVs: a and κ on a grid, and ε exactly for each.

    Without `rings`, the CVs are taken as √γ, as published.
    """
    lengths_m = np.geomspace(distance_m[0] / 5, 3 * distance_m[-1], _LENGTHS_TRIED)
    relative = (rings.distance_m if rings else distance_m) / lengths_m[:, None]
    semivariances = _decorrelation(relative, _HURST_TRIED[:, None, None])
    shapes = (rings.cv(semivariances) if rings else np.sqrt(semivariances)).reshape(-1, len(cv))
    # Σ|cv − ε·shape| is least at the median of cv/shape, weighted by the shape.
    order = np.argsort(cv / shapes, axis=1)
    weights = np.cumsum(np.take_along_axis(shapes, order, 1), axis=1)
    rows = np.arange(len(shapes))
    middle = order[rows, (weights >= weights[:, -1:] / 2).argmax(axis=1)]
    epsilon = cv[middle] / shapes[rows, middle]
    best = int(np.abs(cv - epsilon[:, None] * shapes).sum(axis=1).argmin())
    hurst, length = divmod(best, _LENGTHS_TRIED)
    return VonKarman(float(epsilon[best]), float(lengths_m[length]), float(_HURST_TRIED[hurst]))


def _decorrelation(relative: np.ndarray, hurst: np.ndarray | float) -> np.ndarray:
    x = np.clip(relative, 1e-100, 500)
    correlation = 2 ** (1 - hurst) / special.gamma(hurst) * x**hurst * special.kv(hurst, x)
    return np.maximum(1 - correlation, 1e-15)
