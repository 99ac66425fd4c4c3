"""The power spectrum of a map's fluctuation, averaged over directions."""

from __future__ import annotations

import numpy as np
from scipy import fft, ndimage

from .von_karman import wavenumbers_rad_m

_BINS_AN_OCTAVE = 2
_TAPER_SHARE = 0.15


def map_spectrum(values: np.ndarray, cell_m: float) -> tuple[np.ndarray, np.ndarray]:
    """Wavenumbers (rad/m) and P(k) (m²) of (value − mean)/mean. NaN is outside the map.

    As in von Kármán's P(k), the variance is ∬ P dk/(2π)².
    """
    is_known, cells = np.isfinite(values), max(values.shape)
    if not is_known.any() or values[is_known].mean() <= 0:
        return np.zeros(0), np.zeros(0)
    # The map fades toward its rim, whose step would otherwise swamp the short wavelengths.
    inside = ndimage.distance_transform_edt(np.pad(is_known, 1))[1:-1, 1:-1]
    taper = np.sin(np.pi / 2 * np.minimum(inside / (2 * _TAPER_SHARE * inside.max()), 1)) ** 2
    fluctuation = np.where(is_known, values / values[is_known].mean() - 1, 0)
    power = np.abs(fft.rfft2(fluctuation * taper, (cells, cells))) ** 2
    power *= cell_m**2 / (taper**2).sum()
    wavenumber = np.hypot(*wavenumbers_rad_m(cells, cell_m))
    is_used = (wavenumber > 0) & (wavenumber <= np.pi / cell_m)
    wavenumber, power = wavenumber[is_used], power[is_used]
    octaves = np.log2(wavenumber * cells * cell_m / (2 * np.pi))
    bins = np.unique(np.round(_BINS_AN_OCTAVE * octaves), return_inverse=True)[1]
    counts = np.bincount(bins)
    return np.bincount(bins, wavenumber) / counts, np.bincount(bins, power) / counts
