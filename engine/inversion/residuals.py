"""What a solution leaves unexplained, and what that tells."""

from __future__ import annotations

import numpy as np
from scipy import special

from .invert import Solution
from .path import LN_FREE_SURFACE, PathModel
from .spectra import Spectra, known_mean

_LEAST_FREEDOM = 2.0  # two horizontals
_ODD_FACTOR, _ODD_SDS = 3.0, 4.0


def residuals_of(spectra: Spectra, solution: Solution, path: PathModel) -> np.ndarray:
    """ln observed over predicted, (record, frequency). NaN where the window is too short."""
    decay_per_m = solution.inverse_q.value[0] * np.pi * spectra.frequencies_hz / path.vs_m_s
    found = np.outer(spectra.distance_m, np.where(spectra.is_resolved, decay_per_m, np.nan))
    found += spectra.ln_amplitude
    found -= LN_FREE_SURFACE + path.ln_spreading(spectra.distance_m)[:, None]
    found -= solution.ln_source.value[spectra.event]
    found -= solution.ln_site.value[spectra.station]
    return found


def odd_records(residuals: np.ndarray) -> dict[int, float]:
    """Those that are far off as a whole, each with its factor; the worst first."""
    level = np.nan_to_num(known_mean(residuals, axis=1))
    sd = 1.4826 * np.median(np.abs(level))
    odd = np.flatnonzero(np.abs(level) > max(np.log(_ODD_FACTOR), _ODD_SDS * sd))
    return {int(i): float(np.exp(level[i])) for i in odd[np.argsort(-np.abs(level[odd]))]}


def ln_shortfall(residuals: np.ndarray) -> float:
    """How far the mean of ln amplitude lies under ln of the root mean square.

    The smoothed power of a random burst is gamma-distributed, with some shape k. Then ln amplitude
    has the variance ψ′(k)/4 ≈ 1/(4k − 2), and falls short by (ln k − ψ(k))/2. The ripple of each
    record about its own level tells k.
    """
    ripple = residuals - known_mean(residuals, axis=1)[:, None]
    freedom = np.maximum((~np.isnan(ripple)).sum(axis=1) - 1, 0).sum()
    variance = np.nansum(ripple**2) / max(freedom, 1)
    shape = max(1 / (4 * variance + 1e-12) + 0.5, _LEAST_FREEDOM)
    return float(np.log(shape) - special.digamma(shape)) / 2
